"""What can be done inside `Ledger.read()` and `Ledger.write()`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection

from ledger import files as stored_files
from ledger import merkle
from ledger.database import Sql, placeholders
from ledger.entry import Entry
from ledger.errors import InvalidEntryError, NotFoundError, TamperingError
from ledger.hashing import HASH_SIZE

if TYPE_CHECKING:
    from sqlmodel import Session

INSERT_ENTRY = "INSERT INTO ledger_entries (idx, kind, subject, data, nodes) VALUES (?, ?, ?, ?, ?)"

_PAGE = 64


class Edge(NamedTuple):
    size: int
    last_nodes: bytes
    frontier: merkle.Frontier


class Reader:
    """One consistent view of the ledger."""

    def __init__(self, sql: Sql) -> None:
        self._sql = sql
        self._session: Session | None = None
        # Being the first query, this also pins the snapshot.
        last = sql.rows("SELECT idx, CAST(nodes AS BLOB) FROM ledger_entries ORDER BY idx DESC LIMIT 1")
        self._size: int = last[0][0] + 1 if last else 0
        self._last_nodes: bytes = last[0][1] if last else b""
        # Neither can change once it is stored.
        self._nodes: dict[int, bytes] = {self._size - 1: self._last_nodes}
        self._file_sizes: dict[str, int] = {}

    @property
    def size(self) -> int:
        return self._size

    @property
    def connection(self) -> Connection:
        return self._sql.connection

    @property
    def session(self) -> "Session":
        """An ORM session in this same transaction, for the application's own tables."""
        if self._session is None:
            from sqlmodel import Session

            self._session = Session(self.connection, join_transaction_mode="rollback_only")
        return self._session

    def entry(self, index: int) -> Entry:
        self._check_index(index, self.size)
        data = self._sql.value("SELECT CAST(data AS BLOB) FROM ledger_entries WHERE idx = ?", (index,))
        if data is None:
            raise TamperingError(f"O registro {index} foi removido do livro.")
        return _parse(index, data)

    def entries(
        self,
        start: int = 0,
        stop: int | None = None,
        *,
        subject: str | None = None,
        kinds: Iterable[str] | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> Iterator[Entry]:
        """Entries with start <= index < stop, read a page at a time with no cursor left open."""
        condition, values = _matching(subject, kinds)
        query = (
            f"SELECT idx, CAST(data AS BLOB) FROM ledger_entries WHERE idx >= ? AND idx < ?{condition}"
            f" ORDER BY idx {'DESC' if newest_first else 'ASC'} LIMIT ?"
        )
        start, stop = max(start, 0), self.size if stop is None else min(stop, self.size)
        left = self.size if limit is None else limit
        while start < stop and left > 0:
            page = self._sql.rows(query, (start, stop, *values, min(left, _PAGE)))
            yield from (_parse(index, data) for index, data in page)
            if len(page) < _PAGE:
                return
            left -= _PAGE
            start, stop = (start, page[-1][0]) if newest_first else (page[-1][0] + 1, stop)

    def entries_after(self, known: Entry) -> list[Entry] | None:
        """The later ones of its subject. None if it is not itself in this ledger."""
        query = (
            "SELECT idx, CAST(data AS BLOB) FROM ledger_entries WHERE subject = ? AND idx >= ? ORDER BY idx"
        )
        rows = self._sql.rows(query, (known.subject, known.index))
        return [_parse(*row) for row in rows[1:]] if rows[:1] == [(known.index, known.data)] else None

    def digests(self, subjects: Sequence[str]) -> dict[str, bytes]:
        """For each, a hash of all its entries, which are not parsed."""
        return {
            subject: sha256(b"".join(data for _, data in stored)).digest()
            for start in range(0, len(subjects), _PAGE)
            for subject, stored in self.entry_bytes(subjects[start : start + _PAGE]).items()
        }

    def root(self, size: int | None = None) -> bytes:
        size = self.size if size is None else size
        self._check_size(size)
        return merkle.frontier(size, self._subtree_hashes).root()

    def inclusion_proof(self, index: int, size: int) -> list[bytes]:
        self._check_size(size)
        self._check_index(index, size)
        return merkle.inclusion_proof(index, size, self._subtree_hashes)

    def consistency_proof(self, old: int, new: int) -> list[bytes]:
        self._check_size(new)
        if not 0 < old <= new:
            raise NotFoundError(f"Não existe prova de consistência de {old} para {new} registros.")
        return merkle.consistency_proof(old, new, self._subtree_hashes)

    def has_file(self, sha: str) -> bool:
        if sha not in self._file_sizes and (size := stored_files.size_of(self._sql, sha)) is not None:
            self._file_sizes[sha] = size
        return sha in self._file_sizes

    def file_size(self, sha: str) -> int:
        if not self.has_file(sha):
            raise NotFoundError(f"O arquivo {sha} não está no livro.")
        return self._file_sizes[sha]

    def read_file(self, sha: str) -> bytes:
        return b"".join(self.stream_file(sha))

    def stream_file(self, sha: str) -> Iterator[bytes]:
        """The file in chunks. If it was changed, TamperingError comes in place of the last one."""
        return stored_files.stream(self._sql, sha, self.file_size(sha))

    def read_small_files(self, shas: Collection[str]) -> dict[str, bytes]:
        """Many at once. One that is large, missing or changed is left out."""
        return stored_files.read_small(self._sql, shas)

    def entry_bytes(self, subjects: Collection[str]) -> dict[str, list[tuple[int, bytes]]]:
        """The entries of some hundreds of subjects, in order, for any process to give to `parsed`."""
        found: dict[str, list[tuple[int, bytes]]] = {subject: [] for subject in subjects}
        query = (
            "SELECT subject, idx, CAST(data AS BLOB) FROM ledger_entries"
            f" WHERE subject IN ({placeholders(found)}) ORDER BY subject, idx"
        )
        for subject, index, data in self._sql.rows(query, list(found)):
            found[subject].append((index, data))
        return found

    def _check_size(self, size: int) -> None:
        if not 0 <= size <= self.size:
            raise NotFoundError(f"O livro tem {self.size} registros, e não {size}.")

    def _check_index(self, index: int, size: int) -> None:
        if not 0 <= index < size:
            raise NotFoundError(f"O registro {index} não existe no livro de {size} registros.")

    def _subtree_hashes(self, subtrees: Collection[merkle.Subtree]) -> dict[merkle.Subtree, bytes]:
        stored = self._nodes
        if new := [subtree.last for subtree in subtrees if subtree.last not in stored]:
            query = f"SELECT idx, CAST(nodes AS BLOB) FROM ledger_entries WHERE idx IN ({placeholders(new)})"
            stored.update(self._sql.rows(query, new))
        hashes = {}
        for subtree in subtrees:
            offset = subtree.level * HASH_SIZE
            hashes[subtree] = stored.get(subtree.last, b"")[offset : offset + HASH_SIZE]
            if len(hashes[subtree]) != HASH_SIZE:
                raise TamperingError(f"O registro {subtree.last} foi removido ou perdeu seus hashes.")
        return hashes


class Writer(Reader):
    """The only transaction that can append until it ends. It reads its own writes."""

    def __init__(self, sql: Sql, clock: Callable[[], datetime], edge: Edge | None = None) -> None:
        """`edge` is where an earlier writer stopped. It saves a query if nobody has appended since."""
        super().__init__(sql)
        self._clock = clock
        self._frontier = edge.frontier if edge and edge[:2] == (self._size, self._last_nodes) else None

    @property
    def edge(self) -> Edge | None:
        return Edge(self._size, self._last_nodes, self._frontier) if self._frontier else None

    def append(
        self,
        kind: str,
        body: dict[str, Any],
        *,
        subject: str,
        actor: str,
        files: Iterable[str] = (),
        version: int = 1,
    ) -> Entry:
        self._sql.check_alive()
        entry = Entry.create(
            self._size,
            kind,
            body,
            subject=subject,
            actor=actor,
            recorded_at=self._clock(),
            files=tuple(files),
            version=version,
        )
        for sha in entry.files:
            if not self.has_file(sha):
                raise InvalidEntryError(f"O registro {kind!r} cita o arquivo {sha}, que não está no livro.")
        # Taken while in use, so that a failed insert leaves no frontier that is one leaf ahead.
        frontier, self._frontier = self._frontier or merkle.frontier(self._size, self._subtree_hashes), None
        nodes = frontier.push(entry.leaf_hash)
        self._sql.run(INSERT_ENTRY, (entry.index, kind, subject, entry.data, nodes))
        self._frontier, self._last_nodes = frontier, nodes
        self._size += 1
        return entry

    def put_file(self, content: bytes | Path) -> str:
        """Store a file, once however often it is given, and return its SHA-256 in hex."""
        self._sql.check_alive()
        return stored_files.put(self._sql, content)


def parsed(stored: Iterable[tuple[int, bytes]]) -> Iterator[Entry]:
    return (_parse(index, data) for index, data in stored)


def _parse(index: int, data: bytes) -> Entry:
    try:
        return Entry.parse(data)
    except TamperingError as error:
        raise TamperingError(f"Posição {index}: {error}") from error


def _matching(subject: str | None, kinds: Iterable[str] | None) -> tuple[str, list[str | None]]:
    condition = ""
    values: list[str | None] = []
    if subject is not None:
        condition += " AND subject = ?"
        values.append(None if "\0" in subject else subject)  # PostgreSQL refuses even to look for a NUL.
    if kinds is not None:
        wanted = [kinds] if isinstance(kinds, str) else list(kinds)
        # A subject has few entries and a kind has many: the expression keeps the planner off the kind index.
        column = "kind" if subject is None else "kind || ''"
        condition += f" AND {column} IN ({placeholders(wanted)})"
        values.extend(wanted)
    return condition, values
