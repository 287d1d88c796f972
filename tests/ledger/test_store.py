from contextlib import suppress
from datetime import UTC, datetime
from hashlib import sha256

import pytest
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel, select

from ledger import files
from ledger.errors import InvalidEntryError, LedgerError, NotFoundError, StorageError, TamperingError
from tests.ledger import naive, tampering
from tests.ledger.helpers import fill, note, size
from tests.support import postgres


class Derived(SQLModel, registry=registry()):
    pass


class Total(Derived, table=True):
    id: int = Field(primary_key=True)


def test_an_entry_is_stamped_by_the_clock_and_outlives_its_connection(ledger, database_url, opened):
    moment = datetime(2024, 3, 1, 12, 0, 0, 5, tzinfo=UTC)
    with opened(database_url, lambda: moment).write() as tx:
        written = note(tx, 9, version=2)
        assert (tx.size, tx.entry(0)) == (1, written)
    with ledger.read() as tx:
        entry = tx.entry(0)
    assert (entry.body, entry.version, entry.actor, entry.recorded_at) == ({"n": 9}, 2, "ana", moment)


def test_stored_roots_and_proofs_agree_with_a_naive_tree(ledger):
    leaves = [entry.data for count in (1, 1, 1, 5, 13) for entry in fill(ledger, count)]
    with ledger.read() as tx:
        assert [tx.root(n) for n in range(22)] == [naive.root(leaves[:n]) for n in range(22)]
        for index in range(19):
            assert tx.inclusion_proof(index, 19) == naive.path(index, leaves[:19])
            assert tx.consistency_proof(index + 1, 21) == naive.consistency(index + 1, leaves)


def test_entries_are_selected_by_range_subject_and_kind_in_either_order(ledger):
    with ledger.write() as tx:
        for n in range(200):
            tx.append("abc"[n % 3], {}, subject=f"case/{n % 2}", actor="ana")
    with ledger.read() as tx:

        def found(*span, **filters):
            return [tx.entry(entry.index).index for entry in tx.entries(*span, **filters)]

        assert found() == found(-5, 2**70) == list(range(200))
        assert found(10, 150, newest_first=True) == list(range(149, 9, -1))
        assert found(subject="case/1", limit=70) == list(range(1, 140, 2))
        assert found(kinds=["a", "c"]) == [n for n in range(200) if n % 3 != 1]
        assert found(subject="case/0", kinds=["a"], newest_first=True, limit=2) == [198, 192]
        assert found(kinds=[]) == found(limit=0) == found(subject="\0") == []


def test_asking_beyond_the_ledger_is_an_error(ledger):
    fill(ledger, 2)
    with ledger.read() as tx:
        for ask, *arguments in [
            (tx.entry, 2),
            (tx.entry, -1),
            (tx.root, 3),
            (tx.inclusion_proof, 1, 1),
            (tx.consistency_proof, 0, 2),
            (tx.read_file, "0" * 64),
            (tx.file_size, "\0"),
        ]:
            with pytest.raises(NotFoundError):
                ask(*arguments)


def test_a_reader_keeps_its_snapshot_and_holds_up_no_writer(ledger):
    with ledger.read() as reader:
        with ledger.write() as writer:
            sha = writer.put_file(b"later")
            note(writer)
            assert size(ledger) == 0
        assert (reader.size, reader.has_file(sha)) == (0, False)
    assert size(ledger) == 1


def test_derived_rows_commit_and_roll_back_with_the_entries(ledger):
    Derived.metadata.create_all(ledger.engine)

    def record(number, **options):
        with ledger.write() as tx:
            tx.session.add(Total(id=number))
            if options:
                tx.session.commit()
            note(tx, **options)

    record(1)
    with pytest.raises(InvalidEntryError):
        record(2, subject="")
    with pytest.raises(StorageError):
        record(1)
    with ledger.read() as tx:
        assert (tx.size, tx.session.exec(select(Total.id)).all()) == (1, [1])


