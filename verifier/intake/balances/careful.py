"""Reads a file row by row: names each bad cell, or writes the rows out in one regular form."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from typing import Any

from verifier.calculation import brazilian
from verifier.calculation.money import EXACT, ZERO, round_cents
from verifier.intake.annex import SEQUENCIAL
from verifier.intake.balances import layout
from verifier.intake.balances.cell_reader import cell_readers
from verifier.intake.balances.engine import Engine, literal
from verifier.intake.balances.limits import AMOUNT_TYPE
from verifier.intake.balances.source import TOO_WIDE, Source
from verifier.intake.cells import DASHES, Cell, CellError
from verifier.intake.faults import Faults
from verifier.intake.fields import Field, Layout
from verifier.intake.limits import MAX_PROBLEMS
from verifier.intake.rows import Role, is_blank, is_units, role_of

_WRITTEN = (
    "place: 'BIGINT', sequencial: 'VARCHAR', contract: 'VARCHAR', day: 'DATE', "
    f"amount: '{AMOUNT_TYPE}', granted: 'DATE', overdue: '{AMOUNT_TYPE}', weighted: 'BOOLEAN'"
)
_ROWS_BETWEEN_REPORTS = 10_000


def rewrite(source: Source, engine: Engine, faults: Faults) -> str:
    """A query for the file's records, with their places. Raises InputError if any cell is bad."""
    path = engine.folder / "records.csv"
    engine.progress.begin(0.85)
    with path.open("w", encoding="utf-8", newline="") as out:
        csv.writer(out, lineterminator="\n").writerows(_Careful(source, engine, faults).records())
    faults.raise_if_any()
    return f"""FROM read_csv(
        {literal(path)}, columns = {{{_WRITTEN}}}, delim = ',', quote = '"', escape = '"',
        header = false, auto_detect = false, hive_partitioning = false)"""


class _Careful:
    def __init__(self, source: Source, engine: Engine, faults: Faults) -> None:
        self._source, self._progress, self._faults = source, engine.progress, faults
        self._columns = columns = source.columns
        self._readers = [(field, columns.at[field], reader) for field, reader in cell_readers(source).items()]
        self._width = columns.named
        self._found = 0
        self._sum = self._sum_at_last_total = ZERO

    def records(self) -> Iterator[tuple[object, ...]]:
        with closing(self._source.rows()) as rows:
            for number, cells in rows:
                if number % _ROWS_BETWEEN_REPORTS == 0:
                    self._progress.advance(self._source.fraction_read(number))
                if values := self._at_a_glance(cells) or self._look_closer(number, cells):
                    yield self._record(number, values)
                if self._found >= MAX_PROBLEMS - len(self._readers):
                    self._faults.add(
                        self._source.place(number), "a leitura parou aqui, por excesso de problemas"
                    )
                    return

    def _at_a_glance(self, cells: Sequence[Cell]) -> dict[Field[Any], Any] | None:
        try:
            values = {field: reader[cells[at]] for field, at, reader in self._readers}
        except (CellError, IndexError):
            return None
        return None if any(cells[self._width :]) else values

    def _look_closer(self, number: int, cells: Sequence[Cell]) -> dict[Field[Any], Any] | None:
        if is_blank(cells) or is_units(cells) or any(cells == row for _, row in self._source.preamble):
            return None
        cells = [*cells, *[""] * (self._width - len(cells))]
        role = role_of(cells, self._columns.at, Layout(tuple(self._columns.at)))
        if role is Role.TOTAL:
            self._check_total(number, cells)
        elif role is Role.DATA and not is_blank(cells[self._width :]):
            self._fault(number, None, TOO_WIDE)
        elif role is Role.DATA:
            return self._read_each(number, cells)
        return None

    def _read_each(self, number: int, cells: Sequence[Cell]) -> dict[Field[Any], Any] | None:
        values = {}
        for field, at, reader in self._readers:
            try:
                values[field] = reader[cells[at]]
            except CellError as error:
                self._fault(number, field, str(error))
        return values if len(values) == len(self._readers) else None

    def _record(self, number: int, values: dict[Field[Any], Any]) -> tuple[object, ...]:
        amount, overdue = values[self._columns.amount], values.get(layout.OVERDUE_PART)
        if overdue and not 0 < overdue <= amount:
            self._fault(number, layout.OVERDUE_PART, "o saldo vencido é parte do saldo: vai de zero até ele")
        overdue = overdue or (amount if values.get(layout.OVERDUE) else ZERO)
        weighted = bool(values.get(layout.WEIGHTED) or values.get(layout.FACTOR))
        self._sum = EXACT.add(self._sum, amount)
        key = (values[SEQUENCIAL], values[layout.CONTRACT], values[self._columns.when])
        return (number, *key, f"{amount:f}", values.get(layout.GRANTED), f"{overdue:f}", weighted)

    def _check_total(self, number: int, cells: Sequence[Cell]) -> None:
        """A total sums the rows since the last one, or all the rows above it."""
        field, at, reader = next(each for each in self._readers if each[0] is self._columns.amount)
        sums = (round_cents(EXACT.subtract(self._sum, self._sum_at_last_total)), round_cents(self._sum))
        self._sum_at_last_total = self._sum
        if self._found or cells[at] == "" or cells[at] in DASHES:
            return
        try:
            stated: Decimal = round_cents(reader[cells[at]])
        except CellError as error:
            self._fault(number, field, str(error))
            return
        if stated not in sums:
            totals = f"é {brazilian.number(stated)}, mas as linhas somam {brazilian.number(sums[0])}"
            self._fault(number, field, f"o total informado {totals}")

    def _fault(self, number: int, field: Field[Any] | None, message: str) -> None:
        self._found += 1
        self._faults.add(self._source.place(number, field), message)
