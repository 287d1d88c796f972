"""Numbers and dates as Brazilian readers expect them."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from verifier.calculation.money import EXACT, round_cents

_SWAP_SEPARATORS = str.maketrans(",.", ".,")


def number(value: Decimal | int, places: int | None = None) -> str:
    """`1.234,5`, with the value's own decimals unless `places` is given."""
    exact = Decimal(value)
    if places is not None:
        exact = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT)
    return f"{exact:,f}".translate(_SWAP_SEPARATORS)


def reais(amount: Decimal) -> str:
    """`R$ 1.234,56` or `-R$ 1.234,56`."""
    cents = round_cents(amount)
    return f"{'-' if cents < 0 else ''}R$ {number(cents.copy_abs())}"


def day(value: date) -> str:
    return f"{value.day:02}/{value.month:02}/{value.year:04}"


def month(value: date) -> str:
    return f"{value.month:02}/{value.year:04}"


def count(amount: int, singular: str, plural: str) -> str:
    return f"{number(amount)} {singular if amount == 1 else plural}"
