"""A case as a person reads it, on any day. These fields are the JSON of `case show`: only add to them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from ledger.errors import SchemaError, TamperingError
from verifier.calculation import brazilian
from verifier.calculation.money import ZERO
from verifier.calculation.result import Result, Verdict
from verifier.calculation.rulebook import Rulebook
from verifier.cases.adjustments import difference
from verifier.records.amounts import Account, account
from verifier.records.cache import Cache
from verifier.records.debts import Debts
from verifier.records.errors import RefusedError
from verifier.records.events.base import Dated, Record, reversed_entries
from verifier.records.events.case import CaseCancelled
from verifier.records.office import View
from verifier.records.state import duties
from verifier.records.state.case import Case, State, Version
from verifier.records.state.duties import Duty
from verifier.records.state.reference import Reference

FAR_FROM_THE_ESTIMATE = Decimal("0.01")
_listed = Cache["Statement"](500)


@dataclass(frozen=True)
class SheetSummary:
    version: int
    name: str
    sha256: str
    received_on: date
    deadline: date
    verdict: Verdict
    prepared_by: str | None
    opinion: str | None
    notified_on: date | None


@dataclass(frozen=True)
class Step:
    entry: int
    kind: str
    text: str
    on: date | None
    recorded_at: datetime
    actor: str
    back_dated: bool
    reversed: bool


@dataclass(frozen=True)
class PendingAdjustment:
    entry: int
    since: date
    causes: tuple[str, ...]
    reason: str | None
    """None until someone takes it up."""
    sheet: str | None
    """The name of the bank's revised sheet."""
    prepared_by: str | None
    obstacles: tuple[str, ...]
    nominal_difference: Decimal | None
    """With `difference`, what the Treasury would owe more, net. It is negative for less."""
    difference: Decimal | None
    """In the balance on the day asked for. None if a rate is lacking."""


@dataclass(frozen=True)
class Statement:
    case: str
    bank: str
    bank_name: str
    as_of: date
    state: State
    verdict: Verdict
    suspended: bool
    assignee: str | None
    received_on: date
    deadline: date
    deadline_is_law: bool
    business_days_left: int | None
    """To the most urgent duty; negative when it is overdue."""
    duties: tuple[Duty, ...]
    update_from: date | None
    update_days: int
    lost_deadlines: tuple[date, ...]
    eql: Decimal | None
    """With `eqa`, the sheet's total: what the Treasury pays less what the bank refunds."""
    eqa: Decimal | None
    complete: bool
    """False when some row could not be worked out, and so is in no amount here."""
    to_bank: Account | None
    refund: Account | None
    refund_deadline: date | None
    referral_due: bool
    sheets: tuple[SheetSummary, ...]
    timeline: tuple[Step, ...]
    adjustment: PendingAdjustment | None = None
    warnings: tuple[str, ...] = ()
    """Where the money that moved is not what was due."""
    sei: str | None = None


@dataclass(frozen=True)
class Dossier:
    """A statement, with the states it was drawn from."""

    statement: Statement
    case: Case
    result: Result
    reference: Reference


def show_case(view: View, case_id: str, as_of: date | None = None, known_on: date | None = None) -> Dossier:
    """`as_of` leaves out what happened later. `known_on` leaves out what was recorded later, rates too."""
    case, reference = view.case(case_id), view.reference
    as_of = as_of or known_on or view.today
    reference.book.calendar.require(as_of)
    records = case.records
    if known_on:
        records = tuple(record for record in records if record.recorded_on <= known_on)
        if not records:
            raise RefusedError(
                f"O processo {case.id} só foi registrado em {brazilian.day(case.records[0].recorded_on)}."
            )
        known = sum(record.recorded_on <= known_on for record in reference.records)
        reference = reference.before(known, view.tx.read_file)
    if as_of < case.versions[0].received_on:
        raise RefusedError(
            f"O processo {case.id} só começou em {brazilian.day(case.versions[0].received_on)}."
        )
    case = Case.of(case.id, records, as_of)
    result = view.result(case.latest.verified.event)
    statement = _statement(case, view.directory.bank(case.bank).name, result, reference, as_of)
    return Dossier(statement, case, result, reference)


def statements(view: View, case_ids: Sequence[str]) -> dict[str, Statement]:
    """Today's, for a list. One whose entries cannot be read is left out, and must not hide the others."""
    basis = view.reference.digest, view.today, tuple(bank.name for bank in view.directory.banks.values())
    found = {}
    for case_id, key in view.case_keys(case_ids).items():
        with suppress(SchemaError, TamperingError):
            found[case_id] = _listed.get((key, basis), partial(_of_today, view, case_id))
    return found


def _of_today(view: View, case_id: str) -> Statement:
    return show_case(view, case_id).statement


def steps(records: tuple[Record, ...] | list[Record]) -> Iterator[Step]:
    undone = reversed_entries(records)
    for record in records:
        event, entry = record.event, record.entry
        on = event.on if isinstance(event, Dated) else None
        marks = (record.back_dated, entry.index in undone)
        yield Step(entry.index, entry.kind, event.describe(), on, entry.recorded_at, entry.actor, *marks)


