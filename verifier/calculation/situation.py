"""What surrounds a sheet: whose it is, its case's history, and what other claims already hold."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from verifier.calculation.balances import BalanceReport
from verifier.calculation.trace import Span
from verifier.calculation.window import Exchange, History


@dataclass(frozen=True)
class OtherClaim(Span):
    """A row of another live case."""

    sequencial: str
    case: str
    msd: Decimal


@dataclass(frozen=True)
class LimitUse(Span):
    """The MSD that other live cases hold against one limit in one period."""

    limit_key: str
    msd: Decimal


@dataclass(frozen=True)
class Situation:
    history: History
    bank: str | None = None
    other_claims: tuple[OtherClaim, ...] = ()
    """Of the sheet's sequenciais, in its periods and in the period before each."""
    limits_used: tuple[LimitUse, ...] = ()
    balances: BalanceReport | None = None

    @classmethod
    def first_sheet(
        cls, received_on: date, bank: str | None = None, balances: BalanceReport | None = None
    ) -> "Situation":
        return cls(History((Exchange(received_on),)), bank, balances=balances)

    @property
    def received_on(self) -> date:
        return self.history.exchanges[-1].received_on
