"""What differs between two results: two versions of a sheet, or one sheet under two sets of rates."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from verifier.calculation import brazilian
from verifier.calculation.findings import CODES
from verifier.calculation.period import Period
from verifier.calculation.result import Result, RowResult

Figure = Decimal | int | date | str | None

CLAIMED = {
    "contracts": "Número de contratos",
    "msd": "MSD",
    "claimed_eql": "Equalização nominal",
    "claimed_eql1": "EQL1",
    "update_to": "Data da atualização",
    "claimed_eqa": "Equalização atualizada",
}
COMPUTED = {
    "line": "Linha de financiamento",
    "eql": "Equalização nominal recalculada",
    "eql1": "EQL1 recalculada",
    "eqa": "Equalização atualizada recalculada",
    "allowed_msd": "MSD dentro do limite",
    "payable": "Valor a pagar",
}
_LABELS = {**CLAIMED, **COMPUTED, "faults": "Apontamentos"}


@dataclass(frozen=True)
class Change:
    sequencial: str
    first: date
    last: date
    field: str
    """A field of the row, `faults`, or `row` for one that was added or removed."""
    before: Figure
    after: Figure

    def __str__(self) -> str:
        where = f"{self.sequencial}, {Period(self.first, self.last)}"
        if self.field == "row":
            return f"{where}: linha {'retirada' if self.after is None else 'incluída'}"
        return f"{where}: {_LABELS[self.field]} de {show(self.before)} para {show(self.after)}"


def claimed_changes(before: Result, after: Result) -> list[Change]:
    """What the bank changed from one sheet to the next."""
    return list(_changes(before, after, tuple(CLAIMED)))


def computed_changes(before: Result, after: Result) -> list[Change]:
    """Whatever bears on the verdict or on the money. Warnings and the wording of findings do not."""
    return list(_changes(before, after, (*COMPUTED, "faults")))


def show(value: Figure) -> str:
    if isinstance(value, Decimal):
        return brazilian.reais(value)
    if isinstance(value, date):
        return brazilian.day(value)
    return brazilian.number(value) if isinstance(value, int) else value or "nada"


def _changes(before: Result, after: Result, fields: tuple[str, ...]) -> Iterator[Change]:
    old, new = _keyed(before), _keyed(after)
    for key in {**new, **old}:
        place = key[:3]
        if key not in old or key not in new:
            yield Change(
                *place, "row", old[key].place if key in old else None, new[key].place if key in new else None
            )
            continue
        for field in fields:
            was, now = _figure(old[key], field), _figure(new[key], field)
            if was != now:
                yield Change(*place, field, was, now)


def _keyed(result: Result) -> dict[tuple[str, date, date, int], RowResult]:
    """A duplicate row is told from its twin by its turn."""
    seen: Counter[tuple[str, date, date]] = Counter()
    rows = {}
    for row in result.rows:
        key = (row.sequencial, row.first, row.last)
        rows[(*key, seen[key])] = row
        seen[key] += 1
    return rows


def _figure(row: RowResult, field: str) -> Figure:
    if field == "faults":
        return ", ".join(sorted({CODES[f.code][1] for f in row.findings if f.severity != "warning"})) or None
    value: Figure = getattr(row, field)
    return value
