"""Reads rows one by one: names each bad cell, or writes the rows out in one regular form."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from typing import Any

from verifier.calculation.money import ZERO, round_cents
from verifier.intake.annex import SEQUENCIAL
from verifier.intake.balances import layout
from verifier.intake.balances.cell_reader import cell_readers
from verifier.intake.balances.engine import Engine, literal
from verifier.intake.balances.limits import AMOUNT_TYPE
from verifier.intake.balances.source import TOO_WIDE, Row, Source
from verifier.intake.balances.total_rows import TotalRows
from verifier.intake.cells import DASHES, Cell, CellError
from verifier.intake.faults import Faults
from verifier.intake.fields import Field
from verifier.intake.limits import MAX_PROBLEMS
from verifier.intake.notes import Lines
from verifier.intake.rows import Role, is_blank, is_total_label
from verifier.intake.section import other_unit

_WRITTEN = (
    "place: 'BIGINT', sequencial: 'VARCHAR', contract: 'VARCHAR', day: 'DATE', "
    f"amount: '{AMOUNT_TYPE}', granted: 'DATE', overdue: '{AMOUNT_TYPE}', weighted: 'BOOLEAN'"
)
_ROWS_BETWEEN_REPORTS = 10_000


def rewrite(source: Source, engine: Engine, faults: Faults) -> str:
    """A query for the file's records, with their places. Raises InputError if any cell is bad."""
    careful = Careful(source, engine, faults)
    careful.take_all()
    return careful.records()


class Careful:
    def __init__(
        self,
        source: Source,
        engine: Engine,
        faults: Faults,
        order: Callable[[], str | None] = lambda: None,
    ) -> None:
        """`order` is a quicker way to that of day and month, if it finds one."""
        self._source, self._progress, self._faults = source, engine.progress, faults
        self._columns = columns = source.columns
        self._readers = [(f, columns.at[f], reader) for f, reader in cell_readers(source, order).items()]
        self._width, self._key, self._sorter = columns.named, columns.at[SEQUENCIAL], source.sorter()
        self._path = engine.folder / "records.csv"
        self._path.write_bytes(b"")
        self._found = 0
        self._totals = TotalRows()
        self.set_aside = Lines()
        self.has_stopped = False

    def take_all(self) -> None:
        self._progress.begin(0.85)
        with closing(self._source.rows()) as rows:
            self.take(self._reported(rows))

    def take(self, rows: Iterable[Row]) -> None:
        with self._path.open("a", encoding="utf-8", newline="") as out:
            csv.writer(out, lineterminator="\n").writerows(self._records(rows))

    def pass_over(self, records: int, amounts: Decimal) -> None:
        """Count rows that were read elsewhere."""
        self._totals.add(amounts, records)

    def records(self) -> str:
        """A query for what was taken, with the places. Raises InputError if any cell is bad."""
        for number, message in self._totals.wrong() if not self._found else ():
            self._fault(number, self._columns.amount, message)
        self._faults.raise_if_any()
        return f"""FROM read_csv(
            {literal(self._path)}, columns = {{{_WRITTEN}}}, delim = ',', quote = '"', escape = '"',
            header = false, auto_detect = false, hive_partitioning = false)"""

    def _reported(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if row[0] % _ROWS_BETWEEN_REPORTS == 0:
                self._progress.advance(self._source.fraction_read(row[0]))
            yield row

    def _records(self, rows: Iterable[Row]) -> Iterator[tuple[object, ...]]:
        for number, cells in rows:
            if values := self._at_a_glance(cells) or self._look_closer(number, cells):
                yield self._record(number, values)
            if self._found >= MAX_PROBLEMS - len(self._readers):
                self._faults.add(self._source.place(number), "a leitura parou aqui, por excesso de problemas")
                self.has_stopped = True
                return

    def _at_a_glance(self, cells: Sequence[Cell]) -> dict[Field[Any], Any] | None:
        try:
            values = {field: reader[cells[at]] for field, at, reader in self._readers}
        except (CellError, IndexError):
            return None
        is_plain = not any(cells[self._width :]) and self._sorter.is_plain_key(cells[self._key])
        return values if is_plain else None

    def _look_closer(self, number: int, cells: Sequence[Cell]) -> dict[Field[Any], Any] | None:
        if is_blank(cells):
            return None
        role = self._sorter.role(cells, self._totals.rows)
        cells = [*cells, *[""] * (self._width - len(cells))]
        if role is Role.DATA and is_blank(cells[self._width :]):
            return self._read_each(number, cells)
        if role is Role.DATA:
            self._fault(number, None, TOO_WIDE)
        elif role is Role.TOTAL:
            self._take_total(number, cells)
        elif fault := other_unit(cells):
            self._fault(number, None, fault)
        else:
            self.set_aside.add(number)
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
        self._totals.add(amount)
        key = (values[SEQUENCIAL], values[layout.CONTRACT], values[self._columns.when])
        return (number, *key, f"{amount:f}", values.get(layout.GRANTED), f"{overdue:f}", weighted)

    def _take_total(self, number: int, cells: Sequence[Cell]) -> None:
        field, at, reader = next(each for each in self._readers if each[0] is self._columns.amount)
        stated = None
        if cells[at] == "" or cells[at] in DASHES or is_total_label(cells[at]):
            self.set_aside.add(number)
        else:
            try:
                stated = round_cents(reader[cells[at]])
            except CellError as error:
                self._fault(number, field, str(error))
        self._totals.take(number, stated)

    def _fault(self, number: int, field: Field[Any] | None, message: str) -> None:
        self._found += 1
        self._faults.add(self._source.place(number, field), message)
