"""What a result claims: all that other cases need of it, and far less to send between processes."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from verifier.calculation.result import Result


class OutlineRow(NamedTuple):
    sequencial: str
    first: date
    last: date
    contracts: int
    msd: Decimal
    line: str | None
    allowed_msd: Decimal | None


class Outline(NamedTuple):
    bank: str | None
    rows: tuple[OutlineRow, ...]

    @classmethod
    def of(cls, result: Result) -> "Outline":
        rows = [
            OutlineRow(r.sequencial, r.first, r.last, r.contracts, r.msd, r.line, r.allowed_msd)
            for r in result.rows
        ]
        return cls(result.bank, tuple(rows))
