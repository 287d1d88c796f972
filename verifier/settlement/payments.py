"""From attestation to settlement (293/2016 arts. 3, 4 and 7)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from verifier.calculation.brazilian import day, reais
from verifier.calculation.claim import Sheet
from verifier.cases import verification
from verifier.cases.adjustments import is_indispensable
from verifier.cases.bookkeeping import take_step, valuation
from verifier.cases.rehearsal import confirm_guide, rehearse, restartable
from verifier.intake.choices import Guide
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload
from verifier.records import user_input
from verifier.records.columns import guide_for, store_read
from verifier.records.debts import Debts, signed_terms, together
from verifier.records.errors import RefusedError
from verifier.records.events import case as events
from verifier.records.events.base import Recorded
from verifier.records.office import Desk, Office, View
from verifier.records.state.case import Case
from verifier.records.state.duties import duties, lacks_request
from verifier.settlement import order

_WHOLE_DEBT = "Estes valores são da dívida inteira, e já houve pagamento. O saldo está na conta do processo."


@dataclass(frozen=True)
class _Typed:
    reference: str
    amount: Decimal | None
    on: date | None
    out_of_order: str | None


def request_payment(
    office: Office, actor: str, case_id: str, declaration: Upload, on: date | None = None
) -> Case:
    """A bank may send another with each revised sheet that is accepted."""
    if not declaration.data.strip():
        raise RefusedError(f"A declaração de responsabilidade ({declaration.name}) está vazia.")
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "do pedido")
        if case.request and not case.awaits_request:
            last = (case.later_requests or [case.request])[-1]
            raise RefusedError(f"O pedido formal já foi registrado, em {day(last.event.on)}.")
        stored = desk.store(declaration.name, declaration.data)
        return take_step(desk, case, events.PaymentRequested(on=on, declaration=stored))


def suspend(
    office: Office,
    actor: str,
    case_id: str,
    reason: str,
    *,
    keep_update: bool = False,
    on: date | None = None,
) -> Case:
    reason = user_input.note(reason, "o motivo da suspensão")
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "da suspensão")
        if case.suspended:
            raise RefusedError(f"O pagamento já está suspenso desde {day(case.suspensions[-1].began.on)}.")
        if case.state == "paid" or case.refund_only:
            raise RefusedError(f"O processo {case.id} não tem pagamento do Tesouro a suspender.")
        ordinances = desk.reference.book.ordinances
        penalty = any(
            ordinances[name].procedure.withholds_update for name in case.counted.event.summary.ordinances
        )
        return take_step(
            desk, case, events.PaymentSuspended(on=on, reason=reason, keep_update=keep_update or not penalty)
        )


def resume(office: Office, actor: str, case_id: str, on: date | None = None) -> Case:
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "da retomada")
        if not case.suspended:
            raise RefusedError(f"O pagamento do processo {case.id} não está suspenso.")
        return take_step(desk, case, events.PaymentResumed(on=on))


def pay(
    office: Office,
    actor: str,
    case_id: str,
    reference: str,
    amount: Decimal | None = None,
    on: date | None = None,
    *,
    out_of_order: str | None = None,
) -> Case:
    """Record the Treasury's payment or, where the bank only owes, its refund. The amount defaults to ours.

    `out_of_order` is an approver's reason for recording one that the procedure forbade, but that happened.
    """
    with office.write(actor) as desk:
        case = desk.case(case_id)
        return _settle(desk, case, _Typed(reference, amount, on, out_of_order), refund=case.refund_only)


def record_refund(
    office: Office,
    actor: str,
    case_id: str,
    reference: str,
    amount: Decimal | None = None,
    on: date | None = None,
    *,
    out_of_order: str | None = None,
) -> Case:
    with office.write(actor) as desk:
        return _settle(desk, desk.case(case_id), _Typed(reference, amount, on, out_of_order), refund=True)


def return_excess(
    office: Office,
    actor: str,
    case_id: str,
    reference: str,
    amount: Decimal | None = None,
    on: date | None = None,
) -> Case:
    """Record that what was paid, or refunded, above our amount went back (R17)."""
    with office.write(actor) as desk:
        case = desk.case(case_id)
        excesses = {
            way: p.excess for way in (False, True) if (p := case.transfers(refund=way).position) and p.excess
        }
        if not excesses:
            raise RefusedError(f"O processo {case.id} não tem valor pago a maior.")
        # Each side may have paid too much. An amount that is exactly one side's tells which went back.
        refund = next((way for way, excess in excesses.items() if excess == amount), next(iter(excesses)))
        excess, transfers = excesses[refund], case.transfers(refund=refund)
        on = user_input.past_day(on, desk.today, "da devolução")
        if on < (last := transfers.settlements[-1].event).on:
            raise RefusedError(
                f"A data da devolução ({day(on)}) é anterior à do passo que o precede, de {day(last.on)}: "
                f"{last.describe()}."
            )
        amount = user_input.amount(excess if amount is None else amount, "o valor devolvido")
        if amount > excess:
            raise RefusedError(f"A devolução passa do valor pago a maior, que é de {reais(excess)}.")
        document = _new_document(reference, "o documento da devolução", transfers.returned)
        return take_step(
            desk, case, events.ExcessReturned(on=on, refund=refund, amount=amount, document=document)
        )


def refer_debt(office: Office, actor: str, case_id: str, reference: str, on: date | None = None) -> Case:
    """Record that an unpaid refund went to PGFN and CADIN."""
    document = user_input.line(reference, "o documento do encaminhamento")
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "do encaminhamento", order.OF_A_REFERRAL)
        duty = next((duty for duty in duties(case, desk.reference.book) if duty.kind == "refund"), None)
        if duty is None:
            raise RefusedError(f"O processo {case.id} não tem débito do banco a encaminhar.")
        if duty.due_on and on <= duty.due_on:
            raise RefusedError(f"O banco tem até {day(duty.due_on)} para recolher o valor.")
        return take_step(desk, case, events.RefundReferred(on=on, document=document))


@restartable
def check_update_sheet(
    office: Office, actor: str, case_id: str, upload: Upload, on: date | None = None
) -> Case:
    """Check the attested sheet sent again with its updated amounts. It opens no deadline (art. 3 §6)."""
    with office.read() as view:
        guide = guide_for(view, view.case(case_id).bank, upload.columns, actor)
    sheet = read_sheet(upload, guide)

    def check(view: View) -> verification.Checked:
        case = view.case(case_id)
        order.next_step(view, case, on, "da planilha")
        return _check_update(view, case, sheet, guide)

    ahead = rehearse(office, check)
    with office.write(actor) as desk:
        case = desk.case(case_id)
        on = order.next_step(desk, case, on, "da planilha")
        confirm_guide(desk, case.bank, guide)
        checked = _check_update(desk, case, sheet, guide, ahead)
        file = store_read(desk, case.bank, upload.name, upload.data, guide)
        return desk.advance(
            case, events.UpdateSheetChecked(on=on, file=file, **verification.evidence(desk, checked))
        )


def _check_update(
    view: View, case: Case, sheet: Sheet, guide: Guide, ahead: verification.Checked | None = None
) -> verification.Checked:
    if case.adjustment:
        raise RefusedError(f"O processo {case.id} tem um ajuste pendente, a decidir antes desta conferência.")
    if case.rectifications and any(part.debt for part in case.rectifications[-1].raised.event.parts):
        raise RefusedError(
            f"O processo {case.id} tem um aumento que se atualiza à parte, e uma linha da planilha só "
            "comporta um período de atualização. O valor devido está na conta do processo."
        )
    sheet = view.reference.book.restore_zeros(sheet)
    sheet = sheet._replace(notes=(*sheet.notes, *[_WHOLE_DEBT] * bool(case.cash())))
    attested = view.result(case.counted.event).rows
    was = {(row.sequencial, row.period, row.contracts, row.msd) for row in attested}
    if strays := was ^ {(row.sequencial, row.period, row.contracts, row.msd) for row in sheet.rows}:
        raise RefusedError(
            "A planilha de valores atualizados deve repetir os sequenciais, períodos, contratos e MSD "
            f"atestados. Difere em: {', '.join(sorted({stray[0] for stray in strays})[:20])}."
        )
    if undated := [row.place for row in sheet.rows if row.update_to is None or row.eqa is None]:
        raise RefusedError(f"Falta a data da atualização ou o valor atualizado ({'; '.join(undated[:20])}).")
    terms = signed_terms(case, view.reference)
    return verification.check_in_ledger(
        view,
        sheet,
        case.bank,
        case.history(),
        case.id,
        None,
        waivers=case.waivers,
        terms=terms,
        unconfirmed=guide.unconfirmed,
        ahead=ahead,
    )


def _settle(desk: Desk, case: Case, typed: _Typed, *, refund: bool) -> Case:
    label = "do recolhimento" if refund else "do pagamento"
    on = user_input.past_day(typed.on, desk.today, label)
    desk.reference.book.calendar.require(on)
    objections = [
        *(_against_refund(case, on, label) if refund else _against_payment(desk, case, on, label)),
        *_settled(case, refund),
    ]
    reason = _overruled(desk, objections, typed.out_of_order)
    debts = Debts.of(case, desk.result(case.latest.verified.event), desk.reference)
    if typed.amount is None:
        amount = _ours(desk, case, debts, on, refund, irregular=reason is not None)
    else:
        # A sheet shows a refund as negative, and a reviewer may copy it so.
        amount = abs(typed.amount) if refund else typed.amount
    transfers = case.transfers(refund=refund)
    settlement = (events.RefundRecorded if refund else events.PaymentRecorded)(
        on=on,
        amount=user_input.amount(amount, "o valor", zero=transfers.owing == (False,) and reason is None),
        document=_new_document(typed.reference, "o documento do pagamento", transfers.settlements),
        tolerance=desk.reference.book.policy.tolerance,
        out_of_order=reason,
        **valuation(desk, case, debts, on, refund=refund),
    )
    return take_step(desk, case, settlement)


def _against_payment(desk: Desk, case: Case, on: date, label: str) -> Iterator[str]:
    yield from order.unattested(case)
    yield from order.too_early(case, on, label, order.OF_A_PAYMENT)
    if lacks_request(case, desk.reference.book):
        yield "Nada se paga sem o pedido formal do banco e sua declaração de responsabilidade."
    if case.suspended:
        yield f"O pagamento está suspenso desde {day(case.suspensions[-1].began.on)}."


def _against_refund(case: Case, on: date, label: str) -> Iterator[str]:
    ends = [*case.counted.event.summary.refunds.values()]
    ends += case.adjustment.raised.event.summary.refunds.values() if case.adjustment else ()
    if case.cancelled:
        yield from order.unattested(case)
    elif not ends:
        yield f"O processo {case.id} não tem valor a recolher ao Tesouro."
    elif on < min(ends):
        yield f"A data {label} ({day(on)}) é anterior ao fim do período, em {day(min(ends))}."
    yield from order.too_early(case, on, label, order.OF_A_REFUND)


def _settled(case: Case, refund: bool) -> Iterator[str]:
    transfers = case.transfers(refund=refund)
    if transfers.settlements and (position := transfers.position) and position.settled:
        last = transfers.settlements[-1].event
        pending = " Um ajuste só se liquida depois do parecer retificador." * bool(case.adjustment)
        yield f"Este valor já foi liquidado, em {day(last.on)} ({last.document}).{pending}"


def _overruled(desk: Desk, objections: list[str], reason: str | None) -> str | None:
    """Money that did move must be in the account, even if it should not have."""
    if not objections:
        return None
    if reason is None:
        raise RefusedError(
            f"{objections[0]} Se ele ocorreu mesmo assim, um aprovador pode registrá-lo, com o motivo."
        )
    desk.require_approver(desk.actor, "registrar um pagamento fora da ordem do procedimento")
    return user_input.note(reason, "o motivo do registro fora de ordem")


def _ours(desk: Desk, case: Case, debts: Debts, on: date, refund: bool, *, irregular: bool) -> Decimal:
    transfers = case.transfers(refund=refund)
    if irregular or case.attestation is None or any(found.event.on > on for found in transfers.settlements):
        raise RefusedError("Informe o valor: antes do atesto, ou fora de ordem, ele não é presumido.")
    ours = debts.balance(transfers.position, on, refund=refund)
    if ours is None:
        days = [found.event.on for found in transfers.settlements if found.event.eqa is None]
        obstacle = together([due for each in (*days, on) for due in debts.dues(each, refund=refund)]).obstacle
        if (pending := case.adjustment) and is_indispensable(desk, case, pending):
            raise RefusedError(
                f"O valor devido em {day(on)} só se calcula com o ajuste pendente do processo {case.id}. "
                "Retifique antes o parecer, ou informe o valor."
            )
        raise RefusedError(f"Não há como calcular o valor devido em {day(on)}. {obstacle} Informe o valor.")
    if pending := case.adjustment:
        revised = Debts.proposed(case, pending, desk.reference)
        balance = revised.balance(revised.position(transfers.payments, refund=refund), on, refund=refund)
        if pending.raised.event.obstacles or balance != ours:
            other = (
                "não pôde ser apurado"
                if pending.raised.event.obstacles or balance is None
                else f"seria {reais(balance)}"
            )
            raise RefusedError(
                f"O processo {case.id} tem um ajuste pendente. Informe o valor, ou decida antes o ajuste: "
                f"em {day(on)}, "
                f"o saldo é {reais(ours)} pelo parecer em vigor e, com o ajuste, {other}."
            )
    return ours


def _new_document(
    reference: str, label: str, earlier: Sequence[Recorded[events.Settlement | events.ExcessReturned]]
) -> str:
    """A part payment sent twice, by a double click or a retry, must not count as two."""
    document = user_input.line(reference, label)
    for record in earlier:
        if record.event.document.casefold() == document.casefold():
            raise RefusedError(
                f"Esse documento já está no registro {record.index}: {record.event.describe()}."
            )
    return document
