"""The published rates that a result drew on, gathered from its traces."""

from collections.abc import Iterable
from decimal import Decimal

from verifier.calculation.period import Period
from verifier.calculation.trace import Trace


def rates_used(traces: Iterable[Trace]) -> dict[str, list[tuple[Period, Decimal]]]:
    """For each series, its rates in order of date. Stretches under one rate are joined where they touch."""
    found = {
        (run.series, run.first, run.last, run.rate)
        for trace in traces
        for term in trace.terms
        for run in term.runs
        if run.series
    }
    rates: dict[str, list[tuple[Period, Decimal]]] = {}
    for series, first, last, rate in sorted(found):
        stretches = rates.setdefault(series, [])
        if stretches and stretches[-1][1] == rate and (first - stretches[-1][0].last).days <= 1:
            earlier, _ = stretches.pop()
            first, last = earlier.first, max(last, earlier.last)
        stretches.append((Period(first, last), rate))
    return rates
