"""Office Open XML workbooks."""

import posixpath
import re
from datetime import date
from decimal import Decimal
from functools import cache

from verifier.intake.cells import NOT_CALCULATED, Cell, from_float, spreadsheet_error
from verifier.intake.faults import FileError
from verifier.intake.formats.grid import DAMAGED, Allowance, Grid
from verifier.intake.formats.package import Attributes, Package, extended, local
from verifier.intake.formats.styles import Dress, dress_for
from verifier.intake.limits import MAX_CELLS, MAX_COLUMNS, too_many

_TRUE = ("1", "true")
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^<>]*>(?:</c>)?)*</row>")
_MERGE = re.compile(r"([A-Z]+)([0-9]+):[A-Z]+([0-9]+)")


def read_xlsx(package: Package) -> list[Grid]:
    package.refuse_oversized("xl/worksheets/", row=_FILLED_ROW, cell=b"</v>")
    book = _Book(package)
    allowance = Allowance()
    grids = []
    for tab in book.tabs:
        grid = allowance.new_grid(tab["name"], hidden=tab.get("state", "visible") != "visible")
        if part := book.parts.get(tab["id"]):
            listener = _Cells(book, grid, allowance)
            package.stream(part, listener)
            allowance.merge_down(grid, listener.merges)
        grids.append(grid)
    return grids


class _Book:
    """What all tabs share."""

    def __init__(self, package: Package) -> None:
        elements = package.elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr")
        settings = {key: value for tag, each in elements if tag != "sheet" for key, value in each.items()}
        links = [link for _, link in package.elements("xl/_rels/workbook.xml.rels", "Relationship")]
        self.tabs = [attributes for tag, attributes in elements if tag == "sheet"]
        self.parts = {link["Id"]: _target(link) for link in links}
        by_type = {posixpath.basename(link["Type"]): _target(link) for link in links}
        # Libraries that cannot calculate store 0 for each formula and ask for a calculation on loading.
        self.never_calculated = settings.get("fullCalcOnLoad") in _TRUE
        self.dresses = _dresses(package, by_type.get("styles", ""), settings.get("date1904") in _TRUE)
        shared = _SharedStrings()
        if by_type.get("sharedStrings", "") in package:
            package.stream(by_type["sharedStrings"], shared)
        self.strings = shared.strings


def _target(link: Attributes) -> str:
    return posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")


def _dresses(package: Package, part: str, since_1904: bool) -> dict[str, Dress]:
    """By the style number that cells carry."""
    custom: dict[int, str] = {}
    formats: list[int] = []
    section = ""
    for tag, attributes in package.elements(part, "numFmt", "cellStyleXfs", "cellXfs", "xf"):
        if tag == "numFmt":
            custom.setdefault(int(attributes["numFmtId"]), attributes.get("formatCode", ""))
        elif tag != "xf":
            section = tag
        elif section == "cellXfs":
            formats.append(int(attributes.get("numFmtId", 0)))
    dresses = {each: dress_for(each, custom, since_1904=since_1904) for each in set(formats)}
    return {str(style): dress for style, each in enumerate(formats) if (dress := dresses[each])}


class _SharedStrings:
    def __init__(self) -> None:
        self.text: list[str] = []
        self.strings: list[str] = []
        self.depth = 0
        self._value = ""

    def start(self, _tag: str, _attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()

    def end(self, tag: str) -> None:
        self.depth -= 1
        tag = local(tag)
        if tag == "t":
            self._value = extended(self._value, self.text)
        elif tag == "si":
            self.strings.append(_unescaped(self._value))
            self._value = ""
            if len(self.strings) > MAX_CELLS:
                raise FileError(too_many(MAX_CELLS, "células"))


class _Cells:
    """Fills a grid from one tab. Both handlers run twice for each cell, so the common tags come first."""

    def __init__(self, book: _Book, grid: Grid, allowance: Allowance) -> None:
        self.text: list[str] = []
        self.depth = 0
        self.merges: set[tuple[int, int, int]] = set()
        self._book, self._grid, self._allowance = book, grid, allowance
        self._row = self._column = -1
        self._cells: list[Cell] = []
        self._attributes: Attributes = {}
        self._value: str | None = None
        self._has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()
        if tag == "c":
            self._attributes, self._value, self._has_formula = attributes, None, False
        elif tag == "v":
            return
        elif tag == "row":
            self._row, self._column, self._cells = int(attributes.get("r", self._row + 2)) - 1, -1, []
            if attributes.get("hidden") in _TRUE:
                self._grid.hidden_rows.append(range(self._row, self._row + 1))
        elif tag == "f":
            self._has_formula = True
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self._grid.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and (merge := _MERGE.fullmatch(attributes["ref"])):
            self.merges.add((int(merge[2]) - 1, int(merge[3]) - 1, _column_index(merge[1])))
        elif ":" in tag:
            self.start(local(tag), attributes)

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "v":
            self._value = "".join(self.text)
        elif tag == "t":
            self._value = extended(self._value or "", self.text)
        elif tag == "c":
            reference = self._attributes.get("r")
            self._column = _column_index(reference.rstrip("0123456789")) if reference else self._column + 1
            if (self._value or self._has_formula) and (cell := self._cell()) != "":
                if self._column != len(self._cells) or self._column >= MAX_COLUMNS:
                    self._make_room()
                self._cells.append(cell)
        elif tag == "row" and self._cells:
            self._allowance.put(self._grid, self._row, self._cells)
            self._cells = []
        elif ":" in tag:
            self.end(local(tag))

    def _make_room(self) -> None:
        if self._column < len(self._cells):
            raise FileError(DAMAGED)
        self._allowance.check(self._grid, self._row, self._column)
        self._cells.extend([""] * (self._column - len(self._cells)))

    def _cell(self) -> Cell:
        kind, value = self._attributes.get("t", "n"), self._value or ""
        if self._has_formula and self._lacks_result(kind):
            return NOT_CALCULATED
        if kind == "n":
            number = from_float(float(value))
            dress = self._book.dresses.get(self._attributes.get("s", "0"))
            return dress(number) if dress and isinstance(number, Decimal) else number
        if kind == "s":
            return self._book.strings[int(value)]
        if kind == "e":
            return spreadsheet_error(value)
        if kind == "b":
            return "VERDADEIRO" if value in _TRUE else "FALSO"
        return date.fromisoformat(value[:10]) if kind == "d" and value[4:5] == "-" else _unescaped(value)

    def _lacks_result(self, kind: str) -> bool:
        if self._book.never_calculated:
            return self._value in (None, "", "0")
        return self._value is None or (self._value == "" and kind != "str")


@cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise FileError(DAMAGED)
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    return (_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text).strip()
