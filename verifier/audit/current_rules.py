"""A case under today's rates and rules, with the later entries that account for each difference."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from verifier.audit.differences import Cause, Difference, between_amounts, between_results
from verifier.audit.evidence import Evidence
from verifier.calculation.amount_due import AmountDue
from verifier.calculation.brazilian import day
from verifier.calculation.result import Result
from verifier.records.amounts import due_on
from verifier.records.events.base import Record
from verifier.records.state.case import Case
from verifier.records.state.reference import Reference
from verifier.reference.effects import recompute


@dataclass(frozen=True)
class _Outcome:
    verification: int
    result: Result
    settled: dict[int, AmountDue]
    """By the entry of each settlement."""

    def differences(self, later: "_Outcome") -> Iterator[Difference]:
        yield from between_results(self.verification, self.result, later.result)
        for index, due in self.settled.items():
            yield from between_amounts(index, due, later.settled[index])


class CurrentRules:
    def __init__(self, evidence: Evidence, today: Reference) -> None:
        self._evidence = evidence
        self._records = today.records
        self._after = lru_cache(maxsize=32)(
            lambda count: today.before(count, today.ordinance_files.__getitem__)
        )

    def differences(self, case: Case) -> Iterator[Difference]:
        """Of the latest sheet and of the money that moved. Other claims stay as they were then."""
        pinned, latest = case.counted.event.reference.count, len(self._records)
        if case.cancelled or pinned >= latest:
            return
        after = cache(lambda count: self._outcome(case, count))
        causes: dict[tuple[int, str | None], dict[Cause, None]] = defaultdict(dict)
        for position, moved in _turning_points(lambda count: after(max(count, pinned)), 0, latest):
            for difference in moved:
                causes[difference.entry, difference.item][_cause(self._records[position])] = None
        for difference in after(pinned).differences(after(latest)):
            yield replace(difference, causes=tuple(causes[difference.entry, difference.item]))

    def _outcome(self, case: Case, count: int) -> _Outcome:
        """Had the first `count` reference entries been known. No step sees fewer than it did."""
        index, computed = case.counted.index, case.counted.event
        recorded, situation = self._evidence.result(computed), self._evidence.situation(computed)
        result = recompute(computed, recorded, situation, self._after(count), diagnosing=False)
        settled = {
            paid.index: due_on(
                case, result, self._after(max(count, paid.event.reference.count)), paid.event.on, refund=way
            )
            for way in (False, True)
            for paid in case.transfers(refund=way).settlements
        }
        return _Outcome(index, result, settled)


def _turning_points(
    outcome: Callable[[int], _Outcome], low: int, high: int
) -> Iterator[tuple[int, list[Difference]]]:
    """By halving, at the same points for every case, so that they share the states that are folded."""
    moved = list(outcome(low).differences(outcome(high)))
    if moved and high - low == 1:
        yield low, moved
    elif moved:
        middle = (low + high) // 2
        yield from _turning_points(outcome, low, middle)
        yield from _turning_points(outcome, middle, high)


def _cause(record: Record) -> Cause:
    message = f"Registro {record.index}, de {day(record.recorded_on)}: {record.event.describe()}"
    return Cause(record.index, record.entry.kind, message)
