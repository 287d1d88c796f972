"""How a reader describes the table it wants."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from verifier.intake import codes, dates, numbers, periods
from verifier.intake.cells import Cell

T = TypeVar("T")


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A type of value. Its notation (a decimal mark, a date order) is decided for a whole column."""

    parse: Callable[[Cell, str | None], T]
    proves: Callable[[str], str | None] | None = None
    """The notation that one text proves. Columns with the same function lend each other evidence."""
    at_once: Callable[[Sequence[str]], tuple[str | None, list[T]] | None] | None = None
    """A fast path for a column of plain texts, which must agree with `parse`."""
    adds_up: bool = False
    """A total row sums it, and a cell merged over several rows cannot stand for each of them."""


CODE = Kind(lambda cell, _: codes.parse_code(cell), at_once=codes.plain_codes)
NAME = Kind(lambda cell, _: codes.parse_name(cell))
AMOUNT = Kind(numbers.parse_amount, numbers.decimal_mark, numbers.plain_amounts, adds_up=True)
COUNT = Kind(numbers.parse_count, numbers.decimal_mark, numbers.plain_counts, adds_up=True)
PERCENT = Kind(numbers.parse_percent, numbers.decimal_mark)
DATE = Kind(dates.parse_date, dates.date_order)
DATE_OR_DASH = Kind(dates.parse_date_or_dash, dates.date_order)
DATE_OR_MONTH = Kind(dates.parse_date_or_month, dates.date_order)
PERIOD = Kind(periods.parse_period, dates.date_order)


@dataclass(frozen=True, eq=False)
class Field(Generic[T]):
    """A column. Unless it is required, it may be absent and its cells may be empty."""

    title: str
    kind: Kind[T]
    names: tuple[str, ...] = ()
    """Other headings, best first: patterns over lower-case letters and digits, with no accents or spaces."""
    required: bool = True


@dataclass(frozen=True)
class Layout:
    """The first field is the one that identifies a row. It is required, and so is at least one more."""

    fields: tuple[Field[Any], ...]
    shows_notes: bool = False
    """Whether a person will read the notes. If not, only an unmistakable remark may be set aside."""
