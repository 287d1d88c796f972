"""Checking a sheet against what the ledger holds, and recording the result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from verifier import __version__
from verifier.calculation import sicor_checks
from verifier.calculation.amount_due import amount_due, carried_forward
from verifier.calculation.check import check_restored
from verifier.calculation.claim import Sheet
from verifier.calculation.market import Rates
from verifier.calculation.omissions import dropped_rows
from verifier.calculation.result import Result
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.situation import Distinct, Dropped, OtherClaim, Situation
from verifier.calculation.window import Added, Exchange, History, periods_added
from verifier.calculation.withholding import withhold_others
from verifier.cases.balances import (
    Balances,
    BalancesFile,
    Progress,
    balance_terms,
    carry_balances,
    total_balances,
)
from verifier.cases.changes import Change, computed_changes
from verifier.cases.queue import Filter, case_ids
from verifier.cases.rehearsal import confirm_guide, rehearse, restartable
from verifier.records import codec
from verifier.records.errors import RefusedError
from verifier.records.events.base import StoredFile
from verifier.records.events.case import (
    Computed,
    FindingWaived,
    Nominal,
    SheetVerified,
    Summary,
)
from verifier.records.events.sicor import SICOR
from verifier.records.office import Desk, Office, View
from verifier.records.state.case import STATES, Case, Version
from verifier.records.state.sicor import sicor_data
from verifier.records.store import claims


@dataclass(frozen=True)
class Checked:
    sheet: Sheet
    situation: Situation
    result: Result
    balances: Balances | None = None
    told: tuple[object, ...] = field(default=(), compare=False, repr=False)
    """All that the result depends on."""


def check_in_ledger(
    view: View,
    sheet: Sheet,
    bank: str,
    history: History,
    case_id: str | None,
    balances: Balances | None,
    *,
    waivers: Sequence[FindingWaived] = (),
    earlier: Sequence[Result] = (),
    attested_before: int | None = None,
    revised_on: date | None = None,
    terms: tuple[Rulebook, Rates] | None = None,
    diagnosing: bool = True,
    unconfirmed: Sequence[str] = (),
    ahead: Checked | None = None,
) -> Checked:
    """`earlier` are the case's other sheets. With `attested_before`, only cases attested by then count.

    `terms` price it in place of today's rules and rates. `unconfirmed` is of the sheet's file.
    The situation is always read afresh, and the result of `ahead` serves only if it was told the same.
    """
    book, connection = view.reference.book, view.tx.connection
    sheet = book.restore_zeros(sheet)
    if attested_before is None:
        sheet = withhold_others(sheet, book, bank)
    others = claims.other_claims(connection, sheet, book, bank, case_id, attested_before)
    codes = sicor_checks.wanted(sheet, book, bank)
    situation = Situation(
        history,
        bank,
        others,
        claims.limits_used(connection, sheet, book, bank, case_id, attested_before),
        balances.report if balances else None,
        balances.uncovered if balances else (),
        _distinct(view, sheet, others, waivers),
        dropped_from(sheet, earlier, book, waivers),
        attested_before is not None,
        revised_on,
        sicor_data(view.records(SICOR), codes, view.tx.read_file) if codes else None,
        unconfirmed_columns(unconfirmed, (balances.carried or balances).unconfirmed if balances else ()),
    )
    told = (view.reference.digest, view.today, situation, sheet, terms, diagnosing)
    if ahead and ahead.told == told:
        result = ahead.result
    else:
        terms = terms or (book, view.reference.rates.for_bank(bank))
        result = check_restored(sheet, *terms, situation, diagnosing=diagnosing)
    return Checked(sheet, situation, result, balances, told)


def unconfirmed_columns(of_sheet: Sequence[str], of_balances: Sequence[str]) -> tuple[str, ...]:
    return (
        *(f"Na planilha, {each}." for each in of_sheet),
        *(f"Nos saldos, {each}." for each in of_balances),
    )


def check_in_case(
    view: View,
    case: Case,
    sheet: Sheet,
    before: Sequence[Version],
    received_on: date,
    balances: Balances | None,
    *,
    diagnosing: bool = True,
    unconfirmed: Sequence[str] = (),
    ahead: Checked | None = None,
) -> Checked:
    """As the sheet that follows those versions."""
    earlier = [view.result(version.verified.event) for version in before]
    sheets = [(version.received_on, result.periods) for version, result in zip(before, earlier, strict=True)]
    history = History(
        (*case.history().exchanges[: len(before)], Exchange(received_on)),
        added=periods_added([*sheets, (received_on, {row.period for row in sheet.rows})]),
    )
    return check_in_ledger(
        view,
        sheet,
        case.bank,
        history,
        case.id,
        balances,
        waivers=case.waivers,
        earlier=earlier,
        diagnosing=diagnosing,
        unconfirmed=unconfirmed,
        ahead=ahead,
    )


def added_in(case: Case, result_of: Callable[[Computed], Result]) -> tuple[Added, ...]:
    versions = case.versions if case.versions[1:] else ()
    return periods_added([(v.received_on, result_of(v.verified.event).periods) for v in versions])


def dropped_from(
    sheet: Sheet, earlier: Sequence[Result], book: Rulebook, waivers: Iterable[FindingWaived]
) -> tuple[Dropped, ...]:
    waived = {(waiver.sequencial, waiver.span.period) for waiver in waivers if waiver.twin is None}
    return dropped_rows(sheet, [result.rows for result in earlier], book, waived) if earlier else ()


def distinct_by(waivers: Iterable[FindingWaived]) -> list[Distinct]:
    return [Distinct(w.span.first, w.span.last, w.sequencial, w.twin) for w in waivers if w.twin]


def evidence(desk: Desk, checked: Checked) -> dict[str, Any]:
    """Store a check's files, and give the fields of the `Computed` entry that cites them."""
    return {
        "result": desk.store_result(checked.result),
        "situation": desk.store("situacao.json", codec.encode(checked.situation)),
        "reference": desk.reference.pin,
        "summary": Summary.of(checked.result),
        "program": __version__,
        "notes": checked.sheet.notes,
    }


