"""The rules of docs/saldos.md, record by record, in exact fractions."""

from calendar import monthrange
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple


class Record(NamedTuple):
    place: int
    sequencial: str
    contract: str
    day: date
    amount: Decimal
    granted: date | None
    overdue: Decimal
    weighted: bool


def answer(records, query, queries, *, monthly):
    """The MSD, the number of contracts and the anomalies of one query."""

    def days(record):
        return monthrange(record.day.year, record.day.month)[1] if monthly else 1

    def lies_in(record, period):
        return (
            period.first <= record.day
            and record.day.toordinal() + days(record) - 1 <= period.last.toordinal()
        )

    def twins(record):
        return [r.sequencial for r in records if (r.contract, r.day) == (record.contract, record.day)]

    own = [record for record in records if record.sequencial == query.sequencial]
    inside = [record for record in own if lies_in(record, query.period)]
    counted = [
        (record, Fraction(record.amount) - Fraction(record.overdue if query.exclude_overdue else 0))
        for record in inside
        if not (record.weighted and query.exclude_weighted)
    ]
    msd = Fraction(sum(amount * days(record) for record, amount in counted), query.period.days)
    cents = int(abs(msd) * 100 + Fraction(1, 2)) * (1 if msd >= 0 else -1)
    periods = [other.period for other in queries if other.sequencial == query.sequencial]
    first, last = query.granted_from or date.min, query.granted_to or date.max
    found = {
        "duplicate_day": [r for r in inside if twins(r).count(r.sequencial) > 1],
        "two_sequenciais": [r for r in inside if len(set(twins(r))) > 1],
        "negative_balance": [r for r in inside if r.amount < 0],
        "outside_period": [r for r in own if not any(lies_in(r, period) for period in periods)],
        "outside_grant_window": [r for r in inside if r.granted and not first <= r.granted <= last],
        "overdue": [r for r in inside if r.overdue],
        "weighted": [r for r in inside if r.weighted],
    }
    return (
        Decimal(cents) / 100,
        len({record.contract for record, amount in counted if amount > 0}),
        {kind: (len(rows), tuple(r.place for r in rows[:5])) for kind, rows in found.items() if rows},
    )
