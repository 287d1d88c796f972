"""Files kept in the database by their SHA-256, in chunks, so that they commit with their entries."""

import hashlib
import io
import re
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path

from ledger.database import Sql, placeholders
from ledger.errors import LedgerError, TamperingError

CHUNK_SIZE = 1 << 20

_PAGE = 256
_SMALL = 32 << 10
_ZLIB = "zlib"
# Files are stored under the append lock: the effort is modest, and the largest are deflated only in part.
_LEVEL, _DEFLATED_CHUNKS = 3, 128
_SHA256 = re.compile("[0-9a-f]{64}")


def size_of(sql: Sql, sha: str) -> int | None:
    if not _SHA256.fullmatch(sha):
        return None
    size: int | None = sql.value("SELECT size FROM ledger_files WHERE sha256 = ?", (sha,))
    return size


def listing(sql: Sql) -> Iterator[tuple[str, int]]:
    """The hash and size of every file."""
    query = f"SELECT sha256, size FROM ledger_files WHERE sha256 > ? ORDER BY sha256 LIMIT {_PAGE}"
    after = ""
    while page := sql.rows(query, (after,)):
        yield from page
        after = page[-1][0]


def absent(sql: Sql, shas: Collection[str]) -> set[str]:
    """Those of these hashes that name no stored file."""
    wanted = [sha for sha in shas if _SHA256.fullmatch(sha)]
    missing = set(shas)
    for start in range(0, len(wanted), _PAGE):
        page = wanted[start : start + _PAGE]
        rows = sql.rows(f"SELECT sha256 FROM ledger_files WHERE sha256 IN ({placeholders(page)})", page)
        missing.difference_update(sha for (sha,) in rows)
    return missing


def has_content(sql: Sql, sha: str) -> bool:
    return bool(sql.rows("SELECT 1 FROM ledger_chunks WHERE sha256 = ? LIMIT 1", (sha,)))


def stream(sql: Sql, sha: str, size: int) -> Iterator[bytes]:
    """The last chunk is held back until the hash is checked, so a changed file is never read whole."""
    digest, length, held = hashlib.sha256(), 0, b""
    for chunk in _chunks(sql, sha):
        if held:
            yield held
        digest.update(chunk)
        length += len(chunk)
        held = chunk
    if digest.hexdigest() != sha or length != size:
        raise _changed(sha)
    if held:
        yield held


def read_small(sql: Sql, shas: Collection[str]) -> dict[str, bytes]:
    """Those of these files that are small and unchanged, many to a query. `stream` decides on any other."""
    wanted, found = [sha for sha in shas if _SHA256.fullmatch(sha)], {}
    for start in range(0, len(wanted), _PAGE):
        page = wanted[start : start + _PAGE]
        rows = sql.rows(
            "SELECT f.sha256, f.size, c.number, CAST(c.data AS BLOB), c.encoding FROM ledger_files f"
            f" JOIN ledger_chunks c ON c.sha256 = f.sha256 WHERE f.sha256 IN ({placeholders(page)})"
            f" AND f.size <= {_SMALL} AND c.number <= 1",
            page,
        )
        in_parts = {row[0] for row in rows if row[2]}
        for sha, size, _, data, encoding in rows:
            try:
                content = _decoded(sha, data, encoding)
            except TamperingError:
                continue
            if sha not in in_parts and len(content) == size and hashlib.sha256(content).hexdigest() == sha:
                found[sha] = content
    return found


def put(sql: Sql, content: bytes | Path) -> str:
    try:
        with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as source:
            sha = hashlib.file_digest(source, "sha256").hexdigest()
            if size_of(sql, sha) is None:
                source.seek(0)
                store(sql, sha, iter(lambda: source.read(CHUNK_SIZE), b""))
    except OSError as error:
        raise LedgerError(f"Não foi possível ler o arquivo {content!s}: {error.strerror}.") from error
    return sha


def store(sql: Sql, sha: str, chunks: Iterator[bytes]) -> None:
    """All or nothing, even if the caller catches the error: a stray chunk could never be removed."""
    sql.run("SAVEPOINT ledger_file")
    try:
        _insert(sql, sha, chunks)
    except (LedgerError, OSError):
        sql.run("ROLLBACK TO SAVEPOINT ledger_file")
        raise
    sql.run("RELEASE SAVEPOINT ledger_file")


def _insert(sql: Sql, sha: str, chunks: Iterator[bytes]) -> None:
    digest, size = hashlib.sha256(), 0
    for number, chunk in enumerate(chunks):
        stored = _encoded(chunk) if number < _DEFLATED_CHUNKS else (chunk, None)
        sql.run(
            "INSERT INTO ledger_chunks (sha256, number, data, encoding) VALUES (?, ?, ?, ?)",
            (sha, number, *stored),
        )
        digest.update(chunk)
        size += len(chunk)
    if digest.hexdigest() != sha:
        raise LedgerError(f"O arquivo {sha} mudou enquanto era guardado no livro.")
    # This row seals the file: the database takes no more chunks for it.
    sql.run("INSERT INTO ledger_files (sha256, size) VALUES (?, ?)", (sha, size))


def _chunks(sql: Sql, sha: str) -> Iterator[bytes]:
    query = "SELECT CAST(data AS BLOB), encoding FROM ledger_chunks WHERE sha256 = ? AND number = ?"
    number = 0
    while found := sql.rows(query, (sha, number)):
        yield _decoded(sha, *found[0])
        number += 1


def _encoded(chunk: bytes) -> tuple[bytes, str | None]:
    deflated = zlib.compress(chunk, _LEVEL)
    worth_it = len(deflated) < len(chunk) * 7 // 8 and len(chunk) <= CHUNK_SIZE
    return (deflated, _ZLIB) if worth_it else (chunk, None)


def _decoded(sha: str, data: bytes, encoding: str | None) -> bytes:
    if encoding is None:
        return data
    inflater = zlib.decompressobj()
    try:
        chunk = inflater.decompress(data, CHUNK_SIZE + 1)  # A changed row must not fill the memory.
    except zlib.error:
        raise _changed(sha) from None
    if encoding != _ZLIB or not inflater.eof or inflater.unused_data:
        raise _changed(sha)
    return chunk


def _changed(sha: str) -> TamperingError:
    return TamperingError(f"O arquivo {sha} foi alterado: o conteúdo guardado não é o registrado.")