def verification_of(desk: Desk, checked: Checked, brought: StoredFile | None) -> dict[str, Any]:
    """As `evidence`, for a `Verification`. `brought` is a file of balances that is new to it."""
    carried = checked.balances.carried if checked.balances else None
    return {
        **evidence(desk, checked),
        "balances": brought or carried,
        "balance_terms": checked.balances.terms if checked.balances else None,
        "balances_carried": carried is not None,
        "added": checked.situation.history.added,
    }


def sheet_verified(desk: Desk, sheet: int, checked: Checked, brought: StoredFile | None) -> SheetVerified:
    return SheetVerified(
        sheet=sheet, nominal=_attestable(desk, checked), **verification_of(desk, checked, brought)
    )


def attestable(result: Result, history: History, book: Rulebook, rates: Rates) -> Nominal | None:
    """The nominal amounts, if all that is lacking is the rates of an update, and those lie ahead of us."""
    blocked = [row for row, _ in result.findings("blocked")]
    if result.verdict != "unverifiable" or any(row.eql is None for row in blocked):
        return None
    for day in {row.update_to for row in blocked}:
        if day is None or not book.calendar.covers(day):
            return None
        rows = [row for row in blocked if row.update_to == day]
        if amount_due(rows, book, carried_forward(rates, book, day), history, day).eqa is None:
            return None
    return Nominal.of(row.eql for row in result.rows if row.eql and row.allowed_msd is not None)


def recorded_sheet(computed: Computed, result: Result) -> Sheet:
    """The rows as they were read then, whatever today's reader would make of the file."""
    return Sheet(tuple(row.claim for row in result.rows), computed.notes)


def pending_changes(view: View, case: Case) -> list[Change]:
    """How the latest sheet's result would change if it were verified now."""
    return computed_changes(
        view.result(case.latest.verified.event), check_again(view, case, diagnosing=False).result
    )


