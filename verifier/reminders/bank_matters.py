"""What a bank itself must do, in words for the bank. Nothing here comes from STN's own reminders.

A correction that keeps the update is told two business days before its last day, and on it. Any other, and
the formal request, two business days after the opinion and then weekly. A refund or a report is told two
business days before, on the day and then weekly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from verifier.bank_reports.obligations import obligations
from verifier.calculation import brazilian
from verifier.calculation.calendar import Calendar
from verifier.records.events.reports import REPORTS
from verifier.records.office import View
from verifier.records.state.case import Case
from verifier.records.state.duties import Duty, deadline, duties
from verifier.reminders import cadence

_CHASE_FOR = timedelta(60)
_OLDEST_SHEET = timedelta(365)
_TITLES = {
    "correct": "Enviar a planilha corrigida",
    "request": "Enviar a solicitação formal de pagamento",
    "refund": "Recolher o valor devido ao Tesouro Nacional",
}


@dataclass(frozen=True)
class BankMatter:
    bank: str
    key: str
    kind: str
    stage: str
    title: str
    detail: str
    case: str | None
    due_on: date | None


def case_matters(view: View, case: Case, day: date) -> Iterator[BankMatter]:
    """`case` is as it stood on `day`. What the bank has done since is not asked of it."""
    book = view.reference.book
    if day - case.latest.received_on > _OLDEST_SHEET and not case.rectifications:
        return
    if any(sending.recorded_on == day for sending in case.sendings):  # The opinion has just said it all.
        return
    still = duties(view.case(case.id) if day < view.today else case, book)
    for duty in duties(case, book):
        if duty.kind not in _TITLES or duty not in still:
            continue
        # The day on a request is STN's own to pay by. A lapsed correction window is no longer a deadline.
        lapsed = duty.kind == "correct" and duty.due_on is not None and duty.due_on < day
        due_on = None if duty.kind == "request" or lapsed else duty.due_on
        if stage := _stage(duty.since, due_on, day, book.deadline_calendar):
            key, detail = f"{case.id}/{duty.kind}/{duty.since}", _detail(view, case, duty, due_on, day)
            yield BankMatter(case.bank, key, duty.kind, stage, _TITLES[duty.kind], detail, case.id, due_on)


def report_matters(view: View, day: date) -> Iterator[BankMatter]:
    calendar = view.reference.book.deadline_calendar
    for owed in obligations(view):
        if owed.received_on or owed.due_on is None or not (stage := _stage(None, owed.due_on, day, calendar)):
            continue
        under = f", nos termos da Portaria nº {owed.ordinance}" if owed.ordinance else ""
        yield BankMatter(
            bank=owed.bank,
            key=f"report/{owed.kind}/{owed.ordinance}/{owed.month:%Y-%m}",
            kind="report",
            stage=stage,
            title=f"Enviar: {REPORTS[owed.kind]}",
            detail=f"Não consta a entrega devida em {brazilian.month(owed.month)}{under}.",
            case=None,
            due_on=owed.due_on,
        )


def _stage(since: date | None, due_on: date | None, day: date, calendar: Calendar) -> str | None:
    """None while there is nothing to add to the opinion, and once it is too old to chase by mail."""
    start = due_on or since
    if start is None or day - start > _CHASE_FOR or (since and day <= since):
        return None
    if due_on is None:
        return f"week {(day - start).days // 7}" if day >= calendar.add_business_days(start, 2) else None
    if day > due_on:
        return f"overdue, week {(day - due_on).days // 7}"
    stage = cadence.stage(due_on, day, calendar)
    return None if stage == cadence.NEW else stage


def _detail(view: View, case: Case, duty: Duty, due_on: date | None, day: date) -> str:
    since = brazilian.day(duty.since)
    if duty.kind == "request":
        return (
            f"A conformidade foi atestada em {since}. O pagamento depende da solicitação formal, acompanhada "
            "da declaração de responsabilidade."
        )
    if duty.kind == "refund":
        when = "Encerrado o prazo, o" if due_on and due_on < day else "Se não for recolhido no prazo, o"
        referral = (
            f" {when} débito fica sujeito a encaminhamento à PGFN e a inscrição no CADIN." if due_on else ""
        )
        return f"Não consta o recolhimento integral do valor apurado no parecer de {since}.{referral}"
    asked = f"O parecer de {since} concluiu pela não conformidade, e a análise depende da planilha corrigida."
    if due_on is None:
        return asked
    update_from = brazilian.day(deadline(case.latest, view.reference.book))
    return f"{asked} A atualização desde {update_from} será mantida se a correção for recebida no prazo."
