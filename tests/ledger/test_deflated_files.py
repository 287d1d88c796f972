import random
import zlib
from hashlib import sha256

import pytest

from ledger import files, schema
from ledger.errors import TamperingError
from ledger.verify import verify
from tests.ledger import tampering
from tests.ledger.helpers import named, note

MIB = 1 << 20
TEXT = b'{"sequencial": "0001", "msd": "1234.56"}\n' * 60_000
NOISE = random.Random(1).randbytes(MIB)


def keep(ledger, content):
    with ledger.write() as tx:
        sha = tx.put_file(content)
        note(tx, files=[sha])
    return sha


def stored(url):
    with tampering.connected(url) as run:
        return run("SELECT data, encoding FROM ledger_chunks ORDER BY number").all()


def read(ledger, sha):
    with ledger.read() as tx:
        return tx.read_file(sha)


def test_each_piece_is_deflated_only_where_that_saves_room(ledger, database_url):
    content = TEXT[:MIB] + NOISE + TEXT[:5000]
    sha = keep(ledger, content)
    (first, one), (second, two), (third, three) = stored(database_url)
    assert (one, two, three) == ("zlib", None, "zlib")
    assert zlib.decompress(first) + second + zlib.decompress(third) == content
    assert (sha, read(ledger, sha)) == (sha256(content).hexdigest(), content)
    assert verify(ledger, None).intact


def test_the_end_of_a_huge_file_is_stored_as_it_is(ledger, database_url, monkeypatch):
    monkeypatch.setattr(files, "_DEFLATED_CHUNKS", 1)
    sha = keep(ledger, TEXT)
    assert [encoding for _, encoding in stored(database_url)] == ["zlib", None, None]
    assert read(ledger, sha) == TEXT


def test_a_file_that_is_itself_a_zlib_stream_comes_back_as_it_went(ledger):
    content = zlib.compress(TEXT[:5000])
    assert read(ledger, keep(ledger, content)) == content


SMALL = TEXT[:5000]
CHANGES = {
    "other content": (zlib.compress(SMALL.replace(b"56", b"57")), "zlib"),
    "no stream": (SMALL, "zlib"),
    "cut short": (zlib.compress(SMALL)[:-2], "zlib"),
    "bytes after the stream": (zlib.compress(SMALL) + b"x", "zlib"),
    "more than a piece": (zlib.compress(bytes(20 * MIB)), "zlib"),
    "unknown encoding": (zlib.compress(SMALL), "zstd"),
    "encoding removed": (zlib.compress(SMALL), None),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_piece_is_tampering(ledger, database_url, change):
    sha = keep(ledger, SMALL)
    data, encoding = CHANGES[change]
    with tampering.unguarded(database_url) as run:
        run("UPDATE ledger_chunks SET data = :data, encoding = :encoding", data=data, encoding=encoding)
    assert named(verify(ledger, None)) == [("file_changed", 0)]
    with pytest.raises(TamperingError, match="foi alterado"):
        read(ledger, sha)


def test_the_upgrade_leaves_released_pieces_as_they_are(database_url, opened, tmp_path):
    (tmp_path / "versions").mkdir()
    (first,) = (schema.MIGRATIONS / "versions").glob("0001_*.py")
    (tmp_path / "versions" / first.name).write_bytes(first.read_bytes())
    ledger, sha = opened(database_url), sha256(SMALL).hexdigest()
    schema.upgrade(ledger.engine, tmp_path, schema.VERSION_TABLE)
    with tampering.connected(database_url) as run:
        run("INSERT INTO ledger_chunks VALUES (:sha, 0, :data)", sha=sha, data=SMALL)
        run("INSERT INTO ledger_files VALUES (:sha, :size)", sha=sha, size=len(SMALL))
    ledger.migrate()
    assert stored(database_url) == [(SMALL, None)]
    assert read(ledger, sha) == SMALL
