import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect
from sqlalchemy.exc import DBAPIError

from ledger import schema
from ledger.errors import SchemaError, StorageError
from ledger.notary import Notary
from ledger.tables import LedgerTable
from ledger.verify import verify
from tests.ledger import tampering
from tests.ledger.helpers import ORIGIN, fill, note, python, size
from tests.support import postgres

CHANGES = [
    "UPDATE ledger_entries SET kind = 'other'",
    "UPDATE ledger_files SET size = 0",
    "UPDATE ledger_chunks SET number = 1",
    *(f"DELETE FROM {table}" for table in tampering.TABLES),
    "INSERT INTO ledger_entries SELECT idx + 2, kind, subject, nodes, data FROM ledger_entries",
    "INSERT INTO ledger_chunks (sha256, number, data) SELECT sha256, 1, data FROM ledger_chunks",
]
OWN_CHANGES = {
    "sqlite": [
        *(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}" for table in tampering.TABLES),
        "INSERT OR REPLACE INTO ledger_chunks (rowid, sha256, number, data) VALUES (1, 'other', 0, x'00')",
    ],
    "postgresql": [
        *(f"TRUNCATE {table}" for table in tampering.TABLES),
        "INSERT INTO ledger_files VALUES ('a', 0) ON CONFLICT (sha256) DO UPDATE SET size = 1",
    ],
}


def add_revision(history, revision, previous, table, then="pass"):
    (history / "versions").mkdir(parents=True, exist_ok=True)
    (history / "versions" / f"{table}.py").write_text(
        "import sqlalchemy as sa\nfrom alembic import op\n"
        f"revision: str = {revision!r}\ndown_revision = {previous!r}\n"
        "def upgrade():\n"
        f"    op.create_table({table!r}, sa.Column('id', sa.Integer, primary_key=True))\n"
        f"    {then}\n"
    )


def test_the_database_refuses_every_change_but_an_append(ledger, database_url):
    with ledger.write() as tx:
        note(tx, files=[tx.put_file(b"sheet")])
    for statement in CHANGES + OWN_CHANGES[ledger.engine.name]:
        with (
            pytest.raises(DBAPIError, match="só aceita acréscimos"),
            tampering.connected(database_url) as run,
        ):
            run(statement)


def test_the_migrations_build_what_the_models_describe(ledger):
    with ledger.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "ledger_version"})
        assert compare_metadata(context, LedgerTable.metadata) == []


def test_a_database_that_was_never_migrated_is_refused_and_left_alone(database_url, opened, tmp_path):
    with pytest.raises(SchemaError, match="não foi inicializado"):
        size(opened(database_url))
    assert list(tmp_path.iterdir()) == []


def test_a_database_from_a_later_release_is_refused(ledger, database_url):
    with tampering.connected(database_url) as run:
        run("UPDATE ledger_version SET version_num = '9999'")
    for use in (ledger.migrate, lambda: fill(ledger, 1)):
        with pytest.raises(SchemaError, match="mais nova"):
            use()


def test_a_second_history_advances_on_its_own_and_all_or_nothing(ledger, tmp_path):
    history = tmp_path / "100% ours"
    arguments = ledger.engine, history, "app_version"
    with pytest.raises(SchemaError, match="Não há migrações"):
        schema.upgrade(*arguments)
    add_revision(history, "b", None, "cases")
    schema.upgrade(*arguments)
    assert schema.is_current(*arguments)
    add_revision(history, "a", "b", "queue", then="op.execute('nonsense')")
    with pytest.raises(StorageError):
        schema.upgrade(*arguments)
    assert not schema.is_current(*arguments)
    assert {"cases", "queue"} & set(inspect(ledger.engine).get_table_names()) == {"cases"}


def test_each_use_imports_only_what_it_needs(sqlite_url, opened):
    opened(sqlite_url).migrate()
    code = """
import sys
import ledger.keys
print("sqlalchemy" in sys.modules)
from ledger.store import Ledger
ledger = Ledger(sys.argv[1])
ledger.migrate()
with ledger.read():
    print("alembic" in sys.modules)
"""
    assert python(code, sqlite_url).communicate()[0].split() == ["False", "False"]


def test_the_service_role_does_its_work_and_cannot_touch_the_past(postgres_url, opened, tmp_path):
    owner = opened(postgres_url)
    owner.migrate()
    add_revision(tmp_path, "a", None, "cases")
    schema.upgrade(owner.engine, tmp_path, "app_version")
    with postgres.role(postgres_url) as (role, url):
        schema.grant_service_role(owner.engine, role, ["cases", "ledger_entries"])
        service = opened(url)
        service.migrate()
        assert schema.is_current(service.engine, tmp_path, "app_version")
        notary = Notary(service, tmp_path / "notary")
        notary.initialise(ORIGIN, "ana")
        with service.write() as tx:
            note(tx, files=[tx.put_file(b"sheet")])
            tx.connection.exec_driver_sql("INSERT INTO cases DEFAULT VALUES; DELETE FROM cases")
        for statement in [
            *CHANGES[:6],
            *OWN_CHANGES["postgresql"],
            "DELETE FROM app_version",
            "DROP TABLE ledger_entries",
            "ALTER TABLE ledger_entries DISABLE TRIGGER USER",
        ]:
            with pytest.raises(DBAPIError) as caught, tampering.connected(url) as run:
                run(statement)
            assert caught.value.orig.sqlstate == "42501", statement
        assert verify(service, notary).faults == []


def test_a_role_that_privileges_could_not_limit_is_refused(ledger):
    with pytest.raises(StorageError, match=r"é SQLite|dono das tabelas"):
        schema.grant_service_role(ledger.engine, ledger.engine.url.username, [])
