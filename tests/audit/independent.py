"""A verifier of bundles, written from docs/ledger-format.md. It imports nothing of Aferidor's."""

import ast
import io
import json
import operator
from base64 import b64decode
from decimal import ROUND_HALF_UP, Decimal, localcontext
from hashlib import sha256
from math import prod
from zipfile import ZipFile

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pypdf import PdfReader

OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def verify(data, trusted_key):
    """Raises on any fault. Gives how many entries, amounts and opinions were checked."""
    archive = ZipFile(io.BytesIO(data))
    keys = key_chain(archive.read("chaves.jsonl").splitlines())
    assert trusted_key in keys.values()
    signed = data[: -len(archive.comment) - 2]
    assert data[len(signed) :] == len(archive.comment).to_bytes(2, "little") + archive.comment
    assert endorsed(archive.comment, "aferidor.zip/v1", keys) == sha256(signed).hexdigest()
    manifest = json.loads(endorsed(archive.read("manifesto.note"), "aferidor.bundle/v1", keys))
    files = listed_files(archive, manifest)
    size, root = checkpoint(archive.read("ponto-de-controle.txt").decode(), keys)
    lines = archive.read("registros.jsonl").splitlines()
    if manifest["case"] is None:
        assert (len(lines), tree_hash(lines)) == (size, root)
    else:
        for line, proof in zip(
            lines, map(json.loads, archive.read("inclusao.jsonl").splitlines()), strict=True
        ):
            assert climb(leaf(line), json.loads(line)["index"], size, proof["hashes"]) == root
    return len(lines), *check_cases(lines, files, keys)


def listed_files(archive, manifest):
    assert sha256(archive.read("SHA256SUMS")).hexdigest() == manifest["sums"]
    sums = dict(line.split("  ")[::-1] for line in archive.read("SHA256SUMS").decode().splitlines())
    assert sorted(archive.namelist()) == sorted([*sums, "SHA256SUMS", "manifesto.note"])
    assert all(sha256(archive.read(name)).hexdigest() == sha for name, sha in sums.items())
    return {sha: archive.read(name) for name, sha in sums.items()}


def check_cases(lines, files, keys):
    count, digest, amounts, opinions = 0, b"", 0, 0
    by_index = {json.loads(line)["index"]: line for line in lines}
    for line in lines:
        entry = json.loads(line)
        body = entry["body"]
        assert set(entry["files"]) <= set(files)
        if entry["subject"] == "reference":
            count, digest = count + 1, sha256(digest + leaf(line)).digest()
        if "reference" in body:
            assert body["reference"] == {"count": count, "digest": digest.hex()}
        if "result" in body:
            amounts += check_amounts(json.loads(files[body["result"]["sha256"]]))
        if entry["kind"] == "opinion.issued":
            check_opinion(files[body["file"]["sha256"]], body, by_index[body["verification"]], keys)
            opinions += 1
    return amounts, opinions


def check_opinion(pdf, issued, verification, keys):
    attached = {name: contents[0] for name, contents in PdfReader(io.BytesIO(pdf)).attachments.items()}
    entry = json.loads(verification)
    assert attached["registro.json"] == verification
    assert sha256(attached["resultado.json"]).hexdigest() == entry["body"]["result"]["sha256"]
    assert json.loads(attached["resultado.json"])["verdict"] == issued["verdict"]
    proof, signed = attached["comprovante.tlog-proof"].decode().split("\n\n", 1)
    size, root = checkpoint(signed, keys)
    assert climb(leaf(verification), entry["index"], size, proof.split("\n")[2:]) == root
    issuance = json.loads(endorsed(attached["emissao.note"], "aferidor.opinion/v1", keys))
    assert issuance["leaf_hash"] == leaf(verification).hex()
    assert all(issuance[field] == issued[field] for field in ("number", "code", "signer_fingerprint"))


def check_amounts(result):
    checked = 0
    with localcontext(prec=50):
        for row in (row for row in result["rows"] if row["trace"] is not None):
            trace = result["traces"][row["trace"]]
            known = {"MSD": Decimal(row["msd"]), "NC": Decimal(row["contracts"])}
            for term in trace["terms"]:
                known[term["name"]] = value_of(term, known)
            for formula in trace["formulas"]:
                exact = evaluate(formula["expression"], known)
                known[formula["name"]] = cents = exact.quantize(Decimal("0.01"), ROUND_HALF_UP)
                known["EQL2"] = known["EQL"] - known.get("EQL1", 0)
                assert cents == Decimal(row[formula["name"].lower()])
                checked += 1
    return checked


def value_of(term, known):
    if term["formula"]:
        return evaluate(term["formula"], known)
    if not term["runs"]:
        return Decimal(term["value"])
    factors = (
        (1 + Decimal(run["share"]) * Decimal(run["rate"]) / 100) ** (Decimal(run["days"]) / run["basis"])
        for run in term["runs"]
    )
    return prod(factors) - term["less_one"]


def evaluate(expression, known):
    def value(node):
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](value(node.left), value(node.right))
        return known[node.id] if isinstance(node, ast.Name) else Decimal(ast.unparse(node))

    return value(ast.parse(expression.replace("^", "**"), mode="eval").body)


def key_chain(lines):
    """Each key, by the index of its entry."""
    keys, old = {}, None
    for entry in map(json.loads, lines):
        new = entry["body"]["key"]
        for key in filter(None, [old, new]):
            text = f"ledger.key/v1\nindex {entry['index']}\nold {old or 'none'}\nnew {new}\n"
            assert open_note(entry["body"]["handover"], key) == text
        keys[entry["index"]] = old = new
    return keys


def open_note(note, key):
    text, signatures = note.rsplit("\n\n", 1)
    _, key_id, public = key.split("+", 2)
    blobs = (b64decode(line.split()[2]) for line in signatures.splitlines())
    signature = next(blob[4:] for blob in blobs if blob[:4].hex() == key_id)
    Ed25519PublicKey.from_public_bytes(b64decode(public)[1:]).verify(signature, f"{text}\n".encode())
    return f"{text}\n"


def in_force(keys, size):
    return keys[max(index for index in keys if index < size)]


def checkpoint(note, keys):
    size = int(note.split("\n")[1])
    return size, b64decode(open_note(note, in_force(keys, size)).split("\n")[2])


def endorsed(note, purpose, keys):
    size = int(note.split(b"\n")[1].removeprefix(b"size "))
    said, _, statement, _ = open_note(note.decode(), in_force(keys, size)).split("\n")
    assert said == purpose
    return statement


def leaf(line):
    return sha256(b"\0" + line).digest()


def tree_hash(lines):
    if len(lines) == 1:
        return leaf(lines[0])
    half = 1 << (len(lines) - 1).bit_length() - 1
    return sha256(b"\1" + tree_hash(lines[:half]) + tree_hash(lines[half:])).digest()


def climb(node, index, size, path):
    if size == 1:
        assert (index, path) == (0, [])
        return node
    half, sibling = 1 << (size - 1).bit_length() - 1, b64decode(path[-1])
    if index < half:
        return sha256(b"\1" + climb(node, index, half, path[:-1]) + sibling).digest()
    return sha256(b"\1" + sibling + climb(node, index - half, size - half, path[:-1])).digest()
