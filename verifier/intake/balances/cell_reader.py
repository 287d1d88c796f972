"""One column's cells to values, with the parsers that every other table uses."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from verifier.calculation.money import EXACT
from verifier.intake.balances.limits import DECIMALS
from verifier.intake.balances.notation import Notation
from verifier.intake.cells import Cell, CellError, Merged, Unreadable
from verifier.intake.dates import DAY_FIRST, MONTH_FIRST
from verifier.intake.fields import AMOUNT, Field

_REMEMBERED = 100_000
_LAST_PLACE = Decimal(1).scaleb(-DECIMALS)


class CellReader(dict[Cell, Any]):
    """`reader[cell]` is the value. Dates, codes and most balances repeat, so they are remembered."""

    def __init__(self, field: Field[Any], notation: Notation | None) -> None:
        self._field, self._notation = field, notation
        self._choices = (",", ".") if field.kind is AMOUNT else (DAY_FIRST, MONTH_FIRST)
        self._known = notation.at_the_top if notation else None
        self._is_settled = notation is None or self._known is not None

    def __missing__(self, cell: Cell) -> Any:
        if len(self) >= _REMEMBERED:
            self.clear()
        value = self[cell] = self._read(cell)
        return value

    def _read(self, cell: Cell) -> Any:
        if isinstance(cell, Merged):
            if self._field.kind.adds_up:
                raise CellError("a célula está mesclada com a de cima; informe o valor de cada linha")
            return self[cell.above]
        if isinstance(cell, Unreadable):
            raise CellError(cell.reason)
        if cell == "":
            if self._field.required:
                raise CellError("a célula está vazia")
            return None
        if self._notation and not self._is_settled and self._depends_on_notation(cell):
            self._known, self._is_settled = self._notation.anywhere, True
        value = self._field.kind.parse(cell, self._known)
        return value.quantize(_LAST_PLACE, ROUND_HALF_UP, EXACT) if self._field.kind is AMOUNT else value

    def _depends_on_notation(self, cell: Cell) -> bool:
        try:
            return len({self._field.kind.parse(cell, choice) for choice in self._choices}) > 1
        except CellError:
            return True