def _statement(case: Case, bank_name: str, result: Result, reference: Reference, as_of: date) -> Statement:
    book, latest = reference.book, case.latest
    to_bank, refund = (account(case, result, reference, as_of, refund=way) for way in (False, True))
    leading = (refund if case.refund_only else to_bank) or refund
    pending = duties.duties(case, book)
    due_on = pending[0].due_on if pending else None
    procedure = duties.procedure_of(latest, book)
    return Statement(
        case=case.id,
        bank=case.bank,
        bank_name=bank_name,
        as_of=as_of,
        state=case.state,
        verdict=result.verdict,
        suspended=case.suspended,
        assignee=case.assignee,
        received_on=latest.received_on,
        deadline=duties.deadline(latest, book),
        deadline_is_law=procedure.deadline_is_law,
        business_days_left=book.deadline_calendar.business_days_until(as_of, due_on) if due_on else None,
        duties=tuple(pending),
        update_from=leading.window[0].first if leading and leading.window else None,
        update_days=leading.update_days if leading else 0,
        lost_deadlines=tuple(duties.updates_lost(case, as_of, book)),
        eql=_net(to_bank.eql if to_bank else ZERO, refund.eql if refund else ZERO) if leading else None,
        eqa=_net(to_bank.eqa if to_bank else ZERO, refund.eqa if refund else ZERO) if leading else None,
        complete=all(row.eql is not None for row in result.rows),
        to_bank=to_bank,
        refund=refund,
        refund_deadline=duties.refund_due_on(case, book),
        referral_due=any(duty.kind == "refund" and (duty.due_on or as_of) < as_of for duty in pending),
        sheets=tuple(_sheet(version, book) for version in case.versions),
        timeline=tuple(_until(case, as_of)),
        adjustment=_adjustment(case, result, reference, as_of),
        warnings=(
            *_written_off(case, refund),
            *_warnings(to_bank, "pago", "O banco deve devolvê-lo"),
            *_warnings(refund, "recolhido", "O Tesouro deve devolvê-lo"),
        ),
        sei=case.sei,
    )


def _adjustment(case: Case, result: Result, reference: Reference, as_of: date) -> PendingAdjustment | None:
    if (pending := case.adjustment) is None:
        return None
    raised, request = pending.raised.event, pending.request.event if pending.request else None
    signed, revised = Debts.of(case, result, reference), Debts.proposed(case, pending, reference)
    return PendingAdjustment(
        entry=pending.raised.index,
        since=pending.revision.event.on if pending.revision else pending.raised.recorded_on,
        causes=raised.causes,
        reason=request.reason if request else None,
        sheet=request.file.name if request and request.file else None,
        prepared_by=pending.prepared.entry.actor if pending.prepared else None,
        obstacles=raised.obstacles,
        nominal_difference=raised.nominal_difference,
        difference=None if raised.obstacles else difference(case, signed, revised, as_of),
    )


def _written_off(case: Case, refund: Account | None) -> Iterator[str]:
    if case.cancelled and case.attested_on and refund and refund.eql:
        yield (
            f"O débito atestado do banco, de {brazilian.reais(refund.eql)}, só voltará a ser cobrado se "
            "vier em "
            "outro processo."
        )


def _warnings(account: Account | None, moved: str, remedy: str) -> Iterator[str]:
    if account is None or account.settled is None:
        return
    paid, balance = brazilian.reais(account.settled), account.balance
    if balance and balance < 0:
        yield (
            f"O valor {moved}, {paid}, passa do devido, e o excesso é de {brazilian.reais(-balance)}. "
            f"{remedy}."
        )
    elif balance:
        yield (
            f"O valor {moved}, {paid}, não quita a dívida: faltam {brazilian.reais(balance)} em "
            f"{brazilian.day(account.on)}."
        )
    elif balance is None:
        near = account.estimate or account.eqa
        far = near and abs(account.settled - near) > near * FAR_FROM_THE_ESTIMATE
        doubt = f" Ele está longe da estimativa do total, de {brazilian.reais(near)}." if far and near else ""
        yield f"O saldo que o valor {moved}, {paid}, deixa ainda não foi apurado.{doubt} {account.obstacle}"


def _net(to_bank: Decimal | None, refund: Decimal | None) -> Decimal | None:
    return None if to_bank is None or refund is None else to_bank - refund


def _until(case: Case, as_of: date) -> Iterator[Step]:
    """A step with no date goes with the dated one before it. A cancellation is of the day it was recorded."""
    happened = True
    for record, step in zip(case.records, steps(case.records), strict=True):
        happened = happened if step.on is None else step.on <= as_of
        ending = isinstance(record.event, CaseCancelled) and record.recorded_on > as_of
        if happened and not ending:
            yield step


def _sheet(version: Version, book: Rulebook) -> SheetSummary:
    file, opinion = version.received.event.file, version.opinion
    return SheetSummary(
        version=version.number,
        name=file.name,
        sha256=file.sha256,
        received_on=version.received_on,
        deadline=duties.deadline(version, book),
        verdict=version.summary.verdict,
        prepared_by=version.prepared.entry.actor if version.prepared else None,
        opinion=opinion.event.number if opinion else None,
        notified_on=version.answered_on,
    )
