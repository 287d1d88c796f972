"""Alembic histories, the ledger's or an application's, and the privileges of the service's role.

A history is a folder with a `versions` folder in it. Alembic is imported only when there is work for it.
"""

import re
import threading
from collections.abc import Iterable
from pathlib import Path

from sqlalchemy import Connection, Engine, column, inspect, select, table

from ledger.database import describe, sqlite_file, transaction
from ledger.errors import SchemaError, StorageError

MIGRATIONS = Path(__file__).parent / "migrations"
VERSION_TABLE = "ledger_version"

_LEDGER_TABLES = ("ledger_entries", "ledger_files", "ledger_chunks")
_REVISION = re.compile(r"""^(revision|down_revision)\b[^=\n]*= *["']([^"']+)["']""", re.MULTILINE)
# Alembic's `op` and `context` are module globals.
_alembic_in_use = threading.Lock()


def is_current(engine: Engine, script_location: Path | str, version_table: str) -> bool:
    """Whether the history is fully applied. Raises SchemaError if the database is from a later release."""
    applied = _applied(engine, version_table)
    known, heads = _revisions(Path(script_location))
    if unknown := applied - known:
        raise SchemaError(
            f"{describe(engine)} é de uma versão mais nova do programa "
            f"(revisão {min(unknown)} em {version_table}). Atualize o programa."
        )
    return applied == heads


def require_current(engine: Engine, script_location: Path | str, version_table: str) -> None:
    if not is_current(engine, script_location, version_table):
        raise SchemaError(
            f"{describe(engine)} não foi inicializado, ou é de uma versão anterior do programa "
            f"({version_table}). Execute a inicialização."
        )


def upgrade(engine: Engine, script_location: Path | str, version_table: str) -> None:
    """Apply what is pending, in one transaction under the append lock."""
    if is_current(engine, script_location, version_table):
        return
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("path_separator", "newline")
    config.set_main_option("script_location", _escaped(MIGRATIONS))
    config.set_main_option("version_locations", _escaped(Path(script_location).resolve() / "versions"))
    with _alembic_in_use, transaction(engine, write=True) as sql:
        config.attributes.update(connection=sql.connection, version_table=version_table)
        command.upgrade(config, "heads")


def grant_service_role(engine: Engine, role: str, mutable_tables: Iterable[str]) -> None:
    """Let an existing PostgreSQL role read and append to the ledger, and change only the tables named."""
    if engine.name != "postgresql":
        raise StorageError(f"{describe(engine)} é SQLite, que não tem papéis de acesso.")
    quote = engine.dialect.identifier_preparer.quote_identifier
    mutable = [name for name in mutable_tables if name not in _LEDGER_TABLES]
    with transaction(engine, write=True) as sql:
        run = sql.connection.exec_driver_sql
        _check_unprivileged(sql.connection, role)
        privileges = dict.fromkeys(mutable, "SELECT, INSERT, UPDATE, DELETE")
        privileges |= dict.fromkeys(_LEDGER_TABLES, "SELECT, INSERT")
        privileges |= dict.fromkeys(_version_tables(sql.connection), "SELECT")
        run(f"GRANT USAGE ON SCHEMA {quote(sql.value('SELECT current_schema()'))} TO {quote(role)}")
        for name, granted in privileges.items():
            run(f"REVOKE ALL ON {quote(name)} FROM {quote(role)}")
            run(f"GRANT {granted} ON {quote(name)} TO {quote(role)}")
        for name in mutable:
            for sequence in serial_sequences(sql.connection, name).values():
                run(f"GRANT USAGE ON SEQUENCE {sequence} TO {quote(role)}")


def serial_sequences(connection: Connection, table_name: str) -> dict[str, str]:
    """The sequence behind each self-numbering column of a PostgreSQL table."""
    rows = connection.exec_driver_sql(
        "SELECT attname, pg_get_serial_sequence(attrelid::regclass::text, attname) FROM pg_attribute"
        " WHERE attrelid = quote_ident(%s)::regclass AND attnum > 0 AND NOT attisdropped",
        (table_name,),
    )
    return {name: sequence for name, sequence in rows if sequence}


def _check_unprivileged(connection: Connection, role: str) -> None:
    query = "SELECT pg_has_role(%s, relowner, 'MEMBER') FROM pg_class WHERE oid = 'ledger_entries'::regclass"
    if connection.exec_driver_sql(query, (role,)).scalar():
        raise StorageError(
            f"O papel {role} é superusuário ou dono das tabelas do livro, e nenhuma permissão o limitaria. "
            "Crie um papel só para o serviço."
        )


def _version_tables(connection: Connection) -> list[str]:
    columns = inspect(connection).get_multi_columns()
    return [name for (_, name), found in columns.items() if [c["name"] for c in found] == ["version_num"]]


def _applied(engine: Engine, version_table: str) -> set[str]:
    path = sqlite_file(engine)
    if path and not path.exists():  # Connecting would leave an empty file behind.
        return set()
    with transaction(engine, write=False) as sql:
        if not inspect(sql.connection).has_table(version_table):
            return set()
        return set(sql.connection.scalars(select(column("version_num")).select_from(table(version_table))))


def _revisions(location: Path) -> tuple[set[str], set[str]]:
    """Every revision of a history and its heads, read from the scripts' text without running them."""
    found: dict[str, set[str]] = {"revision": set(), "down_revision": set()}
    for script in (location / "versions").glob("*.py"):
        for name, value in _REVISION.findall(script.read_text(encoding="utf-8")):
            found[name].add(value)
    if not found["revision"]:
        raise SchemaError(f"Não há migrações em {location}: a instalação está incompleta.")
    return found["revision"], found["revision"] - found["down_revision"]


def _escaped(path: Path) -> str:
    return str(path).replace("%", "%%")
