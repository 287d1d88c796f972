"""The ledger in its database."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from urllib.parse import quote

from ledger import database, schema
from ledger.errors import StorageError
from ledger.locks import advisory_lock, file_lock
from ledger.transactions import Edge, Reader, Writer

__all__ = ["Ledger", "Reader", "Writer"]


def _utc_now() -> datetime:
    return datetime.now(UTC)


class Ledger:
    """An append-only log with its files, on SQLite or PostgreSQL. Threads may share one."""

    def __init__(self, url: str, clock: Callable[[], datetime] = _utc_now) -> None:
        self.engine = database.open_engine(url)
        self._clock = clock
        self._schema_checked = False
        self._edge: Edge | None = None
        # Threads queue here rather than each holding a connection to poll the database's lock.
        self._turn = threading.Lock()

    def migrate(self) -> None:
        """Create the ledger's tables, or bring them up to this release."""
        schema.upgrade(self.engine, schema.MIGRATIONS, schema.VERSION_TABLE)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Reader]:
        """One snapshot. It neither waits for a writer nor holds one up."""
        self._check_schema()
        with database.transaction(self.engine, write=False) as sql:
            reader = Reader(sql)
            try:
                yield reader
            finally:
                if reader._session is not None:
                    reader._session.close()

    @contextmanager
    def write(self) -> Iterator[Writer]:
        """One transaction, durable when the block ends. Nothing read in it can change before then."""
        self._check_schema()
        if not self._turn.acquire(timeout=database.LOCK_TIMEOUT_SECONDS):
            raise StorageError(f"{database.describe(self.engine)} {database.LOCKED}.")
        try:
            edge, self._edge = self._edge, None
            with database.transaction(self.engine, write=True) as sql:
                writer = Writer(sql, self._clock, edge)
                try:
                    yield writer
                    if writer._session is not None:
                        sql.check_alive()
                        writer._session.flush()
                finally:
                    if writer._session is not None:
                        writer._session.close()
            self._edge = writer.edge
        finally:
            self._turn.release()

    def exclusive(self, name: str) -> AbstractContextManager[bool]:
        """Try for a named lock without waiting. Gives whether this holder got it."""
        if path := database.sqlite_file(self.engine):
            return file_lock(path.resolve().with_name(f"{path.name}.{quote(name, safe='')}.lock"), wait=False)
        return advisory_lock(self.engine, name)

    def _check_schema(self) -> None:
        if not self._schema_checked:
            schema.require_current(self.engine, schema.MIGRATIONS, schema.VERSION_TABLE)
            self._schema_checked = True
