"""Reads a CSV in stretches: DuckDB takes each one that it can, and `careful` the rest."""

import codecs
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import partial

from verifier.intake.balances.careful import Careful
from verifier.intake.balances.chunks import Chunk
from verifier.intake.balances.delimited import Delimited
from verifier.intake.balances.engine import Engine, by_range
from verifier.intake.balances.quick import Quick
from verifier.intake.balances.tally import Tally
from verifier.intake.faults import FileError
from verifier.intake.limits import MEGABYTE

SMALL = MEGABYTE // 16
"""Row by row, this takes as long as the queries that would cut it further."""
_WAYS = 4
_MIDDLE_CUT = 0.75
"""A stretch that fails is read again. But in a file sorted by day, each cut adds a tally row a contract."""
_TOTALS, _EMPTY_LINES = (b"otal", b"OTAL"), (b"\n\n", b"\n\r\n")


class UnsuitedError(Exception):
    """A stretch that is read apart would get another notation than the others, or was cut inside a cell."""


class Piecemeal:
    def __init__(
        self,
        source: Delimited,
        engine: Engine,
        quick: Quick,
        careful: Careful,
        attempt: Callable[[str, float], Tally | None],
        *,
        counts_lines: bool,
    ) -> None:
        """`attempt` tallies a query for records, with its share of the progress, unless one is irregular.

        With `counts_lines`, a stretch is irregular too if any line of it is not one record.
        """
        self._source, self._body, self._progress = source, source.body, engine.progress
        self._quick, self._careful, self._attempt = quick, careful, attempt
        self._counts_lines = counts_lines
        self._taken: list[tuple[Chunk, int]] = []
        """What DuckDB read, and how many records it found there."""
        self._irregular = 0
        """How many bytes in a row have just been read carefully."""

    def read(self, keep: Callable[[Tally], object]) -> None:
        """In order, as a total row sums those above it. The ends go alone: totals and footers are there."""
        start, stop = whole = self._body.whole
        cuts = [start + SMALL, start + int(whole.size * _MIDDLE_CUT), stop - SMALL]
        for chunk in self._body.cut(whole, cuts if whole.size > _WAYS * SMALL else ()):
            self._read(chunk, keep, mended=False)

    def can_number(self) -> bool:
        """An empty line, which DuckDB skips, would shift the places."""
        return all(self._body.lines(chunk) == records for chunk, records in self._taken)

    def numbered(self) -> str:
        """A query for the records that were read either way, with their places."""
        if not self._taken:
            return self._careful.records()
        ordinal, firsts, shifts = 1, list[int](), list[int]()
        for chunk, records in self._taken:
            if (shift := self._body.line_at(chunk.start) - ordinal) not in shifts[-1:]:
                firsts.append(ordinal)
                shifts.append(shift)
            ordinal += records
        scan = partial(self._source.scan_of, [[chunk for chunk, _ in self._taken]], mended=True)
        return f"""
            SELECT * REPLACE (place + {by_range("place", firsts[1:], shifts)} AS place)
            FROM ({self._quick.records(0, scan)}) UNION ALL BY NAME ({self._careful.records()})"""

    def _read(self, chunk: Chunk, keep: Callable[[Tally], object], *, mended: bool) -> None:
        if self._careful.has_stopped:
            return
        if tally := self._tally(chunk, mended=mended):
            self._careful.pass_over(tally.records, tally.amounts())
            self._taken.append((chunk, tally.records))
            self._irregular = 0
            keep(tally)
        elif len(parts := (not mended and self._around_suspects(chunk)) or self._divided(chunk)) > 1:
            for part in parts:
                self._read(part, keep, mended=True)
        else:
            self._row_by_row(chunk)

    def _tally(self, chunk: Chunk, *, mended: bool) -> Tally | None:
        halves = self._body.cut(chunk, [chunk.start + chunk.size // 2] if chunk.size > 2 * SMALL else ())
        # DuckDB drops the mark only at the start of what it is given, so `numbered` would see another cell.
        if any(self._body.head(half, len(codecs.BOM_UTF8)) == codecs.BOM_UTF8 for half in halves):
            return None
        lanes = [[half] for half in halves]
        records = self._quick.records(scan=partial(self._source.scan_of, lanes, mended=mended))
        tally = self._attempt(records, self._share(chunk))
        return None if tally and self._counts_lines and tally.records != self._body.lines(chunk) else tally

    def _around_suspects(self, chunk: Chunk) -> list[Chunk]:
        """Subtotals and empty lines can be seen in the bytes, for far less than halving a stretch costs."""
        marks = _TOTALS + _EMPTY_LINES * self._counts_lines
        suspects = self._body.find(chunk, marks, most=chunk.size // (2 * SMALL)) or ()
        # A cut falls a row or two after the byte that is asked for.
        parts = self._body.cut(chunk, (at - lead for at in suspects for lead in (SMALL // 2, 0)))
        return parts if len(parts) > 1 else []

    def _divided(self, chunk: Chunk) -> list[Chunk]:
        """The longer rows have been irregular, the less it pays to look for regular ones among them."""
        if chunk.size <= max(SMALL, self._irregular // 2):
            return [chunk]
        return self._body.cut(chunk, (chunk.start + chunk.size * way // _WAYS for way in range(1, _WAYS)))

    def _row_by_row(self, chunk: Chunk) -> None:
        if not self._quick.suits_every_row:
            raise UnsuitedError
        self._progress.begin(self._share(chunk))
        try:
            with closing(self._source.rows_of(chunk)) as rows:
                self._careful.take(rows)
        except FileError as error:
            # A quote left open here may be closed further down, rightly or not.
            deque(self._source.rows_of(Chunk(chunk.start, self._body.whole.stop)), maxlen=0)
            raise UnsuitedError from error
        self._progress.advance(1)
        self._irregular += chunk.size

    def _share(self, chunk: Chunk) -> float:
        """Of what is left. A part is held back for placing anomalies."""
        whole = self._body.whole
        return chunk.size / max(whole.stop - chunk.start + whole.size // 2, 1)