def test_a_reader_cannot_write(ledger):
    with pytest.raises(StorageError, match="não permite"), ledger.read() as tx:
        tx.connection.exec_driver_sql("INSERT INTO ledger_files VALUES ('a', 0)")
    assert len(fill(ledger, 1)) == 1


def test_a_transaction_cannot_be_used_after_its_block(ledger):
    fill(ledger, 1)
    with ledger.read() as tx:
        entries = tx.entries()
    with pytest.raises(LedgerError, match="já terminou"):
        next(entries)


@pytest.mark.parametrize("content", [b"", b"abcd", b"abcdefghij"])
def test_a_file_is_stored_once_under_its_hash(ledger, tmp_path, monkeypatch, content):
    monkeypatch.setattr(files, "CHUNK_SIZE", 4)
    (tmp_path / "sheet").write_bytes(content)
    sha = sha256(content).hexdigest()
    with ledger.write() as tx:
        assert tx.put_file(tmp_path / "sheet") == tx.put_file(content) == sha
    with ledger.read() as tx:
        assert (tx.read_file(sha), tx.file_size(sha)) == (content, len(content))
        assert all(len(chunk) <= 4 for chunk in tx.stream_file(sha))


def test_an_entry_cannot_cite_a_file_that_is_not_stored(ledger, tmp_path):
    with ledger.write() as tx:
        with pytest.raises(LedgerError, match="ler o arquivo"):
            tx.put_file(tmp_path / "absent")
        with pytest.raises(InvalidEntryError, match="não está no livro"):
            note(tx, files=["0" * 64])
    assert size(ledger) == 0


def test_a_file_that_changes_while_being_stored_leaves_nothing(ledger):
    sha = sha256(b"first").hexdigest()
    with ledger.write() as tx:
        with pytest.raises(LedgerError, match="mudou"):
            files.store(tx._sql, sha, iter([b"second"]))
        assert tx.read_file(tx.put_file(b"first")) == b"first"


def test_damaged_evidence_is_never_handed_over(ledger, database_url):
    fill(ledger, 4)
    with ledger.write() as tx:
        sha = tx.put_file(b"sheet")
    tampering.change_file(database_url, sha, b"cheat")
    tampering.remove_entry(database_url, 1)
    tampering.set_column(database_url, 2, "data", b"junk")
    with ledger.read() as tx:
        for ask, argument, cause in [
            (next, tx.stream_file(sha), "alterado"),
            (tx.entry, 1, "registro 1 foi removido"),
            (tx.root, 2, "registro 1 foi removido"),
            (tx.entry, 2, "Posição 2"),
        ]:
            with pytest.raises(TamperingError, match=cause):
                ask(argument)


def test_a_remembered_entry_is_carried_on_only_if_it_is_in_this_ledger(ledger):
    first, second = fill(ledger, 2)
    with suppress(ZeroDivisionError), ledger.write() as tx:
        undone = note(tx, 7)
        raise ZeroDivisionError
    with ledger.write() as tx:
        assert tx.entries_after(undone) is None
        third = note(tx, 8)
        note(tx, subject="case/2")
        found = [tx.entries_after(entry) for entry in (first, third, undone)]
    assert found == [[second, third], [], None]


def test_a_subjects_digest_covers_all_its_entries_and_no_others(ledger):
    own = fill(ledger, 2)
    with ledger.write() as tx:
        note(tx, subject="case/2")
        found = tx.digests([*(f"none/{n}" for n in range(1000)), "case/1"])
    assert found["case/1"] == sha256(own[0].data + own[1].data).digest()


def test_a_kept_connection_that_the_server_ended_is_replaced(postgres_url, opened):
    ledger = opened(postgres_url)
    ledger.migrate()
    fill(ledger, 1)
    postgres.administer(
        postgres_url,
        "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity"
        " WHERE datname = current_database() AND pid <> pg_backend_pid()",
    )
    fill(ledger, 1)
    assert size(ledger) == 2
