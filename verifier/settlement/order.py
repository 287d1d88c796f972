"""The order in which the steps of an attested case may be dated."""

from collections.abc import Iterator
from datetime import date

from verifier.calculation.brazilian import day
from verifier.records import user_input
from verifier.records.errors import RefusedError
from verifier.records.events import case as events
from verifier.records.events.base import Dated, standing
from verifier.records.office import View
from verifier.records.state.case import STATES, Case

Steps = tuple[type[Dated], ...]

# A bank may send money back before any opinion asks for it (R16).
OF_A_REFUND: Steps = (events.RefundRecorded, events.RefundReferred)
OF_A_REFERRAL: Steps = (events.OpinionIssued, *OF_A_REFUND)
OF_A_PAYMENT: Steps = (
    events.OpinionIssued,
    events.PaymentRequested,
    events.PaymentSuspended,
    events.PaymentResumed,
    events.PaymentRecorded,
    events.UpdateSheetChecked,
)


def next_step(view: View, case: Case, on: date | None, label: str, after: Steps = OF_A_PAYMENT) -> date:
    """The day of a step of an attested case."""
    on = user_input.past_day(on, view.today, label)
    for objection in (*unattested(case), *too_early(case, on, label, after)):
        raise RefusedError(objection)
    return on


def unattested(case: Case) -> Iterator[str]:
    if case.attestation is None:
        yield f"O processo {case.id} não está atestado (situação: {STATES[case.state].lower()})."


def too_early(case: Case, on: date, label: str, after: Steps) -> Iterator[str]:
    """What was itself recorded out of order holds nothing back."""
    steps = (record.event for record in standing(case.records) if isinstance(record.event, after))
    orderly = [step for step in steps if not (isinstance(step, events.Settlement) and step.out_of_order)]
    last = max(reversed(orderly), key=lambda step: step.on, default=None)
    if last and on < last.on:
        yield (
            f"A data {label} ({day(on)}) é anterior à do passo que o precede, de {day(last.on)}: "
            f"{last.describe()}."
        )
