"""The rate series that formulas can draw on. Values are in %, as their publishers print them."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class SeriesKind:
    name: str
    label: str
    unit: str
    frequency: Literal["daily", "monthly"]
    """A daily series has a value per business day; a monthly one is keyed by the month's first day."""
    sgs_code: int | None = None
    per_bank: bool = False


SERIES = {
    kind.name: kind
    for kind in (
        SeriesKind("selic", "Selic", "% a.d.", "daily", sgs_code=11),
        SeriesKind("tjlp", "TJLP", "% a.a.", "monthly", sgs_code=256),
        SeriesKind("rdp", "RDP", "% a.m.", "monthly", per_bank=True),
        SeriesKind("tlp", "TLP", "% a.a.", "monthly"),
    )
}
