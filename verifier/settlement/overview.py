"""The money of a run of months, from the account, by month, bank, crop year or programme."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from operator import add
from typing import Literal, NamedTuple

from sqlmodel import col, select

from verifier.calculation import stn_code
from verifier.calculation.findings import OF_THE_SHEET
from verifier.calculation.line import Line
from verifier.calculation.money import ZERO
from verifier.calculation.omissions import Key
from verifier.calculation.period import Period
from verifier.calculation.result import Result, RowResult
from verifier.cases.matching import keys_of
from verifier.records.cache import Cache
from verifier.records.office import View
from verifier.records.postings import postings_of
from verifier.records.state.case import Case
from verifier.records.store.tables import CaseRow
from verifier.settlement.totals import Figures, figures_by

By = Literal["month", "bank", "crop_year", "programme"]


@dataclass
class Money(Figures):
    lost_to_delay: Decimal = ZERO
    """The update of what the Treasury paid or still owes."""
    saved: Decimal = ZERO
    """In the rows that an opinion faulted, the nominal amount claimed less that attested."""

    def __add__(self, other: "Money") -> "Money":
        return Money(*map(add, vars(self).values(), vars(other).values()))


class Place(NamedTuple):
    """A month is that in which a period ends. A text is empty for money of no known line."""

    case: str
    bank: str
    month: date
    crop_year: str
    programme: str


@dataclass(frozen=True)
class Overview:
    places: dict[Place, Money]
    incomplete: list[str]
    """Cases that are updated only as far as the rates go."""

    @property
    def total(self) -> Money:
        return sum(self.places.values(), Money())

    def by(self, field: By | Literal["case"]) -> dict[str | date, Money]:
        groups: dict[str | date, Money] = defaultdict(Money)
        for place, money in self.places.items():
            groups[getattr(place, field)] += money
        return dict(groups)

    def only(self, **wanted: str | date | None) -> "Overview":
        given = [(field, value) for field, value in wanted.items() if value is not None]
        places = {p: m for p, m in self.places.items() if all(getattr(p, f) == value for f, value in given)}
        return Overview(places, sorted({place.case for place in places}.intersection(self.incomplete)))


_of_a_case = Cache[Overview](5000)


def overview(view: View, months: Period, bank: str | None = None) -> Overview:
    """Today's. Only the cases of those months are read, so the years add nothing to the work."""
    touching = (col(CaseRow.last_day) >= months.first) & (col(CaseRow.first_day) <= months.last)
    query = select(col(CaseRow.id), col(CaseRow.owing_until)).where(
        touching, col(CaseRow.owing_until).is_not(None)
    )
    places: dict[Place, Money] = {}
    incomplete = []
    for case_id, until in view.tx.connection.execute(
        query.where(CaseRow.bank == bank) if bank else query
    ).all():
        found = _cached(view, view.case(case_id), closed=until != date.max)
        places |= {
            place: money
            for place, money in found.places.items()
            if months.first <= place.month <= months.last
        }
        incomplete += found.incomplete
    return Overview(places, sorted(incomplete))


def crop_year(line: Line) -> str:
    code, start = stn_code.decode(line.id), line.granted_from
    year = int(code.year) if code else start.year - (start.month < 7)
    return f"{year}/{(year + 1) % 100:02}"


def _cached(view: View, case: Case, *, closed: bool) -> Overview:
    """Once an account is closed, neither the day nor a new rate moves it. A line can still be renamed."""
    reference = view.reference
    basis = reference.rules_digest if closed else (reference.digest, view.today)
    return _of_a_case.get((case.key, basis), lambda: _work_out(view, case))


def _work_out(view: View, case: Case) -> Overview:
    lines, span = view.reference.book.lines, case.latest.summary.span

    @cache
    def place(name: str | None, last: date | None) -> Place:
        line = lines.get(name or "")
        month = min(max(last or span.last, span.first), span.last).replace(day=1)
        return Place(case.id, case.bank, month, crop_year(line) if line else "", line.name if line else "")

    result = view.result(case.latest.verified.event)
    found = postings_of(case, result, view.reference, view.today)
    figures = figures_by(case, found.postings, lambda posting: place(posting.line, posting.last))
    places = defaultdict(Money, {key: Money(**vars(each)) for key, each in figures.items()})
    for posting in found.postings:
        if posting.kind == "accrued" and not posting.refund:
            places[place(posting.line, posting.last)].lost_to_delay += posting.amount
    for row, amount in _savings(view, case, result):
        places[place(row.line, row.last)].saved += amount
    return Overview(
        {key: money for key, money in places.items() if money != Money()}, [case.id] * (not found.complete)
    )


def _savings(view: View, case: Case, attested: Result) -> Iterator[tuple[RowResult, Decimal]]:
    """For each code and period that an opinion faulted, what was first claimed less what was attested."""
    kept, seen = {(row.sequencial, row.period): row for row in attested.rows}, set[Key]()
    for result in (view.result(v.verified.event) for v in case.versions if v.rejected and case.attestation):
        # A row of another bank's claimed nothing here.
        own = [row for row in result.rows if all(found.code != "wrong_bank" for found in row.findings)]
        faulted = keys_of(row for row in own if _is_faulty(row)) - seen
        listed, counted = keys_of(own), set[Key]()
        renamed = {row.msd: row for key, row in kept.items() if key not in listed}
        for row in (row for row in own if (row.sequencial, row.period) in faulted):
            key = row.sequencial, row.period
            if key in counted:
                yield row, row.claimed_eql
            elif final := kept.get(key) or renamed.pop(row.msd, None):
                yield final, row.claimed_eql - final.claimed_eql
            else:  # What it was worth can still be claimed in another case.
                yield row, row.claimed_eql - (ZERO if row.allowed_msd is None else row.eql or ZERO)
            counted.add(key)
        seen |= faulted


def _is_faulty(row: RowResult) -> bool:
    return any(found.severity == "error" and found.code not in OF_THE_SHEET for found in row.findings)
