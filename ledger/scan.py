"""One pass over the stored entries, rebuilding the tree from their bytes and trusting no other column."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from operator import itemgetter
from typing import Any

import orjson

from ledger.database import Sql
from ledger.entry import FORMAT, Entry
from ledger.errors import TamperingError
from ledger.hashing import EMPTY_ROOT, HASH_SIZE, LEAF_PREFIX
from ledger.keys import KEY_KIND, ROLLBACK_KIND
from ledger.merkle import Frontier
from ledger.report import Faults

_OWN_KINDS = frozenset({KEY_KIND, ROLLBACK_KIND})
_labels = itemgetter("format", "index", "kind", "subject")
_PAGE = 256
_ROWS = (
    "SELECT idx, kind, subject, CAST(data AS BLOB), CAST(nodes AS BLOB) FROM ledger_entries"
    f" WHERE idx >= ? AND idx < ? ORDER BY idx LIMIT {_PAGE}"
)


class Scan:
    """Names each damaged entry once, and not again for every stored hash above it."""

    def __init__(self, sql: Sql, faults: Faults, cite: Callable[[list[tuple[int, str]]], None]) -> None:
        self.own_entries: list[Entry] = []
        self._sql = sql
        self._faults = faults
        self._cite = cite
        self._frontier = Frontier([], 0)
        self._next = 0
        self._last_damaged = -1
        first = sql.value("SELECT min(idx) FROM ledger_entries")
        if first is not None and first < 0:
            faults.add(
                "entry_reordered", f"Há um registro na posição {first}, antes do início do livro.", first
            )

    @property
    def undamaged(self) -> bool:
        return self._last_damaged < 0

    def pages(self, size: int) -> Iterator[None]:
        """Go on towards this size, with a pause after each page."""
        while rows := self._sql.rows(_ROWS, (self._next, size)):
            self._check_page(rows)
            yield

    def root_at(self, size: int) -> bytes:
        """Go on up to this size."""
        for _ in self.pages(size):
            pass
        if self._next < size:
            self._skip(self._next, size)
        return self._frontier.root()

    def _check_page(self, rows: list[Any]) -> None:
        """The hot loop. It only tells the ordinary row from the one that needs a closer look."""
        expected, push, loads = self._next, self._frontier.push, orjson.loads
        citations: list[tuple[int, str]] = []
        for index, kind, subject, data, nodes in rows:
            if index != expected:
                self._skip(expected, index)
                push = self._frontier.push
            expected = index + 1
            rebuilt = push(sha256(LEAF_PREFIX + data).digest())
            try:
                fields = loads(data)
                ordinary = rebuilt == nodes and _labels(fields) == (FORMAT, index, kind, subject)
                if fields["files"]:
                    citations += [(index, str(sha)) for sha in fields["files"]]
            except (ValueError, LookupError, TypeError):
                ordinary = False
            if not ordinary or kind in _OWN_KINDS:
                self._examine(index, (kind, subject), data, nodes, rebuilt)
        self._next = expected
        self._cite(citations)

    def _examine(
        self, index: int, labels: tuple[str, str], data: bytes, nodes: bytes, rebuilt: bytes
    ) -> None:
        edited = nodes[:HASH_SIZE] != rebuilt[:HASH_SIZE]
        try:
            entry = Entry.parse(data)
        except TamperingError as error:
            self._damaged("entry_edited" if edited else "entry_unreadable", index, f"foi corrompido. {error}")
            return
        if entry.index != index:
            self._damaged("entry_reordered", index, f"está fora de ordem: diz ser o registro {entry.index}.")
        elif edited:
            self._damaged("entry_edited", index, "foi alterado: o conteúdo não corresponde ao hash guardado.")
        else:
            self._check_derived_columns(entry, labels, nodes, rebuilt)
        if entry.kind in _OWN_KINDS:
            self.own_entries.append(entry)

    def _check_derived_columns(
        self, entry: Entry, labels: tuple[str, str], nodes: bytes, rebuilt: bytes
    ) -> None:
        index = entry.index
        if labels != (entry.kind, entry.subject):
            message = (
                f"O registro {index} está indexado como {labels[0]!r} de {labels[1]!r}, "
                f"mas o conteúdo diz {entry.kind!r} de {entry.subject!r}."
            )
            self._faults.add("entry_mislabelled", message, index)
        # Only the subtrees that stop short of the last damaged entry can be expected to match.
        sound = (index - self._last_damaged).bit_length() * HASH_SIZE
        if nodes[:sound] != rebuilt[:sound] or len(nodes) != len(rebuilt):
            first = index + 1 - (1 << (len(rebuilt) // HASH_SIZE - 1))
            message = f"Os hashes guardados no registro {index} não são os dos registros {first} a {index}."
            self._faults.add("tree_mismatch", message, index)

    def _damaged(self, code: str, index: int, what: str) -> None:
        self._faults.add(code, f"O registro {index} {what}", index)
        self._last_damaged = index

    def _skip(self, first: int, index: int) -> None:
        last = index - 1
        what = (
            f"Os registros {first} a {last} foram removidos"
            if first < last
            else f"O registro {first} foi removido"
        )
        self._faults.add("entry_removed", f"{what} do livro.", first)
        # Any hashes will do for the tree to the left: what covers the gap is not compared.
        self._frontier = Frontier([EMPTY_ROOT] * index.bit_count(), index)
        self._next, self._last_damaged = index, last
