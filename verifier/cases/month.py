"""Banks against periods: who has filed, who has not, and where each claim stands."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from sqlmodel import col, select

from verifier.calculation.line import Line
from verifier.calculation.period import Period, add_months, month_end
from verifier.calculation.result import Verdict
from verifier.calculation.rulebook import Rulebook
from verifier.cases import inbox
from verifier.records.office import View
from verifier.records.state.case import State
from verifier.records.state.duties import ANSWERING, DutyKind
from verifier.records.store.tables import CaseRow, ClaimRow

LOOK_BACK = 12
"""Months. Balances outlive an ordinance by years, so only a recent claim tells that another is to come."""


@dataclass(frozen=True)
class Filed:
    id: str
    state: State
    verdict: Verdict
    duty: DutyKind | None
    due_on: date | None
    ordinances: tuple[str, ...]


@dataclass
class Cell:
    """One bank's periods that end in one month."""

    cases: list[Filed] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """Ordinances under which a sheet is expected, and none came."""
    held: list[int] = field(default_factory=list)
    """Messages that await a reviewer and came in the month after, so that they may be its sheet."""

    @property
    def urgency(self) -> int:
        """What a person must see to comes first, then who has not filed, then what goes in a batch."""
        waiting = [case for case in self.cases if case.duty in ANSWERING]
        if self.held or any(case.verdict != "conforming" for case in waiting):
            return 0
        return 1 if self.missing else 2 if waiting else 3


def grid(view: View, months: list[date]) -> dict[str, dict[date, Cell]]:
    """By bank, and then by the first day of each month. A bank with nothing in any of them is left out."""
    book, cells = view.reference.book, defaultdict[tuple[str, date], Cell](Cell)
    span = Period(add_months(min(months), -LOOK_BACK), month_end(max(months)))
    claimed: dict[tuple[str, str], set[date]] = defaultdict(set)
    for bank, case, ends in _filed(view, span):
        for month, ordinances in ends.items():
            cells[bank, month].cases.append(case)
            for ordinance in ordinances:
                claimed[bank, ordinance].add(month)
    for message in inbox.held_messages(view):
        if message.bank and message.deadline:
            cells[message.bank, add_months(message.received_on, -1)].held.append(message.entry)
    since = min(months)
    live = [
        line
        for line in book.lines.values()
        if (line.bank, line.ordinance) in claimed or since <= (line.granted_to or date.min)
    ]
    for month in months:
        for bank, ordinance in _expected(book, live, claimed, month) if month_end(month) < view.today else ():
            cell = cells[bank, month]
            # A sheet whose codes we do not know may be under any ordinance.
            if month not in claimed[bank, ordinance] and all(case.ordinances for case in cell.cases):
                cell.missing.append(ordinance)
    banks = {bank for (bank, month), cell in cells.items() if month in months and cell != Cell()}
    return {bank: {month: cells[bank, month] for month in months} for bank in sorted(banks)}


def latest_month(view: View) -> date:
    """The month that has just ended, unless no case is that recent."""
    query = select(col(CaseRow.last_day)).where(CaseRow.state != "cancelled", CaseRow.last_day < view.today)
    last = view.tx.connection.scalar(query.order_by(col(CaseRow.last_day).desc()).limit(1))
    ended = add_months(view.today, -1)
    return last.replace(day=1) if last and last < add_months(ended, -LOOK_BACK) else ended


def _filed(view: View, span: Period) -> Iterator[tuple[str, Filed, dict[date, set[str]]]]:
    """Each live case, with the ordinances of its periods by the month in which they end."""
    touching = (col(CaseRow.last_day) >= span.first) & (col(CaseRow.first_day) <= span.last)
    query = select(CaseRow).where(touching, CaseRow.state != "cancelled").order_by(col(CaseRow.number))
    for row in view.tx.connection.execute(query).all():
        ordinances = tuple(filter(None, row.ordinances.split("|")))
        case = Filed(row.id, row.state, row.verdict, row.duty, _day(row.due_on), ordinances)
        ends = _ends(view, row.id) if Period(row.first_day, row.last_day).months > 1 else {}
        yield row.bank, case, ends or {row.last_day.replace(day=1): set(ordinances)}


def _ends(view: View, case: str) -> dict[date, set[str]]:
    ends, lines = defaultdict[date, set[str]](set), view.reference.book.lines
    query = select(col(ClaimRow.last_day), col(ClaimRow.line)).where(ClaimRow.case_id == case).distinct()
    for last, line in view.tx.connection.execute(query):
        ends[last.replace(day=1)].update([lines[line].ordinance] if line in lines else [])
    return ends


def _expected(
    book: Rulebook, lines: list[Line], claimed: dict[tuple[str, str], set[date]], month: date
) -> list[tuple[str, str]]:
    """A line that is still being granted, or one claimed in the months before, has a balance to claim."""
    end, since = month_end(month), add_months(month, -LOOK_BACK)
    recent = {key for key, months in claimed.items() if any(since <= each < month for each in months)}
    found = set()
    for line in lines:
        key, granting = (line.bank, line.ordinance), line.granted_from <= end <= (line.granted_to or date.min)
        if key not in found and (granting or key in recent) and end <= (line.last_period_end or date.max):
            length = book.ordinances[line.ordinance].periodicity_of(line, Period(month, end))
            found.update([key] if Period.containing(end, length).last == end else [])
    return sorted(found)


def _day(due_on: date) -> date | None:
    return None if due_on == date.max else due_on
