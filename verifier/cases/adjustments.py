"""Finding what an attested case would be worth under today's rates, rules and earlier claims (R18)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from verifier.calculation.amount_due import Part, carried_forward, parts_of, priced
from verifier.calculation.claim import Sheet
from verifier.calculation.increases import split_debts
from verifier.calculation.market import MissingRateError
from verifier.calculation.money import ZERO
from verifier.calculation.omissions import owed_on
from verifier.calculation.pricing import Calculators
from verifier.calculation.result import Result
from verifier.calculation.scope import NoMethodError
from verifier.cases import verification
from verifier.cases.balances import Balances, carry_balances
from verifier.cases.verification import Checked, recorded_sheet
from verifier.records.debts import Debts, histories_of, signed_terms
from verifier.records.events.adjustment import AdjustmentLapsed, AdjustmentRaised, AdjustmentRequested
from verifier.records.events.base import Recorded, StoredFile
from verifier.records.events.case import Computed, Nominal
from verifier.records.office import Desk, View
from verifier.records.state.case import Adjustment, Case
from verifier.records.state.reference import Reference

Revision = Recorded[AdjustmentRequested]

# Under later rules these only say how much a row is worth. Any other error casts doubt on the row itself.
_OF_THE_AMOUNT = ("limit_exceeded", "duplicate_row", "invalid_period", "unknown_sequencial", "wrong_bank")
# Past any deadline that is running, so that a difference which only starts then is seen today.
_LOOK_AHEAD = timedelta(370)
_MOST_LISTED = 20


@dataclass(frozen=True)
class Proposal:
    checked: Checked
    debts: Debts
    obstacles: tuple[str, ...]
    revision: Revision | None


def review(desk: Desk, case: Case, causes: Sequence[str] = ()) -> Case:
    """Raise, replace or drop an attested case's pending adjustment, so that it says what is true today."""
    pending = case.adjustment
    today = desk.reference.book, desk.reference.rates.for_bank(case.bank)
    if not (causes or pending or signed_terms(case, desk.reference) != today):
        return case
    proposal = propose(desk, case)
    if proposal.revision is None and (
        changes_nothing(desk, case, proposal) or _is(desk, case, proposal, case.declined)
    ):
        return desk.advance(case, AdjustmentLapsed(adjustment=pending.raised.index)) if pending else case
    if is_pending(desk, case, proposal):
        return case
    return raise_adjustment(
        desk, case, proposal, [*(pending.raised.event.causes if pending else ()), *causes]
    )


def propose(view: View, case: Case) -> Proposal:
    """The bank's revised sheet if one is pending, and otherwise the attested rows."""
    if (pending := case.adjustment) and pending.revision:
        sheet = recorded_sheet(pending.raised.event, view.result(pending.raised.event))
        balances = carry_balances(view, case, sheet, case.sheets_before(pending.raised.index))
        return propose_revision(view, case, sheet, pending.revision, balances)
    sheet, first = attested_rows(case, view.result, view.reference), case.latest.opinion
    checked = verification.check_in_ledger(
        view,
        sheet,
        case.bank,
        replace(case.history(), added=verification.added_in(case, view.result)),
        case.id,
        carry_balances(view, case, sheet, case.checks),
        waivers=case.waivers,
        attested_before=first.index if first else None,
    )
    return _proposal(view, case, checked, None)


def propose_revision(
    view: View,
    case: Case,
    sheet: Sheet,
    revision: Revision,
    balances: Balances | None,
    ahead: Checked | None = None,
) -> Proposal:
    request = revision.event
    unconfirmed = request.file.unconfirmed if request.file else ()
    checked = check_revision(view, case, sheet, revision.index, request.on, balances, unconfirmed, ahead)
    return _proposal(view, case, checked, revision)


