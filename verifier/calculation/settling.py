"""Applying payments to debts (R16, R17)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from verifier.calculation.money import ZERO, from_cents


@dataclass(frozen=True)
class Payment:
    on: date
    amount: Decimal
    """Less any excess that was returned from it."""
    tolerance: Decimal


@dataclass(frozen=True)
class Applied:
    """What one payment did to one debt."""

    before: Decimal
    taken: Decimal
    forgiven: Decimal


@dataclass(frozen=True)
class Position:
    """One direction of a case, after its payments. Its debts come oldest first."""

    shares: tuple[Fraction, ...]
    """What is unpaid of each debt, from 1 to 0. Exact, as a balance can fall on half a cent."""
    last_paid: tuple[int | None, ...]
    """For each debt, the payment that settled it."""
    applied: tuple[tuple[Applied, ...], ...]
    """By payment, then by debt."""
    excess: Decimal

    @property
    def settled(self) -> bool:
        return not any(self.shares)

    @property
    def forgiven(self) -> Decimal:
        """What payments left within the tolerance."""
        return sum((step.forgiven for steps in self.applied for step in steps), ZERO)

    def unpaid(self, dues: Sequence[Decimal | None]) -> Decimal | None:
        """On a day when each whole debt would be worth that. A settled one needs no figure."""
        left = ZERO
        for share, due in zip(self.shares, dues, strict=True):
            if share and due is None:
                return None
            left += unpaid(share, due or ZERO)
        return left


def unpaid(share: Fraction, due: Decimal) -> Decimal:
    """Rounded once, and half a cent upwards (R8)."""
    # In integers, as each operation on a Fraction reduces it.
    (part, whole), (units, scale) = share.as_integer_ratio(), due.as_integer_ratio()
    return from_cents((200 * part * units + whole * scale) // (2 * whole * scale))


def apply(owing: Sequence[bool], payments: Sequence[Payment], dues: Sequence[Sequence[Decimal]]) -> Position:
    """`owing` says which debts are worth anything, and `dues` what each was worth on each payment's day."""
    shares = [Fraction(owed) for owed in owing]
    last_paid: list[int | None] = [None] * len(shares)
    applied, excess = [], ZERO
    for turn, (payment, worth) in enumerate(zip(payments, dues, strict=True)):
        left, steps = payment.amount, []
        for debt, due in enumerate(worth):
            before = unpaid(shares[debt], due)
            taken = min(left, before)
            settles = bool(shares[debt] and left) and before - taken <= payment.tolerance
            if settles:
                shares[debt], last_paid[debt] = Fraction(0), turn
            elif taken:
                shares[debt] -= Fraction(taken) / Fraction(due)
            left -= taken
            steps.append(Applied(before, taken, before - taken if settles else ZERO))
        applied.append(tuple(steps))
        excess += left
    return Position(tuple(shares), tuple(last_paid), tuple(applied), excess)
