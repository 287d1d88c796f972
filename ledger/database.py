"""What differs between SQLite and PostgreSQL: connecting, beginning, and how they fail."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, DisconnectionError

from ledger.errors import LedgerError, StorageError

LOCK_TIMEOUT_SECONDS = 120.0
LOCKED = "ficou bloqueado por outra operação por tempo demais"

# A connection beyond these is closed after use, and a new one costs PostgreSQL more than a request does.
_KEPT_CONNECTIONS = 10
_APPEND_LOCK = int.from_bytes(b"ledger")
_ISOLATION_OPTION = "ledger_isolation"
# A writer must see what the previous holder of the lock committed, so it takes no early snapshot.
_ISOLATION = {True: "READ COMMITTED", False: "REPEATABLE READ, READ ONLY"}
_BEGIN = {
    ("sqlite", True): ["BEGIN IMMEDIATE"],
    ("sqlite", False): ["PRAGMA query_only = ON", "BEGIN"],
    ("postgresql", True): [f"SELECT pg_advisory_xact_lock({_APPEND_LOCK})"],
    ("postgresql", False): [],
}
# By the start of SQLite's error name or of PostgreSQL's SQLSTATE.
_CAUSES = {
    ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"): LOCKED,
    ("SQLITE_FULL", "53100"): "está sem espaço em disco",
    ("SQLITE_IOERR", "58030"): "teve uma falha de leitura ou gravação no disco",
    ("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001"): "está danificado ou não é um banco de dados",
    ("SQLITE_READONLY", "SQLITE_PERM", "42501", "25006"): "não permite esta operação",
    ("SQLITE_CANTOPEN", "08", "28", "3D", "57P"): "está inacessível",
}


def open_engine(address: str) -> Engine:
    url = _parse(address)
    # The pool has no ceiling: a thread that holds one connection may need a second to finish.
    options: dict[str, Any] = {"max_overflow": -1, "hide_parameters": True}
    if url.drivername == "sqlite":
        engine = create_engine(url, connect_args={"timeout": LOCK_TIMEOUT_SECONDS}, **options)
        event.listen(engine, "connect", _prepare_sqlite)
    else:
        url = url.update_query_dict({"connect_timeout": "10", **url.query})
        engine = create_engine(url, pool_size=_KEPT_CONNECTIONS, pool_use_lifo=True, **options)
        event.listen(engine, "checkout", _check_out_postgresql)
        event.listen(engine, "connect", _prepare_postgresql)
        event.listen(engine, "begin", _begin_postgresql)
    return engine


def sqlite_file(engine: Engine) -> Path | None:
    return Path(engine.url.database or "") if engine.name == "sqlite" else None


def describe(engine: Engine) -> str:
    """Names the database in a message, with no credentials."""
    url = engine.url
    place = sqlite_file(engine) or f"{url.host or 'localhost'}:{url.port or 5432}/{url.database or ''}"
    return f"O banco de dados {place}"


def placeholders(values: Collection[object]) -> str:
    return ", ".join("?" * len(values)) or "NULL"


class Sql:
    """The driver's own cursor, for paths where SQLAlchemy would cost more than the query.

    Statements are written for SQLite, and their placeholders and casts are adapted for PostgreSQL.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._driver = cast(Any, connection.connection.driver_connection)
        self._sqlite = connection.dialect.name == "sqlite"
        self._cursor = self._driver.cursor() if self._sqlite else self._driver.cursor(binary=True)
        self._transaction = connection.begin()

    def run(self, statement: str, parameters: Sequence[object] = ()) -> None:
        if not self._transaction.is_active:
            raise LedgerError("A transação do livro já terminou.")
        self._cursor.execute(statement if self._sqlite else _for_postgresql(statement), parameters)

    def rows(self, statement: str, parameters: Sequence[object] = ()) -> list[Any]:
        self.run(statement, parameters)
        rows: list[Any] = self._cursor.fetchall()
        return rows

    def value(self, statement: str, parameters: Sequence[object] = ()) -> Any:
        rows = self.rows(statement, parameters)
        return rows[0][0] if rows else None

    def check_alive(self) -> None:
        """After some errors the database drops the transaction, and COMMIT would succeed with nothing."""
        if self._sqlite:
            alive = self._transaction.is_active and self._driver.in_transaction
        else:
            alive = self._transaction.is_active and self._driver.info.transaction_status.name == "INTRANS"
        if not alive:
            raise StorageError(f"{describe(self.connection.engine)} já encerrou ou desfez esta transação.")