@restartable
def verify_again(
    office: Office,
    actor: str,
    case_id: str,
    balances: BalancesFile | None = None,
    progress: Progress | None = None,
) -> Case:
    """Verify a sheet that has no opinion yet under today's rates, rules and other claims."""
    totals = None
    if balances:
        with office.read() as view:
            case = _under_review(view.case(case_id))
            verified, balances = case.latest.verified.event, balances.of_bank(view, case.bank, actor)
            sheet, book = recorded_sheet(verified, view.result(verified)), view.reference.book
        totals = total_balances(balances, sheet, book, progress)
    ahead = rehearse(office, lambda view: check_again(view, _under_review(view.case(case_id)), totals))
    with office.write(actor) as desk:
        case = _under_review(desk.case(case_id))
        if balances:
            confirm_guide(desk, case.bank, balances.guide)
        previous = case.latest.verified.event
        stored = balances.store(desk, case.bank) if balances else None
        if balances and totals and totals.terms != balance_terms(sheet, desk.reference.book):
            totals = total_balances(balances, sheet, desk.reference.book)
        checked = check_again(desk, case, totals, ahead=ahead)
        same = desk.result(previous) == checked.result and not is_stale(desk, case, checked)
        return (
            case
            if same and stored in (None, previous.balances)
            else record_again(desk, case, checked, stored)
        )


def unblock(desk: Desk) -> list[Case]:
    """Verify again the sheets that lacked a rate or a formula. Gives those whose result changed."""
    changed = []
    for case in map(desk.case, case_ids(desk, Filter(state="under_review", blocked=True))):
        if case.latest.summary.blocked:
            checked = check_again(desk, case)
            moved = computed_changes(desk.result(case.latest.verified.event), checked.result)
            changed += [record_again(desk, case, checked)] if moved or is_stale(desk, case, checked) else []
    return changed


def reword(desk: Desk, case: Case) -> Case:
    """Verify again if the opinion would say something no longer true. New amounts wait for a person."""
    checked = check_again(desk, case, diagnosing=False)
    moved = computed_changes(desk.result(case.latest.verified.event), checked.result)
    return (
        record_again(desk, case, check_again(desk, case))
        if not moved and is_stale(desk, case, checked)
        else case
    )


def is_stale(view: View, case: Case, checked: Checked) -> bool:
    """In what bears on an opinion but is no amount: warnings, Sicor, withheld rows, what is attestable."""
    previous = case.latest.verified.event
    was, now = (
        ([(row.place, f) for row, f in r.findings("warning")], r.sicor, r.readings, r.totals.claimed_eql)
        for r in (view.result(previous), checked.result)
    )
    return (was, previous.added, previous.nominal) != (
        now,
        checked.situation.history.added,
        _attestable(view, checked),
    )


def check_again(
    view: View,
    case: Case,
    brought: Balances | None = None,
    *,
    diagnosing: bool = True,
    ahead: Checked | None = None,
) -> Checked:
    """The latest sheet, under today's rates, rules and other claims."""
    previous = case.latest.verified.event
    sheet = recorded_sheet(previous, view.result(previous))
    balances = brought or carry_balances(view, case, sheet, case.checks, ahead.balances if ahead else None)
    return check_in_case(
        view,
        case,
        sheet,
        case.versions[:-1],
        case.latest.received_on,
        balances,
        diagnosing=diagnosing,
        unconfirmed=case.latest.received.event.file.unconfirmed,
        ahead=ahead,
    )


def record_again(desk: Desk, case: Case, checked: Checked, brought: StoredFile | None = None) -> Case:
    return desk.advance(case, sheet_verified(desk, case.latest.received.index, checked, brought))


def _attestable(view: View, checked: Checked) -> Nominal | None:
    reference, situation = view.reference, checked.situation
    return attestable(
        checked.result, situation.history, reference.book, reference.rates.for_bank(situation.bank)
    )


def _distinct(
    view: View, sheet: Sheet, others: Iterable[OtherClaim], waivers: Iterable[FindingWaived]
) -> tuple[Distinct, ...]:
    """Two rows may have been told apart in the case of either."""
    own = {(row.sequencial, row.period) for row in sheet.rows}
    figures = {(row.period, row.contracts, row.msd) for row in sheet.rows}
    twins = (
        c for c in others if (c.period, c.contracts, c.msd) in figures and (c.sequencial, c.period) not in own
    )
    theirs = (waiver for case_id in sorted({c.case for c in twins}) for waiver in view.case(case_id).waivers)
    return tuple(distinct_by([*waivers, *theirs]))


def _under_review(case: Case) -> Case:
    if case.state != "under_review":
        raise RefusedError(
            f"O processo {case.id} não está em análise (situação: {STATES[case.state].lower()}), "
            "e seu resultado não muda mais."
        )
    return case
