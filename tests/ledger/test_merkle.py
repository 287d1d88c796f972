import json
from base64 import b64decode

import pytest

from ledger import merkle
from ledger.errors import ProofError
from ledger.hashing import hash_leaf
from ledger.proofs import verify_consistency, verify_inclusion
from tests.ledger import naive
from tests.support.environment import reference

LEAVES = tuple(b"leaf %d" % number for number in range(200))


def vectors(name):
    cases = [json.loads(line) for line in reference(f"rfc6962/{name}.jsonl").read_text().splitlines()]
    assert len(cases) == 98
    return [(case, [b64decode(item) for item in case["proof"] or []]) for case in cases]


def refused(check, *arguments):
    try:
        check(*arguments)
    except ProofError:
        return True
    return False


def grown(leaves):
    frontier = merkle.Frontier([], 0)
    rows = [frontier.push(hash_leaf(leaf)) for leaf in leaves]
    return lambda subtrees: {s: rows[s.last][32 * s.level : 32 * s.level + 32] for s in subtrees}


def test_every_inclusion_vector_gets_its_verdict():
    for case, proof in vectors("inclusion"):
        leaf, root = b64decode(case["leafHash"]), b64decode(case["root"])
        verdict = refused(verify_inclusion, case["leafIdx"], case["treeSize"], leaf, proof, root)
        assert verdict == case["wantErr"], case["file"]


def test_every_consistency_vector_gets_its_verdict():
    for case, proof in vectors("consistency"):
        roots = b64decode(case["root1"]), b64decode(case["root2"])
        verdict = refused(verify_consistency, case["size1"], case["size2"], *roots, proof)
        assert verdict == case["wantErr"], case["file"]


def test_the_nine_published_roots_are_reproduced():
    published = json.loads(reference("rfc6962/roots.json").read_text())
    fetch = grown(map(bytes.fromhex, published["leaves"]))
    assert [merkle.frontier(size, fetch).root().hex() for size in range(9)] == published["roots_by_tree_size"]


def test_prover_and_verifier_agree_with_a_naive_tree_at_every_index_and_size():
    fetch = grown(LEAVES)
    for size in range(1, 201):
        leaves = LEAVES[:size]
        root = naive.root(leaves)
        assert merkle.frontier(size, fetch).root() == root
        for index in range(size):
            path, consistency = naive.path(index, leaves), naive.consistency(index + 1, leaves)
            assert merkle.inclusion_proof(index, size, fetch) == path
            assert merkle.consistency_proof(index + 1, size, fetch) == consistency
            verify_inclusion(index, size, naive.root([leaves[index]]), path, root)
            verify_consistency(index + 1, size, naive.root(leaves[: index + 1]), root, consistency)


def test_a_proof_in_a_huge_tree_reads_a_logarithmic_number_of_hashes():
    asked = []

    def fetch(subtrees):
        asked.extend(subtrees)
        return dict.fromkeys(subtrees, bytes(32))

    merkle.inclusion_proof(12345, 2**40 - 1, fetch)
    assert 0 < len(asked) <= 2 * 40


@pytest.mark.parametrize(
    "spoil", [lambda p: p[1:], lambda p: [*p, p[0]], lambda p: p[::-1], lambda p: [p[0][:31], *p[1:]]]
)
def test_a_spoiled_proof_is_refused(spoil):
    leaves, root = LEAVES[:13], naive.root(LEAVES[:13])
    assert refused(verify_inclusion, 5, 13, naive.root([leaves[5]]), spoil(naive.path(5, leaves)), root)
    assert refused(
        verify_consistency, 6, 13, naive.root(leaves[:6]), root, spoil(naive.consistency(6, leaves))
    )


def test_a_proof_about_a_place_outside_the_tree_is_refused():
    root = naive.root(LEAVES[:1])
    assert refused(verify_inclusion, 1, 1, root, [], root)
    assert refused(verify_consistency, 0, 1, root, root, [])
    assert refused(verify_consistency, 2, 1, root, root, [])
