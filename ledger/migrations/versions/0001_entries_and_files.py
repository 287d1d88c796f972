"""Entries, files, and the triggers that keep them append-only."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_REFUSAL = "o livro só aceita acréscimos ao final"
# Inserts to refuse. They cover SQLite's INSERT OR REPLACE, which deletes without firing delete triggers.
_SEALED = "EXISTS (SELECT 1 FROM ledger_files WHERE sha256 = NEW.sha256)"
_BAD_INSERTS = {
    "ledger_entries": "NEW.idx <> coalesce((SELECT max(idx) FROM ledger_entries) + 1, 0)",
    "ledger_files": _SEALED,
    "ledger_chunks": _SEALED,
}


def upgrade() -> None:
    op.create_table(
        "ledger_entries",
        sa.Column(
            "idx", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True, autoincrement=False
        ),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("nodes", sa.LargeBinary, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_index("ledger_entries_by_kind", "ledger_entries", ["kind", "idx"])
    op.create_index("ledger_entries_by_subject", "ledger_entries", ["subject", "idx"])
    op.create_table(
        "ledger_files",
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ledger_chunks",
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def _guard_sqlite() -> None:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    # A chunk could also be replaced through its hidden rowid.
    chunk_taken = "EXISTS (SELECT 1 FROM ledger_chunks WHERE rowid = NEW.rowid)"
    op.execute(
        f"CREATE TRIGGER ledger_chunks_rowid BEFORE INSERT ON ledger_chunks WHEN {chunk_taken} {refuse}"
    )
    for table, bad_insert in _BAD_INSERTS.items():
        op.execute(f"CREATE TRIGGER {table}_insert BEFORE INSERT ON {table} WHEN {bad_insert} {refuse}")
        op.execute(f"CREATE TRIGGER {table}_update BEFORE UPDATE ON {table} {refuse}")
        op.execute(f"CREATE TRIGGER {table}_delete BEFORE DELETE ON {table} {refuse}")


def _guard_postgresql() -> None:
    refuse = f"RAISE EXCEPTION '{_REFUSAL}' USING ERRCODE = 'integrity_constraint_violation';"
    # With pg_temp last, a temporary table cannot stand in for the one a guard reads.
    schema = op.get_bind().scalar(sa.text("SELECT quote_ident(current_schema())"))
    function = f"RETURNS trigger LANGUAGE plpgsql SET search_path = {schema}, pg_temp"
    op.execute(f"CREATE FUNCTION ledger_refuse() {function} AS $$ BEGIN {refuse} END $$")
    for table, bad_insert in _BAD_INSERTS.items():
        op.execute(
            f"CREATE FUNCTION {table}_insert() {function}"
            f" AS $$ BEGIN IF {bad_insert} THEN {refuse} END IF; RETURN NEW; END $$"
        )
        op.execute(
            f"CREATE TRIGGER {table}_insert BEFORE INSERT ON {table}"
            f" FOR EACH ROW EXECUTE FUNCTION {table}_insert()"
        )
        op.execute(
            f"CREATE TRIGGER {table}_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
            " FOR EACH STATEMENT EXECUTE FUNCTION ledger_refuse()"
        )
