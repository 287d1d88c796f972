"""What an opinion says, gathered by the use case that issues it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

from verifier.calculation.ordinance import Ordinance
from verifier.calculation.result import Result
from verifier.calculation.trace import Span


@dataclass(frozen=True)
class RateSource(Span):
    """A recorded snapshot from which the result took rates, and the dates taken."""

    series: str
    source: str
    entry: int
    invented: bool


@dataclass(frozen=True)
class LedgerPlace:
    """Where the result stands in the ledger, under a signed checkpoint."""

    entry: int
    leaf_hash: str
    origin: str
    size: int
    root: str
    verifier_key: str


@dataclass(frozen=True)
class EarlierSheet:
    received_on: date
    deadline: date
    answered_on: date | None
    opinion: str | None


@dataclass(frozen=True)
class Opinion:
    number: str
    case: str
    bank_name: str
    result: Result
    """Conforming or non-conforming: an unverifiable case gets no opinion."""
    ordinances: tuple[Ordinance, ...]
    rate_sources: tuple[RateSource, ...]
    sheet_name: str
    sheet_sha256: str
    earlier_sheets: tuple[EarlierSheet, ...]
    deadline: date
    notified_on: date
    issued_at: datetime
    """The true time, in Brasília. `notified_on` is earlier when a past event is being recorded."""
    correction_deadline: date | None
    """Set only when STN answered late: the day by which a correction keeps the update (art. 3 §4)."""
    refund_deadline: date | None
    prepared_by: str
    approved_by: str
    note: str | None
    signer: str
    test_certificate: bool
    demonstration: bool
    """The balances are invented."""
    code: str
    verification_url: str
    ledger: LedgerPlace
    attachments: Mapping[str, bytes]
    draft: bool = False
