import itertools
import random
import sqlite3
from contextlib import suppress

import pytest
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from ledger import database
from ledger.errors import StorageError
from ledger.store import Ledger
from ledger.verify import verify
from tests.ledger.helpers import fill, note, size
from tests.support.environment import free_port


class Crash(BaseException):
    pass


def record(ledger, content=b"sheet"):
    with ledger.write() as tx:
        note(tx, files=[tx.put_file(content)])
        note(tx)


def crashing_at(step, steps, original):
    def wrapper(*arguments):
        if next(steps) == step:
            raise Crash
        return original(*arguments)

    return wrapper


def test_a_fault_at_any_step_of_an_append_leaves_nothing_behind(ledger, monkeypatch):
    fill(ledger, 3)
    before = verify(ledger, None)
    for step in itertools.count():
        with monkeypatch.context() as patch, suppress(Crash):
            steps = itertools.count()
            patch.setattr(database.Sql, "run", crashing_at(step, steps, database.Sql.run))
            patch.setattr(Connection, "commit", crashing_at(step, steps, Connection.commit))
            record(ledger)
            break
        assert verify(ledger, None) == before
    after = verify(ledger, None)
    assert step > 10
    assert (after.size, after.files, after.faults) == (5, 1, [])


def test_an_append_that_failed_does_not_spoil_the_next(ledger, monkeypatch):
    with ledger.write() as tx:
        note(tx)
        with monkeypatch.context() as patch, suppress(Crash):
            patch.setattr(database.Sql, "run", crashing_at(0, itertools.count(), database.Sql.run))
            note(tx, 1)
        note(tx, 2)
    report = verify(ledger, None)
    assert (report.size, report.faults) == (2, [])


def test_a_transaction_the_database_dropped_is_not_reported_as_committed(ledger):
    def swallow_an_error():
        with ledger.write() as tx:
            note(tx)
            with suppress(DBAPIError):
                tx.connection.exec_driver_sql("INSERT OR ROLLBACK INTO ledger_files VALUES ('a', NULL)")

    with pytest.raises(StorageError, match="desfez"):
        swallow_an_error()
    assert size(ledger) == 0


def test_a_full_disk_is_named_and_loses_nothing(sqlite_url, opened):
    ledger = opened(sqlite_url)
    ledger.migrate()
    with ledger.write() as tx:
        note(tx)
        tx.connection.exec_driver_sql("PRAGMA max_page_count = 50")
    with pytest.raises(StorageError, match="sem espaço em disco"):
        record(ledger, random.Random(1).randbytes(1_000_000))
    report = verify(ledger, None)
    assert (report.size, report.files, report.faults) == (1, 0, [])


def test_a_writer_gives_up_on_a_lock_held_too_long(ledger, database_url, opened, monkeypatch):
    monkeypatch.setattr(database, "LOCK_TIMEOUT_SECONDS", 0.05)
    with ledger.write():
        for rival in (ledger, opened(database_url)):
            with pytest.raises(StorageError, match="bloqueado"):
                fill(rival, 1)


def test_commits_wait_for_the_disk(ledger):
    settings = {
        "sqlite": {"PRAGMA journal_mode": "wal", "PRAGMA synchronous": 2},
        "postgresql": {"SHOW synchronous_commit": "on"},
    }[ledger.engine.name]
    with ledger.write() as tx:
        assert {query: tx.connection.exec_driver_sql(query).scalar() for query in settings} == settings


def test_an_unreachable_server_is_named_without_its_password(opened):
    port = free_port()
    with pytest.raises(StorageError, match=f"127.0.0.1:{port}/livro está inacessível") as caught:
        size(opened(f"postgresql://ana:s3gredo@127.0.0.1:{port}/livro"))
    assert "s3gredo" not in str(caught.value)


def test_a_file_that_is_no_database_is_named(tmp_path, opened):
    (tmp_path / "junk").write_bytes(b"junk" * 1000)
    with pytest.raises(StorageError, match="junk está danificado") as caught:
        size(opened(f"sqlite:///{tmp_path}/junk"))
    assert isinstance(caught.value.__cause__.orig, sqlite3.DatabaseError)


@pytest.mark.parametrize(
    "url", ["s3gredo", "sqlite://", "mysql://a:s3gredo@127.0.0.1/b", "postgresql://a:x@s3gredo@127.0.0.1/b"]
)
def test_a_bad_address_is_refused_without_being_repeated(url):
    with pytest.raises(StorageError, match="endereço") as caught:
        Ledger(url)
    assert "s3gredo" not in str(caught.value)


def test_a_lock_file_that_cannot_be_opened_is_named(tmp_path, opened):
    ledger = opened(f"sqlite:///{tmp_path}/absent/ledger.sqlite")
    with pytest.raises(StorageError, match="trava"), ledger.exclusive("scheduler"):
        pass
