"""The queue: what must be done today."""

from dataclasses import dataclass, replace
from datetime import date

from fastapi import Response

from verifier.access.roles import Permission
from verifier.calculation.period import DAY
from verifier.calculation.result import VERDICTS
from verifier.cases import assignment
from verifier.cases.queue import Filter, Listed, find_cases, workload
from verifier.cases.statement import Statement, statements
from verifier.installation.needs import Need, needs
from verifier.records.office import View
from verifier.records.state.case import STATES
from verifier.records.state.duties import DUTIES, OF_THE_BANK, DutyKind
from verifier.web.pages import inbox, scope
from verifier.web.pages.navigation import address, safe_next
from verifier.web.pages.paging import fetch_page
from verifier.web.pages.questions import unless_changed
from verifier.web.pages.request import Visit
from verifier.web.pages.routing import Pages

pages = Pages()

_PAGE = 25
_OF_STN: tuple[DutyKind, ...] = tuple(duty for duty in DUTIES if duty not in OF_THE_BANK)
_DUE = {"atraso": "Em atraso", "hoje": "Até hoje", "semana": "Até 5 dias úteis"}


@dataclass(frozen=True)
class Queued:
    case: Listed
    days_left: int | None
    statement: Statement | None
    """None for a case whose entries cannot be read, which must not hide the others."""


@pages.page("/", Permission.READ)
def queue(visit: Visit) -> Response:
    with visit.office.read() as view:
        tabs = _tabs(visit)
        wanted = _filter(visit, view, tabs[visit.query.choice("ver", tabs) or ""][1])
        found = fetch_page(visit, lambda at, most: find_cases(view, wanted, offset=at, limit=most), _PAGE)
        stated = statements(view, [case.id for case in found.rows])
        return visit.page(
            "queue.html",
            found=found,
            queued=[Queued(case, _days_left(view, case), stated.get(case.id)) for case in found.rows],
            workload=workload(view, Filter(open=True, bank=visit.caller.bank)),
            tabs={name: label for name, (label, _) in tabs.items()},
            due=_DUE,
            banks=scope.bank_names(visit, view),
            ordinances=scope.ordinances(visit, view),
            assignees=scope.assignees(view),
            mail=inbox.to_heed(visit, view),
            lacking=_lacking(visit, view),
        )


@pages.action("/processos/{case}/assumir", Permission.WORK, queue)
def take(visit: Visit, case: str) -> Response:
    case = scope.case_id(visit, case)
    office = unless_changed(visit.office, visit.form, lambda view: view.case(case).assignee, "o responsável")
    taken = assignment.assign(office, visit.login, case, visit.login)
    back = visit.form.text("proximo") or address("processos", taken.id)
    return visit.go(safe_next(back), f"O processo {taken.id} agora é seu.")


def _lacking(visit: Visit, view: View) -> list[Need]:
    """Until the first sheet comes."""
    empty = visit.caller.can(Permission.MAINTAIN) and not find_cases(view, Filter(), limit=1)
    return [need for need in needs(view) if not need.met] if empty else []


def _tabs(visit: Visit) -> dict[str, tuple[str, Filter]]:
    tabs = {"": ("Abertos", Filter(open=True))}
    if visit.caller.can(Permission.WORK):
        tabs["meus"] = "Meus", Filter(open=True, assignee=visit.login)
    if visit.caller.bank is None:
        tabs["livres"] = "Sem responsável", Filter(open=True, assignee="")
        tabs["aprovar"] = "Para aprovar", Filter(open=True, duties=("approve",))
        tabs["ajustes"] = "Ajustes", Filter(open=True, adjusting=True)
    tabs["stn"] = "Com a STN", Filter(open=True, duties=_OF_STN)
    tabs["banco"] = "Com o banco", Filter(open=True, duties=OF_THE_BANK)
    return {**tabs, "todos": ("Todos", Filter())}


def _filter(visit: Visit, view: View, tab: Filter) -> Filter:
    query = visit.query
    state, due_by = query.choice("situacao", STATES), _due_by(view, query.choice("prazo", _DUE))
    search, assignee = query.text("busca")[:200], None if visit.caller.bank else query.optional("responsavel")
    month = query.month("mes")
    # Someone who names a case, a month or a state that closes a case expects to find it from the first tab.
    anywhere = not query.optional("ver") and (search.strip() or month or state in ("paid", "cancelled"))
    return replace(
        tab,
        open=True if due_by else None if anywhere else tab.open,
        bank=visit.caller.bank_filter(query.optional("banco")),
        state=state,
        assignee=assignee or tab.assignee,
        ordinance=query.optional("portaria"),
        due_by=due_by,
        search=search,
        month=month,
        verdict=query.choice("conclusao", VERDICTS),
    )


def _due_by(view: View, due: str | None) -> date | None:
    week = view.reference.book.deadline_calendar.add_business_days(view.today, 5)
    return {"atraso": view.today - DAY, "hoje": view.today, "semana": week}.get(due or "")


def _days_left(view: View, case: Listed) -> int | None:
    calendar = view.reference.book.deadline_calendar
    return calendar.business_days_until(view.today, case.due_on) if case.due_on else None
