"""A line of credit: one row of an ordinance's table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal


@dataclass(frozen=True)
class Line:
    """`cat` and `tx` are % a year and `limit` is in reais. None means unknown, never zero."""

    id: str
    ordinance: str
    bank: str
    name: str
    granted_from: date
    method: str | None = None
    cat: Decimal | None = None
    tx: Decimal | None = None
    tx_index: Literal["TJLP", "TLP"] | None = None
    """With an index, `tx` is the spread over its mean in the period: "TJLP+2.7" (R13)."""
    limit: Decimal | None = None
    limit_group: str | None = None
    granted_to: date | None = None
    last_period_end: date | None = None
    status: Literal["printed", "provisional"] = "printed"
    parameters: Mapping[str, Decimal] = field(default_factory=dict)
    """Values that the method's formulas name, such as a share of Selic."""

    @property
    def limit_key(self) -> str:
        """What the limit is held against: the line's group, or the line alone."""
        return self.limit_group or self.id
