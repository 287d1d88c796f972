"""What the live claims hold at one point of the ledger, worked out with no derived table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from sys import intern
from typing import NamedTuple

from verifier.audit.outline import Outline, OutlineRow
from verifier.calculation.period import DAY
from verifier.calculation.result import Result, RowResult
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.situation import Distinct, LimitUse, OtherClaim

_Use = tuple[str, str, date, date, Decimal]


class _Held(NamedTuple):
    case: str
    sequencial: str
    line: str
    first: date
    last: date
    contracts: int
    msd: Decimal
    allowed: Decimal


class LiveClaims:
    """Limits are running totals, so that a check costs the same however many cases share a line."""

    def __init__(self) -> None:
        self._by_case: dict[str, list[_Held]] = {}
        self._attestations: dict[str, int] = {}
        self._distinct: dict[str, Sequence[Distinct]] = {}
        self._by_sequencial: dict[str, list[_Held]] = defaultdict(list)
        self._by_figures: dict[tuple[date, int, Decimal], list[_Held]] = defaultdict(list)
        self._used: dict[date, dict[tuple[str, str, date], Decimal]] = defaultdict(
            lambda: defaultdict(Decimal)
        )

    def hold(
        self,
        case_id: str,
        result: Result | Outline,
        attestation: int | None = None,
        distinct: Sequence[Distinct] = (),
    ) -> None:
        """`attestation` is the entry of the opinion that first attested the case."""
        rows = [
            _Held(
                case_id,
                intern(row.sequencial),
                intern(row.line),
                row.first,
                row.last,
                row.contracts,
                row.msd,
                allowed,
            )
            for row in result.rows
            if row.line and (allowed := row.allowed_msd) is not None
        ]
        if rows != self._by_case.get(case_id):  # An opinion mostly leaves them as they were.
            self.release(case_id)
            self._index(case_id, rows)
        self._attestations.pop(case_id, None)
        self._distinct.pop(case_id, None)
        self._attestations |= {} if attestation is None else {case_id: attestation}
        self._distinct |= {case_id: distinct} if distinct else {}

    def _index(self, case_id: str, rows: list[_Held]) -> None:
        self._by_case[case_id] = rows
        for held in rows:
            self._by_sequencial[held.sequencial].append(held)
            self._by_figures[held.last, held.contracts, held.msd].append(held)
            self._used[held.last][held.sequencial, held.line, held.first] += held.allowed

    def release(self, case_id: str) -> None:
        self._attestations.pop(case_id, None)
        self._distinct.pop(case_id, None)
        for held in self._by_case.pop(case_id, ()):
            self._by_sequencial[held.sequencial].remove(held)
            self._by_figures[held.last, held.contracts, held.msd].remove(held)
            self._used[held.last][held.sequencial, held.line, held.first] -= held.allowed

    def distinct(self) -> set[Distinct]:
        return {pair for pairs in self._distinct.values() for pair in pairs}

    def claims_around(
        self, result: Result | Outline, book: Rulebook, attested_before: int | None = None
    ) -> Iterator[OtherClaim]:
        """Of the bank's own sequenciais in the sheet, in or just before its periods; and its rows' twins."""
        found: set[_Held] = set()
        for row in result.rows:
            if (
                (line := book.line_of(row.sequencial))
                and line.bank == result.bank
                and book.calendar.covers(row.first)
            ):
                found.update(self._near(row, line.id, book))
        for held in sorted(found):
            if self._counts(held.case, attested_before):
                figures = (held.msd, held.contracts, _lines(held, book))
                yield OtherClaim(held.first, held.last, held.sequencial, held.case, *figures)

    def limits_around(
        self, result: Result | Outline, book: Rulebook, attested_before: int | None = None
    ) -> list[LimitUse]:
        """Of the bank's own limits that the sheet draws on."""
        lines = ((book.line_of(row.sequencial), row.last) for row in result.rows)
        wanted = {(line.limit_key, last) for line, last in lines if line and line.bank == result.bank}
        ends = {last for _, last in wanted}
        if attested_before is None:
            return _by_limit(self._uses(ends), book, wanted)
        cases = (case for case in self._attestations if self._counts(case, attested_before))
        rows = (held for case in cases for held in self._by_case[case] if held.last in ends)
        return _by_limit(((h.sequencial, h.line, h.first, h.last, h.allowed) for h in rows), book, wanted)

    def limits(self, book: Rulebook, ends: Iterable[date] | None = None) -> list[LimitUse]:
        """In the periods that end on these days, or in all."""
        return _by_limit(self._uses(self._used if ends is None else ends), book)

    def _uses(self, ends: Iterable[date]) -> Iterator[_Use]:
        return ((*key, last, msd) for last in ends for key, msd in self._used.get(last, {}).items())

    def _near(self, row: RowResult | OutlineRow, line: str, book: Rulebook) -> Iterator[_Held]:
        eve, last, same = row.first - DAY, row.last, self._by_sequencial.get(row.sequencial, ())
        if book.first_edition:
            yield from [held for held in same if held.last in (last, eve)]
        else:
            yield from [held for held in same if held.last >= eve and held.first <= last]
        alike = self._by_figures.get((row.last, row.contracts, row.msd), ())
        for held in alike if row.msd and not book.first_edition else ():
            if held.first == row.first and line in _lines(held, book):
                yield held

    def _counts(self, case_id: str, attested_before: int | None) -> bool:
        return attested_before is None or self._attestations.get(case_id, attested_before) < attested_before


def _lines(held: _Held, book: Rulebook) -> tuple[str, ...]:
    today = book.counted_under(held.sequencial, held.line)
    return tuple(dict.fromkeys((held.line, today.id if today else held.line)))


def _by_limit(
    rows: Iterable[_Use], book: Rulebook, wanted: set[tuple[str, date]] | None = None
) -> list[LimitUse]:
    used: dict[tuple[str, date, date], Decimal] = defaultdict(Decimal)
    for sequencial, judged_under, first, last, msd in rows:
        line = book.counted_under(sequencial, judged_under)
        if msd and line and (wanted is None or (line.limit_key, last) in wanted):
            used[line.limit_key, first, last] += msd
    return [LimitUse(first, last, key, msd) for (key, first, last), msd in sorted(used.items())]
