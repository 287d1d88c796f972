"""Spreadsheets for people to open. Text is always text: only a `Live` value becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count
from math import ceil
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from verifier.calculation import brazilian
from verifier.calculation.errors import AferidorError

MAX_ROWS = 1_048_576

# 416 is Brazilian Portuguese. Excel still takes its separators from the computer's regional settings.
MONEY = '[$-416]"R$ "#,##0.00;-"R$ "#,##0.00'
WHOLE = "[$-416]#,##0"
DATE = r"dd\/mm\/yyyy"
TEXT = "@"

_LINE_POINTS, _TALLEST_ROW = 15, 409
_FIRST_SERIAL_DAY = date(1900, 3, 1)
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same content gives the same bytes
_NOT_IN_TAB_NAMES = re.compile(r"[][:*?/\\'\x00-\x1f]")
_LOOKS_LIKE_A_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")
# The quote prefix keeps text from turning into a formula when someone edits the cell.
_AS_TEXT = {"quote_prefix": True, "align": "left", "indent": 1}
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "title": {"bold": True, "font_size": 13},
    "header": {
        "bold": True,
        "text_wrap": True,
        "align": "center",
        "indent": 0,
        "font_color": "#FFFFFF",
        "bg_color": "#1F3A5F",
    },
    "band": {"bold": True, "bg_color": "#E4E9F0"},
    "alert": {"font_color": "#9B1C1C", "bg_color": "#F9E9E7"},
}

Value = str | int | Decimal | date | None


class Live(NamedTuple):
    """A formula, and the figure that a viewer shows until it recalculates."""

    formula: str
    value: Decimal


Cell = Value | Live


class Column(NamedTuple):
    header: str
    width: int
    number_format: str | None = None
    """Without one, each value is shown as its type asks."""


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Value]]


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._styles: dict[tuple[str | None, str], Any] = {}

    def tab(self, title: str, columns: Sequence[Column]) -> "Tab":
        return Tab(self, self._workbook.add_worksheet(self._free_name(title)), columns)

    def style(self, number_format: str | None, look: str = "plain") -> Any:
        key = (number_format, look)
        if key not in self._styles:
            kind = {"num_format": number_format} if number_format else _AS_TEXT
            self._styles[key] = self._workbook.add_format({"valign": "top", **kind, **_LOOKS[look]})
        return self._styles[key]

    def _free_name(self, title: str) -> str:
        words = " ".join(_NOT_IN_TAB_NAMES.sub(" ", title).split()) or "Tabela"
        taken = {sheet.name.lower() for sheet in self._workbook.worksheets()}
        endings = (f" ({copy})" if copy > 1 else "" for copy in count(1))
        names = (_cut(words, 31 - len(ending)) + ending for ending in endings)
        return next(name for name in names if name.lower() not in taken)


class Tab:
    """Written from top to bottom, so that a long one is never held in memory."""

    def __init__(self, book: Book, sheet: Any, columns: Sequence[Column]) -> None:
        self.sheet = sheet
        self.next_row = 1
        self._book = book
        self._columns = columns
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        for index, (_, width, number_format) in enumerate(columns):
            sheet.set_column(index, index, width, book.style(number_format) if number_format else None)

    def header(self, frozen_columns: int = 0) -> None:
        self.sheet.freeze_panes(self.next_row, frozen_columns)
        self.sheet.repeat_rows(self.next_row - 1)
        self.append([column.header for column in self._columns], "header")

    def append(self, cells: Sequence[Cell], look: str = "plain") -> int:
        """Write the next row and give its number."""
        if self.next_row > MAX_ROWS:
            raise AferidorError(
                f"A aba “{self.sheet.name}” passaria das {brazilian.number(MAX_ROWS)} linhas "
                "que cabem em um arquivo XLSX."
            )
        if _LOOKS[look].get("text_wrap"):
            self._fit_height(cells)
        for index, cell in enumerate(cells):
            if cell is not None:
                self._write(self.next_row - 1, index, cell, look)
        self.next_row += 1
        return self.next_row - 1

    def address(self, column: int, *rows: int) -> str:
        """A cell, or the range between two rows, as another tab refers to it."""
        return f"'{self.sheet.name}'!" + ":".join(f"${letter(column)}${row}" for row in rows)

    def add_filter(self) -> None:
        self.sheet.autofilter(0, 0, self.next_row - 2, len(self._columns) - 1)

    def _fit_height(self, cells: Sequence[Cell]) -> None:
        """LibreOffice does not make a row taller for its wrapped text."""
        texts = ((cell, column.width) for cell, column in zip(cells, self._columns, strict=False))
        lines = max(
            (ceil(len(text) / (0.9 * width)) for text, width in texts if isinstance(text, str)), default=1
        )
        if lines > 1:
            self.sheet.set_row(self.next_row - 1, min(lines * _LINE_POINTS, _TALLEST_ROW))

    def _write(self, row: int, column: int, cell: str | int | Decimal | date | Live, look: str) -> None:
        chosen, style = self._columns[column].number_format, self._book.style
        if isinstance(cell, Live):
            shown = style(chosen or _with_its_places(cell.value), look)
            self.sheet.write_formula(row, column, cell.formula, shown, cell.value)
        elif isinstance(cell, int | Decimal):
            self.sheet.write_number(row, column, cell, style(chosen or _with_its_places(cell), look))
        elif isinstance(cell, date) and cell.toordinal() >= _FIRST_SERIAL_DAY.toordinal():
            self.sheet.write_datetime(row, column, cell, style(DATE, look))
        else:
            self.sheet.write_string(
                row, column, _as_text(cell), style(TEXT if chosen == TEXT else None, look)
            )


@contextmanager
def new_book(output: io.BytesIO) -> Iterator[Book]:
    with (
        TemporaryDirectory(prefix="aferidor-") as scratch,
        xlsxwriter.Workbook(output, {"constant_memory": True, "tmpdir": scratch}) as workbook,
    ):
        workbook.set_properties({"author": "Aferidor", "created": _CREATED})
        yield Book(workbook)


def letter(column: int) -> str:
    return str(xl_col_to_name(column))


def tables_to_xlsx(tables: Iterable[Table]) -> bytes:
    """One tab for each table."""
    output = io.BytesIO()
    with new_book(output) as book:
        for table in tables:
            _write_table(book, table)
    return output.getvalue()


def table_to_csv(table: Table) -> bytes:
    """As Excel in Brazil expects it: UTF-8 with a BOM, semicolons and a decimal comma."""
    output = io.StringIO()
    writer = csv.writer(output, delimiter=";")
    writer.writerow(map(_csv_field, table.headers))
    writer.writerows(map(_csv_field, row) for row in table.rows)
    return output.getvalue().encode("utf-8-sig")


def _write_table(book: Book, table: Table) -> None:
    tab = book.tab(table.title, [Column(header, len(header) + 6) for header in table.headers])
    tab.header()
    widths = [len(header) + 2 for header in table.headers]
    for row in table.rows:
        tab.append(row)
        for index, value in enumerate(row):
            widths[index] = max(widths[index], len(_as_text(value)))
    for index, width in enumerate(widths):
        tab.sheet.set_column(index, index, min(width + 4, 80))
    tab.add_filter()


def _with_its_places(value: int | Decimal) -> str:
    places = min(-int(Decimal(value).as_tuple().exponent), 14)
    return f"{WHOLE}.{'0' * places}" if places > 0 else WHOLE


def _as_text(value: Value) -> str:
    if isinstance(value, int | Decimal):
        return brazilian.number(value)
    return brazilian.day(value) if isinstance(value, date) else value or ""


def _csv_field(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if _LOOKS_LIKE_A_FORMULA.match(value) else value
    return _as_text(value).replace(".", "")


def _cut(text: str, units: int) -> str:
    """Excel counts a tab's name in UTF-16 units."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore").rstrip()
