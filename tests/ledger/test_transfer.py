from datetime import UTC, date, datetime
from hashlib import sha256

import pytest
import sqlalchemy as sa

from ledger.errors import SchemaError, StorageError, TamperingError
from ledger.notary import Notary
from ledger.transfer import transfer
from ledger.verify import verify
from tests.ledger import tampering
from tests.ledger.helpers import fill, note
from tests.support import postgres

SHEET = sha256(b"sheet").hexdigest()
TABLES = sa.MetaData()
BANKS = sa.Table("banks", TABLES, sa.Column("id", sa.Integer, primary_key=True))
CASES = sa.Table(
    "cases",
    TABLES,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("bank", sa.ForeignKey("banks.id")),
    sa.Column("open", sa.Boolean),
    sa.Column("due", sa.Date),
    sa.Column("seen", sa.DateTime(timezone=True)),
    sa.Column("detail", sa.JSON),
)
CASE = {"bank": 1, "open": True, "due": date(2024, 3, 1), "detail": {"a": [1]}}
SEEN = datetime(2024, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
def source(ledger, notary):
    with ledger.write() as tx:
        note(tx, files=[tx.put_file(b"sheet"), tx.put_file(b"")])
    fill(ledger, 70)
    notary.checkpoint()
    return ledger


@pytest.fixture
def target(request, opened, tmp_path):
    if getattr(request, "param", "sqlite") == "sqlite":
        yield migrated(opened(f"sqlite:///{tmp_path}/copy.sqlite"))
    else:
        with postgres.database(request.getfixturevalue("postgres_server")) as url:
            yield migrated(opened(url))


def migrated(ledger):
    ledger.migrate()
    return ledger


@pytest.mark.parametrize("target", ["sqlite", "postgresql"], indirect=True)
def test_a_copy_keeps_the_root_the_files_and_the_named_tables(source, target, notary, folder):
    for ledger in (source, target):
        TABLES.create_all(ledger.engine)
    with source.write() as tx:
        tx.connection.execute(BANKS.insert())
        tx.connection.execute(CASES.insert(), [{**CASE, "seen": SEEN}])
        tx.connection.execute(CASES.insert())
    report = transfer(source, target, ["cases", "banks"])
    assert (report.size, report.root, report.files) == (72, notary.latest().root, 2)
    assert verify(target, Notary(target, folder)) == report
    with target.write() as tx:
        row = tx.connection.execute(CASES.select().where(CASES.c.detail.is_not(None))).mappings().one()
        assert {name: row[name] for name in CASE} == CASE
        assert row["seen"].replace(tzinfo=UTC) == SEEN
        assert tx.connection.execute(CASES.insert()).inserted_primary_key == (3,)


def test_only_an_empty_database_with_the_same_tables_takes_a_copy(source, target):
    with pytest.raises(SchemaError, match="não tem a tabela banks"):
        transfer(source, target, ["banks"])
    TABLES.create_all(source.engine)
    with target.write() as tx:
        tx.connection.exec_driver_sql("CREATE TABLE banks (name TEXT)")
    with pytest.raises(SchemaError, match="colunas diferentes"):
        transfer(source, target, ["banks"])
    fill(target, 1)
    with pytest.raises(StorageError, match="não está vazio"):
        transfer(source, target)


@pytest.mark.parametrize(
    ("tamper", "arguments"),
    [
        (tampering.edit_entry, (4, b"ana", b"bia")),
        (tampering.remove_entry, (4,)),
        (tampering.change_file, (SHEET,)),
        (tampering.remove_file, (SHEET,)),
    ],
)
def test_a_damaged_ledger_is_not_copied_at_all(source, target, database_url, tamper, arguments):
    tamper(database_url, *arguments)
    with pytest.raises(TamperingError):
        transfer(source, target)
    report = verify(target, None)
    assert (report.size, report.files) == (0, 0)
