"""The money that moved in one direction of a case, and where it leaves the debt."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from verifier.calculation import settling
from verifier.calculation.money import CENT, ZERO
from verifier.calculation.settling import Payment, Position
from verifier.records.events.base import Recorded
from verifier.records.events.case import AmountAssessed, ExcessReturned, Settlement, Valuation


@dataclass
class Transfers:
    settlements: list[Recorded[Settlement]] = field(default_factory=list)
    """By date, each with its valuation under the opinion in force."""
    returned: list[Recorded[ExcessReturned]] = field(default_factory=list)
    owing: tuple[bool, ...] | None = None
    """For each debt, whether it is worth anything. None before attestation."""
    nominal: Decimal = ZERO
    """The least that the debts are known to be worth."""
    _applied: tuple[object, Position] | None = field(default=None, init=False, repr=False, compare=False)

    @property
    def first(self) -> Settlement | None:
        return self.settlements[0].event if self.settlements else None

    @property
    def unassessed(self) -> bool:
        return any(settlement.event.eqa is None for settlement in self.settlements)

    def assess(self, assessed: AmountAssessed) -> None:
        self.settlements = [
            valued(found, assessed) if found.index == assessed.settlement else found
            for found in self.settlements
        ]

    @property
    def total(self) -> Decimal:
        return sum((payment.amount for payment in self.payments), ZERO)

    @property
    def payments(self) -> list[Payment]:
        """One for each settlement. An excess is returned from the latest of those recorded before it."""
        left = {settlement.index: settlement.event.amount for settlement in self.settlements}
        for excess in self.returned:
            rest = excess.event.amount
            for index in (index for index in reversed(left) if index < excess.index):
                taken = min(rest, left[index])
                left[index], rest = left[index] - taken, rest - taken
        return [
            Payment(s.event.on, left[s.index], CENT if s.event.tolerance is None else s.event.tolerance)
            for s in self.settlements
        ]

    @property
    def dues(self) -> list[tuple[Decimal, ...]]:
        """What each debt was worth on each settlement's day, as recorded."""
        return [s.event.dues or (s.event.eqa or ZERO,) for s in self.settlements]

    @property
    def position(self) -> Position | None:
        """None until every settlement is assessed."""
        if self.owing is None or self.unassessed:
            return None
        # A case's state, duties and rows each ask for it.
        basis = (self.owing, *self.settlements, *self.returned)
        if self._applied is None or self._applied[0] != basis:
            self._applied = basis, settling.apply(self.owing, self.payments, self.dues)
        return self._applied[1]

    @property
    def outstanding(self) -> bool:
        """Something is surely still owed. An update never takes an amount below its nominal value."""
        if position := self.position:
            return not position.settled
        return self.total < self.nominal and self.owing is not None

    @property
    def settled_on(self) -> date | None:
        """The day of the payment that left nothing owed, as far as is known."""
        if self.outstanding or not self.settlements:
            return None
        turns = [turn for turn in self.position.last_paid if turn is not None] if self.position else []
        return self.settlements[max(turns, default=-1)].event.on

    @property
    def balance(self) -> Decimal | None:
        """What the last settlement left; negative for an excess. None while our amount is unknown."""
        position = self.position
        if position is None or not self.settlements:
            return None
        return (position.unpaid(self.dues[-1]) or ZERO) - position.excess


def valued(settlement: Recorded[Settlement], valuation: Valuation) -> Recorded[Settlement]:
    ours = {name: getattr(valuation, name) for name in Valuation.model_fields}
    return Recorded(settlement.entry, settlement.event.model_copy(update=ours))
