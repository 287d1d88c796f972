"""What an Excel number format makes of a number: a date, a percentage, or a code with leading zeros."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache, partial

from verifier.intake.cells import Cell, Percent, Unreadable

Dress = Callable[[Decimal], Cell]

_BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys(
    [*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)], "d"
)
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|geral', re.IGNORECASE)
_NOT_A_DATE = Unreadable("a célula tem formato de data ou hora, mas o valor não é uma data plausível")


def dress_for(format_id: int, custom: dict[int, str], *, since_1904: bool) -> Dress | None:
    """None for a format that leaves a number as it is."""
    code = _LITERALS.sub("", custom.get(format_id) or _BUILT_IN.get(format_id, "")).lower()
    if re.search("[dmyhs]", code):
        return partial(_date, date(1904, 1, 1) if since_1904 else date(1899, 12, 30))
    if "%" in code:
        return Percent.from_fraction
    if re.fullmatch("00+", code):
        return partial(zero_padded, len(code))
    return None


def zero_padded(width: int, number: Decimal) -> Cell:
    is_short_whole = number >= 0 and number.adjusted() + 1 < width and number == int(number)
    return f"{int(number):0{width}}" if is_short_whole else number


@lru_cache(maxsize=1024)
def _date(epoch: date, serial: Decimal) -> Cell:
    return epoch + timedelta(int(serial)) if 61 <= serial < 108_000 else _NOT_A_DATE
