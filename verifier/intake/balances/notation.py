"""A file's one decimal mark and one order of day and month."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import cached_property

from verifier.intake.balances.source import Row, Source


class Notation:
    """That of most cells at the top of the file or, if they prove none, of the first cell that does."""

    def __init__(self, source: Source, proves: Callable[[str], str | None]) -> None:
        self._source, self._proves = source, proves
        self._columns = [at for field, at in source.columns.at.items() if field.kind.proves is proves]
        votes = Counter(self._proofs(source.sample))
        self.at_the_top = max(votes, key=votes.__getitem__, default=None)

    @cached_property
    def anywhere(self) -> str | None:
        with closing(self._source.rows()) as rows:
            return self.at_the_top or next(self._proofs(rows), None)

    def _proofs(self, rows: Iterable[Row]) -> Iterator[str]:
        for _, cells in rows:
            for at in self._columns:
                if at < len(cells) and isinstance(cell := cells[at], str) and (proof := self._proves(cell)):
                    yield proof