@contextmanager
def transaction(engine: Engine, *, write: bool) -> Iterator[Sql]:
    """A snapshot, or a transaction that holds the append lock from its first statement."""
    with translating_errors(engine), engine.connect() as connection:
        sql = Sql(connection.execution_options(**{_ISOLATION_OPTION: _ISOLATION[write]}))
        try:
            for statement in _BEGIN[engine.name, write]:
                sql.run(statement)
            yield sql
            if write:
                sql.check_alive()
            # A rollback would make psycopg forget its prepared statements.
            if write or engine.name == "postgresql":
                connection.commit()
        finally:
            if not write and engine.name == "sqlite":
                connection.exec_driver_sql("PRAGMA query_only = OFF")


@contextmanager
def translating_errors(engine: Engine) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise _storage_error(engine, error.orig or error) from error
    except engine.dialect.loaded_dbapi.Error as error:
        raise _storage_error(engine, error) from error


def _storage_error(engine: Engine, error: BaseException) -> StorageError:
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if not code and type(error).__name__ in ("OperationalError", "ConnectionTimeout"):
        code = "08"  # With no server to answer there is no SQLSTATE.
    cause = next((text for codes, text in _CAUSES.items() if code.startswith(codes)), "recusou a operação")
    detail = str(error).partition("\n")[0]
    if engine.url.password:
        detail = detail.replace(engine.url.password, "***")
    return StorageError(f"{describe(engine)} {cause} ({detail}).")


def _parse(address: str) -> URL:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    # An "@" in the host is the tail of an unescaped password, which messages would then show.
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg") and "@" not in (url.host or ""):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise StorageError(
        "O endereço do banco de dados é inválido: use sqlite:///ARQUIVO ou "
        "postgresql://USUÁRIO:SENHA@SERVIDOR/BANCO, com %40 no lugar de um @ da senha."
    )


def _prepare_sqlite(driver: sqlite3.Connection, _record: object) -> None:
    driver.execute("PRAGMA journal_mode = WAL")
    driver.execute("PRAGMA synchronous = FULL")
    driver.execute("PRAGMA foreign_keys = ON")


def _prepare_postgresql(driver: Any, _record: object) -> None:
    """Prepared statements live in one server session, so they are used only where the session is ours.

    A pooler makes up the process id that it greets a client with.
    """
    (process,) = driver.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
    if process != driver.info.backend_pid:
        driver.prepare_threshold = None
    driver.commit()


def _check_out_postgresql(driver: Any, _record: object, _proxy: object) -> None:
    """BEGIN has to be sent anyway, so it is also the ping by which the pool replaces a dead connection."""
    with suppress(driver.Error):
        driver.pgconn.exec_(b"BEGIN")
    if driver.info.transaction_status.name != "INTRANS":
        raise DisconnectionError


def _begin_postgresql(connection: Connection) -> None:
    """Nothing is set for the session, which a pooler hands to another client after each transaction."""
    isolation = connection.get_execution_options().get(_ISOLATION_OPTION, _ISOLATION[True])
    cast(Any, connection.connection.driver_connection).execute(
        f"SET TRANSACTION ISOLATION LEVEL {isolation};"
        f"SET LOCAL lock_timeout = {round(LOCK_TIMEOUT_SECONDS * 1000)};"
        # SQLite keeps no time zone: with UTC here, a time means the same in both databases.
        "SET LOCAL TIME ZONE 'UTC';"
        # A plan made for any value walks the whole ledger to find a rare kind of entry.
        "SET LOCAL plan_cache_mode = force_custom_plan;"
        # Only "off" is overridden: a stricter setting, such as remote_apply, is the operator's to keep.
        "SELECT set_config('synchronous_commit', 'on', true)"
        " WHERE current_setting('synchronous_commit') = 'off'",
        prepare=False,
    )


@lru_cache(maxsize=256)
def _for_postgresql(statement: str) -> str:
    return statement.replace("?", "%s").replace("AS BLOB", "AS bytea")
