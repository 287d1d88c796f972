"""What a case is worth on a given payment day, each way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext

from verifier.calculation.market import Market, MissingRateError, Rates
from verifier.calculation.money import EXACT, ZERO
from verifier.calculation.pricing import Calculators
from verifier.calculation.result import RowResult
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.scope import NoMethodError
from verifier.calculation.trace import Span
from verifier.calculation.window import History


@dataclass(frozen=True)
class AmountDue:
    """One direction of a case. Amounts are negative when the bank owes them."""

    on: date
    eql: Decimal
    eqa: Decimal | None
    """None when a rate or a formula is lacking; `obstacle` then says which."""
    window: tuple[Span, ...]
    """Every day on which some row accrues."""
    obstacle: str | None = None

    @property
    def update_from(self) -> date | None:
        return self.window[0].first if self.window else None

    @property
    def update_days(self) -> int:
        return sum(stretch.period.days for stretch in self.window)


def amount_due(
    rows: Iterable[RowResult], book: Rulebook, rates: Rates, history: History, on: date
) -> AmountDue:
    """Update the rows' recorded amounts to a payment day. Capped rows enter with what fits their limit."""
    calculators = Calculators(book, rates, history)
    eql, eqa = ZERO, ZERO
    stretches: set[Span] = set()
    obstacles: dict[str, None] = {}
    with localcontext(EXACT):
        for row in rows:
            if row.eql is None or row.allowed_msd is None:
                continue
            nominal, costs = row.eql, row.eql1
            try:
                if row.line is None or row.line not in book.lines:
                    raise NoMethodError(f"A linha {row.line} não consta mais da portaria.")
                calculator = calculators.get(book.lines[row.line], row.period, on)
                stretches.update(Span(*stretch) for stretch in calculator.basis.window or ())
                if row.allowed_msd != row.msd:
                    whole, part = calculator.nominal(row.allowed_msd, row.contracts)
                    nominal, costs = whole.cents, part.cents if part else None
                eqa += calculator.updated(nominal, costs).cents
            except (MissingRateError, NoMethodError) as error:
                obstacles[str(error)] = None
            eql += nominal
    return AmountDue(on, eql, None if obstacles else eqa, _union(stretches), " ".join(obstacles) or None)


def carried_forward(rates: Rates, book: Rulebook, until: date) -> Rates:
    """Each series' last value repeated up to a day. For estimates alone: never a result, never a payment."""
    market = Market(rates, book.calendar)
    extended = {}
    for name, values in rates.items():
        extended[name] = longer = dict(values)
        last = day = max(values, default=until)
        while day < until and book.calendar.covers(day):
            day = market.following(name, day)
            longer[day] = values[last]
    return extended


def by_direction(rows: Sequence[RowResult]) -> tuple[list[RowResult], list[RowResult]]:
    """The rows that the Treasury pays, and those that the bank refunds."""
    counted = [(row, row.eql) for row in rows if row.eql is not None and row.allowed_msd is not None]
    return [row for row, eql in counted if eql >= 0], [row for row, eql in counted if eql < 0]


def _union(stretches: Iterable[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for stretch in sorted(stretches, key=lambda span: span.first):
        if merged and (stretch.first - merged[-1].last).days <= 1:
            merged[-1] = Span(merged[-1].first, max(merged[-1].last, stretch.last))
        else:
            merged.append(stretch)
    return tuple(merged)
