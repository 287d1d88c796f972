"""Chooses how a file's records reach the tally: all through DuckDB, all row by row, or some of each."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import duckdb

from verifier.intake.balances.careful import Careful, rewrite
from verifier.intake.balances.claims import Timeline
from verifier.intake.balances.delimited import Delimited
from verifier.intake.balances.engine import Engine
from verifier.intake.balances.piecemeal import Piecemeal, UnsuitedError
from verifier.intake.balances.quick import Quick
from verifier.intake.balances.source import Scannable, Source
from verifier.intake.balances.tally import Tally
from verifier.intake.faults import Faults
from verifier.intake.notes import Lines

_PART = "part"


class Tallied(NamedTuple):
    tally: Tally
    numbered: Callable[[], str]
    """Gives a query for the records with their places."""
    set_aside: Lines


class Tallying:
    def __init__(self, source: Source, engine: Engine, timeline: Timeline, name: str) -> None:
        self._source, self._engine, self._timeline, self._name = source, engine, timeline, name

    def run(self) -> Tallied:
        source = self._source
        if not isinstance(source, Scannable):
            return self._row_by_row()
        quick = Quick(source, self._engine, self._timeline.years)
        if not quick.may_put_day_first():
            return self._row_by_row()
        if not isinstance(source, Delimited):
            return self._at_once(source, quick) or self._row_by_row()
        with suppress(UnsuitedError):
            return self._piecemeal(source, quick)
        return self._row_by_row()

    def _at_once(self, source: Scannable, quick: Quick) -> Tallied | None:
        tally = self._try(quick.records(), 0.6, "tally")
        if tally is None:
            return None
        return Tallied(tally, lambda: quick.records(source.offset(tally.records)), Lines())

    def _piecemeal(self, source: Delimited, quick: Quick) -> Tallied:
        careful = self._careful(lambda: quick.order)
        tally = Tally(self._engine, careful.records(), self._timeline, source.columns, share=0)
        # In a column that is not read, stray quotes could swallow rows unseen.
        has_unread_columns = len(source.columns.at) < source.columns.named
        stretches = Piecemeal(
            source, self._engine, quick, careful, self._try, counts_lines=has_unread_columns
        )
        stretches.read(tally.absorb)
        tally.absorb(
            Tally(self._engine, careful.records(), self._timeline, source.columns, table=_PART, share=0.1)
        )

        def numbered() -> str:
            return stretches.numbered() if stretches.can_number() else self._renumbered(source, quick)

        return Tallied(tally, numbered, careful.set_aside)

    def _renumbered(self, source: Delimited, quick: Quick) -> str:
        """Reads the file again, with the rows around each empty line apart."""
        careful = self._careful(lambda: quick.order)
        stretches = Piecemeal(source, self._engine, quick, careful, self._try, counts_lines=True)
        with suppress(UnsuitedError):
            stretches.read(keep=lambda _: None)
            return stretches.numbered()
        return rewrite(source, self._engine, Faults(self._name))

    def _row_by_row(self) -> Tallied:
        careful = self._careful()
        careful.take_all()
        records = careful.records()
        tally = Tally(self._engine, records, self._timeline, self._source.columns)
        return Tallied(tally, lambda: records, careful.set_aside)

    def _careful(self, order: Callable[[], str | None] = lambda: None) -> Careful:
        return Careful(self._source, self._engine, Faults(self._name), order)

    def _try(self, records: str, share: float, table: str = _PART) -> Tally | None:
        try:
            tally = Tally(
                self._engine, records, self._timeline, self._source.columns, table=table, share=share
            )
        except (duckdb.OutOfMemoryException, duckdb.InterruptException):
            raise
        except duckdb.Error:
            return None
        is_plain = tally.has_plain_codes() and all(
            map(self._source.sorter().is_plain_key, tally.sequenciais())
        )
        return tally if is_plain else None
