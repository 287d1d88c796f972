"""One column's cells to values, with the parsers that every other table uses."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from verifier.calculation.money import EXACT
from verifier.intake.balances import layout
from verifier.intake.balances.limits import DECIMALS
from verifier.intake.balances.notation import Notation
from verifier.intake.balances.source import Source
from verifier.intake.cells import Cell, CellError
from verifier.intake.columns import Column
from verifier.intake.dates import DAY_FIRST, IN_DOUBT, MONTH_FIRST, date_order
from verifier.intake.fields import AMOUNT, Field
from verifier.intake.numbers import decimal_mark, plain_amounts

_REMEMBERED = 100_000
_LAST_PLACE = Decimal(1).scaleb(-DECIMALS)


class CellReader(dict[Cell, Any]):
    """`reader[cell]` is the value. Dates, codes and most balances repeat, so they are remembered."""

    def __init__(self, field: Field[Any], settle: Callable[[], str | None] | None) -> None:
        """`settle` finds the notation. It may read the whole file, so it waits for a cell that needs it."""
        self._column, self._settle = Column(field, []), settle
        self._is_amount = field.kind is AMOUNT

    def __missing__(self, cell: Cell) -> Any:
        if self._settle and self._depends_on_notation(cell):
            self._column.notation, self._settle = self._settle(), None
        value = self._amount(cell) if self._is_amount else self._column.parse(cell)
        if len(self) >= _REMEMBERED:
            self.clear()
        self[cell] = value
        return value

    def _amount(self, cell: Cell) -> Decimal | None:
        if isinstance(cell, str) and (found := plain_amounts([cell])) and found[0] == self._column.notation:
            return found[1][0]
        amount: Decimal | None = self._column.parse(cell)
        return amount and amount.quantize(_LAST_PLACE, ROUND_HALF_UP, EXACT)

    def _depends_on_notation(self, cell: Cell) -> bool:
        readings: set[object] = set()
        for notation in (",", ".") if self._is_amount else (DAY_FIRST, MONTH_FIRST):
            self._column.notation = notation
            try:
                readings.add(self._column.parse(cell))
            except CellError:
                readings.add(CellError)
        self._column.notation = None
        return len(readings) > 1


def cell_readers(
    source: Source, proven_order: Callable[[], str | None] = lambda: None
) -> dict[Field[Any], CellReader]:
    mark, order = Notation(source, decimal_mark), Notation(source, date_order)

    def settler(field: Field[Any]) -> Callable[[], str | None] | None:
        if field.kind is AMOUNT:
            return lambda: mark.anywhere
        if field is layout.MONTH:  # read the wrong way, a month's first day is refused
            return lambda: order.at_the_top
        if field.kind.proves:
            return lambda: proven_order() or order.anywhere or (IN_DOUBT if mark.anywhere == "." else None)
        return None

    return {field: CellReader(field, settler(field)) for field in source.columns.at}