def check_revision(
    view: View,
    case: Case,
    sheet: Sheet,
    entry: int,
    on: date,
    balances: Balances | None,
    unconfirmed: Sequence[str],
    ahead: Checked | None = None,
) -> Checked:
    """As received by that entry. What it adds comes after every other live claim."""
    return verification.check_in_ledger(
        view,
        sheet,
        case.bank,
        replace(case.history(), added=verification.added_in(case, view.result)),
        case.id,
        balances,
        waivers=case.waivers,
        earlier=revised_from(case, entry, view.result),
        revised_on=on,
        unconfirmed=unconfirmed,
        ahead=ahead,
    )


def revised_from(case: Case, revision: int, result_of: Callable[[Computed], Result]) -> list[Result]:
    """What a revised sheet is held against: each sheet before it and, last, the rows that it replaces."""
    others = (check for check in case.sheets_before(revision) if check != case.counted)
    return [result_of(check.event) for check in (*others, case.counted)]


def attested_rows(case: Case, result_of: Callable[[Computed], Result], reference: Reference) -> Sheet:
    """With any debt of the bank that a correction left out, and no approver waived (R20)."""
    *earlier, counted = (result_of(check.event) for check in case.checks)
    sheet, book = recorded_sheet(case.counted.event, counted), reference.book
    calculators = Calculators(book, reference.rates.for_bank(case.bank), case.history())
    dropped = verification.dropped_from(sheet, earlier, book, case.waivers)
    omitted = {
        (row.sequencial, row.period) for row in dropped if not row.waived and owed_on(row, book, calculators)
    }
    rows = (row for result in earlier for row in result.rows if row.msd and row.allowed_msd is not None)
    restored = {key: row.claim for row in rows if (key := (row.sequencial, row.period)) in omitted}
    kept = [row for row in sheet.rows if (row.sequencial, row.period) not in omitted]
    return Sheet(
        (*kept, *(row._replace(place="planilha anterior") for row in restored.values())), sheet.notes
    ).nominal()


def revised_parts(
    case: Case,
    result: Result,
    revision: int | None,
    result_of: Callable[[Computed], Result],
    reference: Reference,
) -> tuple[tuple[Part, ...], list[str]]:
    """A result's amounts, debt by debt, and what was lacking to work them out."""
    book = reference.book
    calculators = Calculators(book, reference.rates.for_bank(case.bank), case.history())
    parts, obstacles = parts_of(result.rows, book, calculators)
    accepted: dict[int, Computed] = {0: case.latest.verified.event}
    accepted |= {done.revision.index: done.raised.event for done in case.rectifications if done.revision}
    last = revision or max(accepted)
    sheets: dict[int, Sequence[Part]] = {}
    for debt in (debt for debt in accepted if debt != last):
        rows = [
            (book.line_of(row.sequencial), row)
            for row in result_of(accepted[debt]).rows
            if row.allowed_msd is not None
        ]
        try:
            sheets[debt] = [priced(line, row, calculators) for line, row in rows if line]
        except (MissingRateError, NoMethodError) as error:
            obstacles.append(str(error))
    return split_debts({**sheets, last: parts}), obstacles


def raise_adjustment(
    desk: Desk, case: Case, proposal: Proposal, causes: Sequence[str], brought: StoredFile | None = None
) -> Case:
    signed, known = _signed(desk, case), not proposal.obstacles
    nominal = sum((part.eql for part in proposal.debts.parts), ZERO) - sum(part.eql for part in signed.parts)
    raised = AdjustmentRaised(
        opinion=case.attestation.index if case.attestation else 0,
        revision=proposal.revision.index if proposal.revision else None,
        parts=proposal.debts.parts,
        difference=difference(case, signed, proposal.debts, desk.today) if known else None,
        nominal_difference=nominal if known else None,
        obstacles=proposal.obstacles,
        causes=tuple(dict.fromkeys(causes))[-_MOST_LISTED:],
        **verification.verification_of(desk, proposal.checked, brought),
    )
    return desk.advance(case, raised)


def difference(case: Case, signed: Debts, revised: Debts, on: date) -> Decimal | None:
    """What the Treasury would owe more, net, on that day. None if a rate is lacking."""
    total = ZERO
    for refund in (False, True):
        transfers = case.transfers(refund=refund)
        was = signed.balance(transfers.position, on, refund=refund)
        now = revised.balance(revised.position(transfers.payments, refund=refund), on, refund=refund)
        if was is None or now is None:
            return None
        total += was - now if refund else now - was
    return total


