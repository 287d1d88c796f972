"""The sheet's rows as a table, over a timeline cut wherever one of their periods starts or ends."""

import json
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, timedelta

from verifier.calculation.balances import BalanceQuery
from verifier.calculation.period import Period, month_end
from verifier.intake.balances.engine import Engine, by_range

_EPOCH = date(1900, 1, 1)
_SHAPE = {
    "query": "INTEGER",
    "sequencial": "VARCHAR",
    "stretch": "INTEGER",
    "granted_from": "DATE",
    "granted_to": "DATE",
    "exclude_overdue": "BOOLEAN",
    "exclude_weighted": "BOOLEAN",
}


class Timeline:
    """A tick is a day or, in a file of averages, a month. A stretch is the ticks between two cuts."""

    def __init__(self, queries: Sequence[BalanceQuery], *, monthly: bool) -> None:
        self._monthly = monthly
        years = [day.year for query in queries for day in query.period]
        self.years = range(min(years) - 1, max(years) + 2) if years else range(0)
        """Those of the periods, and one more on each side."""
        # With the first day at the start of one of the tally's blocks, a half-year takes three and not four.
        first = min((query.period[0] for query in queries), default=_EPOCH)
        self._epoch = _EPOCH + timedelta((first - _EPOCH).days % 64)
        self._cuts = sorted({tick for query in queries for tick in self._bounds(query.period)})

    def stretches(self, period: Period) -> range:
        start, stop = self._bounds(period)
        return range(bisect_left(self._cuts, start) + 1, bisect_left(self._cuts, stop) + 1)

    def over(self, records: str) -> str:
        """The records with their tick and stretch."""
        tick = "(year(day) * 12 + month(day))" if self._monthly else f"(day - DATE '{self._epoch}')"
        stretch = by_range("tick", self._cuts, range(len(self._cuts) + 1))
        return f"(SELECT *, {stretch} AS stretch FROM (SELECT *, {tick}::INTEGER AS tick FROM ({records})))"

    def _bounds(self, period: Period) -> tuple[int, int]:
        """The first tick and the one after the last. A month's average says nothing of a part of it."""
        first, last = period
        if self._monthly:
            start = first.year * 12 + first.month + (first.day > 1)
            return start, last.year * 12 + last.month + (last == month_end(last))
        return (first - self._epoch).days, (last - self._epoch).days + 1


def load_claims(engine: Engine, queries: Sequence[BalanceQuery], timeline: Timeline) -> None:
    """One row for each stretch of each query."""
    rows = [
        {name: getattr(query, name, None) for name in _SHAPE} | {"query": index, "stretch": stretch}
        for index, query in enumerate(queries)
        for stretch in timeline.stretches(query.period)
    ]
    engine.ask(
        "CREATE OR REPLACE TABLE claims AS SELECT unnest(from_json(?, ?), recursive := true)",
        json.dumps(rows, default=str),
        json.dumps([_SHAPE]),
    )
