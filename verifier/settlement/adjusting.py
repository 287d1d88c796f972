"""Taking up an adjustment, receiving a bank's revised sheet, and declining either (R18)."""

from datetime import date

from verifier.calculation.claim import Sheet
from verifier.cases import adjustments
from verifier.cases.balances import (
    Balances,
    BalancesFile,
    Progress,
    balance_terms,
    carry_balances,
    total_balances,
)
from verifier.cases.bookkeeping import bring_up_to_date, take_step
from verifier.cases.rehearsal import confirm_guide, rehearse, restartable
from verifier.cases.verification import Checked
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload
from verifier.records import user_input
from verifier.records.columns import guide_for, store_read
from verifier.records.errors import RefusedError
from verifier.records.events.adjustment import AdjustmentDeclined, AdjustmentRequested
from verifier.records.events.base import Recorded
from verifier.records.events.case import OpinionIssued, OpinionPrepared
from verifier.records.office import Desk, Office, View
from verifier.records.state.case import Adjustment, Case
from verifier.settlement import order

_NOMINAL = (
    "Em uma planilha revista só se conferem os valores nominais. A atualização é a da conta do processo."
)


@restartable
def adjust(
    office: Office,
    actor: str,
    case_id: str,
    reason: str,
    *,
    sheet: Upload | None = None,
    balances: BalancesFile | None = None,
    on: date | None = None,
    progress: Progress | None = None,
) -> Case:
    """Put a rectifying opinion up for approval: on the pending adjustment, or on a revised sheet.

    A revised sheet replaces the attested one whole. One that is faulty, or that a bank's own user files, is
    recorded with no draft.
    """
    reason = user_input.note(reason, "o motivo do ajuste")
    if balances and sheet is None:
        raise RefusedError("Os saldos acompanham uma planilha revista. Envie-a também.")
    with office.read() as view:
        bank = view.case(case_id).bank
        guide = guide_for(view, bank, sheet.columns if sheet else {}, actor)
        balances = balances and balances.of_bank(view, bank, actor)
    rows = _nominal(read_sheet(sheet, guide)) if sheet else None
    totals = _total(office, case_id, rows, balances, progress) if rows else None

    def check(view: View) -> Checked | None:
        case = view.case(case_id)
        day = order.next_step(view, case, on, "do ajuste", (OpinionIssued,))
        return rows and adjustments.check_revision(
            view, case, rows, view.tx.size, day, totals, guide.unconfirmed
        )

    ahead = rehearse(office, check) if rows else None
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "do ajuste", (OpinionIssued,))
        if sheet and rows:
            confirm_guide(desk, bank, guide)
            file = store_read(desk, bank, sheet.name, sheet.data, guide)
            case = _receive(
                desk,
                case,
                AdjustmentRequested(on=on, reason=reason, file=file),
                rows,
                balances,
                totals,
                ahead,
            )
        else:
            desk.require_stn(actor)
            case = _take_up(desk, bring_up_to_date(desk, case), AdjustmentRequested(on=on, reason=reason))
        pending, person = _pending(case), desk.directory.people.get(actor)
        if pending.raised.event.obstacles or (person and person.bank) or (sheet and pending.prepared):
            return case
        return desk.advance(case, OpinionPrepared(verification=pending.raised.index))


def decline(office: Office, actor: str, case_id: str, reason: str, *, adjustment: int | None = None) -> Case:
    """Leave the attested amount as it is. `adjustment` is the entry of the one that the approver read."""
    reason = user_input.note(reason, "o motivo da recusa")
    with office.write(actor) as desk:
        desk.require_approver(actor, "recusar um ajuste")
        case = desk.case(case_id)
        entry = _pending(case).raised.index
        if adjustment not in (None, entry):
            raise RefusedError(f"O ajuste do processo {case.id} mudou depois que você o leu. Confira-o.")
        if not _pending(case).revision and adjustments.is_indispensable(desk, case, _pending(case)):
            raise RefusedError(
                f"Sem este ajuste, o saldo do processo {case.id} não pode ser atualizado: as regras do "
                "parecer em vigor pedem uma taxa ou fórmula que não haverá. Retifique-o, ou estorne o que o "
                "causou."
            )
        # A revised sheet may have hidden an adjustment of ours, or left its rows to another case.
        causes = _pending(case).raised.event.causes or ["Recusa da planilha revista"]
        return take_step(desk, case, AdjustmentDeclined(adjustment=entry, reason=reason), causes)


def _pending(case: Case) -> Adjustment:
    if case.adjustment is None:
        raise RefusedError(
            f"O processo {case.id} não tem ajuste pendente: seu valor é o mesmo pelas taxas e regras de "
            "hoje. "
            "Se o banco reviu os números, envie a planilha revista."
        )
    return case.adjustment


def _take_up(desk: Desk, case: Case, request: AdjustmentRequested) -> Case:
    pending = _pending(case)
    if obstacles := pending.raised.event.obstacles:
        raise RefusedError(f"O ajuste do processo {case.id} ainda não pode ter parecer. {obstacles[0]}")
    return case if pending.revision else desk.advance(case, request)


def _nominal(sheet: Sheet) -> Sheet:
    updated = any(row.update_to or row.eqa for row in sheet.rows)
    return Sheet(sheet.nominal().rows, (*sheet.notes, *[_NOMINAL] * updated))


def _total(
    office: Office, case_id: str, sheet: Sheet, file: BalancesFile | None, progress: Progress | None
) -> Balances | None:
    """It can take minutes, so it is done before the ledger is locked."""
    with office.read() as view:
        case = view.case(case_id)
        if file:
            return total_balances(file, sheet, view.reference.book, progress)
        return carry_balances(view, case, sheet, case.sheets_before(view.tx.size), progress=progress)


def _receive(
    desk: Desk,
    case: Case,
    request: AdjustmentRequested,
    sheet: Sheet,
    file: BalancesFile | None,
    totals: Balances | None,
    ahead: Checked | None,
) -> Case:
    pending, book = case.adjustment, desk.reference.book
    if pending and pending.revision and file is None and pending.revision.event.file == request.file:
        return bring_up_to_date(desk, case)
    periods = {period for check in case.checks for period in desk.result(check.event).periods}
    if strays := sorted({row.period for row in sheet.rows} - periods):
        raise RefusedError(f"O período {strays[0]} não é do processo {case.id}. Peça-o em uma planilha nova.")
    if file is None:
        totals = carry_balances(desk, case, sheet, case.sheets_before(desk.tx.size), totals)
    elif totals is None or totals.terms != balance_terms(sheet, book):
        totals = total_balances(file, sheet, book)
    case = desk.advance(case, request)
    proposal = adjustments.propose_revision(
        desk, case, sheet, Recorded(case.records[-1].entry, request), totals, ahead
    )
    if adjustments.changes_nothing(desk, case, proposal) and not (pending and file):
        raise RefusedError(f"A planilha revista não altera nenhum valor do processo {case.id}.")
    causes = pending.raised.event.causes if pending else ()
    return adjustments.raise_adjustment(
        desk, case, proposal, causes, file.store(desk, case.bank) if file else None
    )