def changes_nothing(view: View, case: Case, proposal: Proposal) -> bool:
    return not proposal.obstacles and _same_money(
        case, _signed(view, case), proposal.debts, view.today, as_recorded=True
    )


def is_indispensable(view: View, case: Case, pending: Adjustment) -> bool:
    """The signed terms will never give a balance, and its terms will: they lack a holiday, or a formula."""
    signed, revised = _signed(view, case), Debts.proposed(case, pending, view.reference)
    ahead = min(view.today + _LOOK_AHEAD, revised.book.calendar.span.last - _LOOK_AHEAD)
    rates = carried_forward(revised.rates, revised.book, ahead, case.counted.event.summary.span.first)
    known = {name: {**rates.get(name, {}), **values} for name, values in signed.rates.items()}
    was = _balances(case, replace(signed, rates=known), ahead, as_recorded=True)
    return None in was and None not in _balances(
        case, replace(revised, rates=rates), ahead, as_recorded=False
    )


def is_pending(view: View, case: Case, proposal: Proposal) -> bool:
    """Whether the pending adjustment still says the same, line by line."""
    pending = case.adjustment
    return (
        pending is not None
        and pending.raised.event.parts == proposal.debts.parts
        and _is(view, case, proposal, pending)
    )


def _proposal(view: View, case: Case, checked: Checked, revision: Revision | None) -> Proposal:
    reference = view.reference
    parts, lacking = revised_parts(
        case, checked.result, revision.index if revision else None, view.result, reference
    )
    histories = histories_of(case, checked.situation.history.added, revision)
    debts = Debts(parts, reference.book, reference.rates.for_bank(case.bank), histories)
    found = checked.result.findings("error", "blocked")
    doubts = [
        f"{row.sequencial}: {f.message}" for row, f in found if revision or f.code not in _OF_THE_AMOUNT
    ]
    return Proposal(checked, debts, tuple(dict.fromkeys([*doubts, *lacking]))[:_MOST_LISTED], revision)


def _signed(view: View, case: Case) -> Debts:
    return Debts.of(case, view.result(case.latest.verified.event), view.reference)


def _is(view: View, case: Case, proposal: Proposal, known: Adjustment | None) -> bool:
    if known is None or known.raised.event.obstacles != proposal.obstacles:
        return False
    return _same_money(case, Debts.proposed(case, known, view.reference), proposal.debts, view.today)


def _same_money(case: Case, known: Debts, fresh: Debts, today: date, *, as_recorded: bool = False) -> bool:
    """Today and for the year ahead. Rates that nobody has yet are filled in alike for both."""
    if Nominal.of(part.eql for part in known.parts) != Nominal.of(part.eql for part in fresh.parts):
        return False
    ahead = min(today + _LOOK_AHEAD, fresh.book.calendar.span.last - _LOOK_AHEAD)
    filler = carried_forward(known.rates, known.book, ahead, case.counted.event.summary.span.first)
    # A rate that was reversed stays missing: it is a change, whichever day it is looked at.
    unknown = {s: {d: v for d, v in filler[s].items() if d not in known.rates[s]} for s in fresh.rates}
    filled = replace(fresh, rates={name: {**unknown[name], **values} for name, values in fresh.rates.items()})
    comparisons = ((known, fresh, today), (replace(known, rates=filler), filled, ahead))
    return all(
        _balances(case, was, day, as_recorded) == _balances(case, now, day, False)
        for was, now, day in comparisons
    )


def _balances(case: Case, debts: Debts, on: date, as_recorded: bool) -> list[Decimal | None]:
    balances = []
    for refund in (False, True):
        transfers = case.transfers(refund=refund)
        position = (transfers.position if as_recorded else None) or debts.position(
            transfers.payments, refund=refund
        )
        balances.append(debts.balance(position, on, refund=refund))
    return balances
