"""OpenDocument spreadsheets."""

import re
from datetime import date
from decimal import Decimal

from verifier.intake.cells import NOT_CALCULATED, Cell, Percent, from_float, spreadsheet_error
from verifier.intake.faults import FileError
from verifier.intake.formats.grid import PROTECTED, Allowance, Grid
from verifier.intake.formats.package import Attributes, Package, extended
from verifier.intake.formats.styles import zero_padded

_CELLS = ("table:table-cell", "table:covered-table-cell")
# A comment or a drawing is anchored inside a cell, and its paragraphs are not the cell's.
_ASIDES = ("office:annotation", "draw:frame", "draw:custom-shape", "table:dde-links")
_FILLED_ROW = re.compile(rb"</table:table-cell>(?:<table:[a-z-]*cell[^<>]*>)*</table:table-row>")
_SPACES = ("text:s", "text:tab", "text:line-break")


def read_ods(package: Package) -> list[Grid]:
    if package.elements("META-INF/manifest.xml", "encryption-data"):
        raise FileError(PROTECTED)
    package.refuse_oversized("content.xml", row=_FILLED_ROW, cell=b"</table:table-cell>")
    listener = _Content()
    package.stream("content.xml", listener)
    if not listener.is_spreadsheet:
        raise FileError("o arquivo é um documento, não uma planilha; envie XLSX, XLS, ODS ou CSV")
    return listener.grids


class _Content:
    """A repeated row or cell is expanded only if it holds something, and only within the limits."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.depth = 0
        self.grids: list[Grid] = []
        self.is_spreadsheet = False
        self._allowance = Allowance()
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._merges: list[tuple[int, int, int]] = []
        self._row = self._column = self._declared_columns = self._asides = 0
        self._repeats = 1
        self._cells: list[Cell] = []
        self._attributes: Attributes = {}
        self._shown = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self._asides or tag in _ASIDES:
            self._asides += 1
        elif tag in _CELLS:
            self._attributes, self._shown = attributes, ""
            self.text.clear()
        elif tag == "text:p":
            self.text.clear()
        elif tag in _SPACES:
            self.text.append(" ")
        elif tag == "table:table-row":
            self._column, self._cells = 0, []
            self._repeats = int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.grids[-1].hidden_rows.append(range(self._row, self._row + self._repeats))
        else:
            self._start_structure(tag, attributes)

    def _start_structure(self, tag: str, attributes: Attributes) -> None:
        if tag == "table:table-column":
            first = self._declared_columns
            self._declared_columns += int(attributes.get("table:number-columns-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.grids[-1].hidden_columns.append(range(first, self._declared_columns))
        elif tag == "table:table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            self.grids.append(self._allowance.new_grid(attributes.get("table:name", ""), hidden=hidden))
            self._row, self._declared_columns, self._merges = 0, 0, []
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "office:spreadsheet":
            self.is_spreadsheet = True

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self._asides:
            self._asides -= 1
            self.text.clear()
        elif tag == "text:p":
            self._shown = extended(self._shown, self.text) + "\n"
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            self._end_row()
        elif tag == "table:table":
            self._allowance.merge_down(self.grids[-1], self._merges)

    def _end_cell(self) -> None:
        repeats = int(self._attributes.get("table:number-columns-repeated", 1))
        if (cell := _cell(self._attributes, self._shown)) != "":
            self._allowance.check(self.grids[-1], self._row, self._column + repeats - 1)
            self._cells += [""] * (self._column - len(self._cells)) + [cell] * repeats
            if spanned := self._attributes.get("table:number-rows-spanned"):
                self._merges.append((self._row, self._row + int(spanned) - 1, self._column))
        self._column += repeats

    def _end_row(self) -> None:
        if self._cells:
            self._allowance.put(self.grids[-1], self._row, self._cells, times=self._repeats)
        self._row += self._repeats


def _cell(attributes: Attributes, paragraphs: str) -> Cell:
    kind, shown = attributes.get("office:value-type"), paragraphs.strip()
    if attributes.get("calcext:value-type") == "error" or kind == "error":
        return spreadsheet_error(shown)
    if kind == "date":
        return date.fromisoformat(attributes["office:date-value"][:10])
    if kind in ("float", "currency", "percentage") and "office:value" in attributes:
        number = from_float(float(attributes["office:value"]))
        if not isinstance(number, Decimal):
            return number
        if kind == "percentage":
            return Percent.from_fraction(number)
        return zero_padded(len(shown), number) if shown.startswith("0") and shown.isdigit() else number
    # A formula whose result is the empty text still has its paragraph.
    if "table:formula" in attributes and kind != "string" and not paragraphs:
        return NOT_CALCULATED
    return attributes.get("office:string-value", "").strip() or shown
