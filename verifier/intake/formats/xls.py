"""Excel 97 to 2003 workbooks.

Their records are walked here for the reasons that `zipped` gives. Besides, on a damaged file calamine can
panic or abort the process, which a server cannot survive.
"""

import struct
from collections.abc import Iterator
from decimal import Decimal

from verifier.intake.cells import Cell, from_float, spreadsheet_error
from verifier.intake.faults import FileError
from verifier.intake.formats import biff
from verifier.intake.formats.biff import Record
from verifier.intake.formats.compound import CompoundFile
from verifier.intake.formats.grid import DAMAGED, PROTECTED, Allowance, Grid
from verifier.intake.formats.styles import dress_for

_EXCEL_97 = b"\x00\x06"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SINGLE_CELLS = (Record.NUMBER, Record.RK, Record.SHARED_LABEL, Record.LABEL, Record.BOOL_OR_ERROR)


def read_xls(data: bytes) -> list[Grid]:
    try:
        book = _Book(_workbook_stream(CompoundFile(data)))
        allowance = Allowance()
        return [_Tab(book, allowance, *tab).grid for tab in book.tabs]
    except (ValueError, LookupError, struct.error) as error:
        raise FileError(DAMAGED) from error


def _workbook_stream(file: CompoundFile) -> bytes:
    if "encryptedpackage" in file.streams:
        raise FileError(PROTECTED)
    if "workbook" not in file.streams and "book" not in file.streams:
        raise FileError("o arquivo é um documento, não uma planilha; envie XLSX, XLS, ODS ou CSV")
    stream = file.read("workbook" if "workbook" in file.streams else "book")
    if stream[4:6] != _EXCEL_97:
        raise FileError("a planilha é de um Excel anterior ao 97; salve-a como XLSX")
    return stream


class _Book:
    """What all tabs share."""

    def __init__(self, stream: bytes) -> None:
        self.stream = stream
        self.tabs: list[tuple[str, bool, int]] = []
        self.strings: list[str] = []
        custom: dict[int, str] = {}
        formats: list[int] = []
        since_1904 = False
        for kind, body, more in biff.records(stream, 0):
            if kind == Record.PASSWORD:
                raise FileError(PROTECTED)
            if kind == Record.TAB and body[5] == 0:
                name = biff.Texts([body], 6).read(length_size=1)
                self.tabs.append((name, bool(body[4] & 3), biff.whole(body[:4])))
            elif kind == Record.FORMAT:
                custom[biff.whole(body[:2])] = biff.Texts([body], 2).read()
            elif kind == Record.STYLE:
                formats.append(biff.whole(body[2:4]))
            elif kind == Record.DATE_MODE:
                since_1904 = bool(body[0])
            elif kind == Record.SHARED_STRINGS:
                self.strings = biff.Texts([body, *more], 8).read_all()
        self.dresses = [dress_for(each, custom, since_1904=since_1904) for each in formats]


class _Tab:
    def __init__(self, book: _Book, allowance: Allowance, name: str, hidden: bool, offset: int) -> None:
        self.grid = allowance.new_grid(name, hidden=hidden)
        self._book = book
        self._merges: list[tuple[int, int, int]] = []
        rows: dict[int, list[Cell]] = {}
        for row, column, cell in self._cells(offset):
            if cell != "":
                cells = rows.setdefault(row, [])
                allowance.check(self.grid, row, column)
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        for row in sorted(rows):
            allowance.put(self.grid, row, rows[row])
        allowance.merge_down(self.grid, self._merges)

    def _cells(self, offset: int) -> Iterator[tuple[int, int, Cell]]:
        row = column = 0
        for kind, body, more in biff.records(self._book.stream, offset):
            if kind in _SINGLE_CELLS or kind == Record.FORMULA:
                row, column, style = struct.unpack_from("<HHH", body)
                yield row, column, self._value(kind, body[6:], style)
            elif kind == Record.MANY_RK:
                row, first = struct.unpack_from("<HH", body)
                for column, (style, packed) in enumerate(struct.iter_unpack("<H4s", body[4:-2]), first):
                    yield row, column, self._dressed(biff.unpack_rk(packed), style)
            elif kind == Record.FORMULA_TEXT:
                yield row, column, biff.Texts([body, *more], 0).read()
            else:
                self._note_layout(kind, body)

    def _value(self, kind: int, value: bytes, style: int) -> Cell:
        if kind == Record.SHARED_LABEL:
            return self._book.strings[biff.whole(value[:4])]
        if kind == Record.RK:
            return self._dressed(biff.unpack_rk(value[:4]), style)
        if kind == Record.LABEL:
            return biff.Texts([value], 0).read()
        if kind == Record.BOOL_OR_ERROR:
            return _flag(value[0], is_error=bool(value[1]))
        if kind == Record.FORMULA and value[6:8] == b"\xff\xff":
            # A text result comes in the next record.
            return _flag(value[2], is_error=value[0] == 2) if value[0] in (1, 2) else ""
        return self._dressed(from_float(struct.unpack_from("<d", value)[0]), style)

    def _dressed(self, number: Cell, style: int) -> Cell:
        dress = self._book.dresses[style]
        return dress(number) if dress and isinstance(number, Decimal) else number

    def _note_layout(self, kind: int, body: bytes) -> None:
        if kind == Record.ROW and body[12] & 0x20:
            row = biff.whole(body[:2])
            self.grid.hidden_rows.append(range(row, row + 1))
        elif kind == Record.COLUMNS and body[8] & 1:
            self.grid.hidden_columns.append(range(biff.whole(body[:2]), biff.whole(body[2:4]) + 1))
        elif kind == Record.MERGES:
            self._merges += struct.iter_unpack("<HHH2x", body[2:])


def _flag(code: int, *, is_error: bool) -> Cell:
    if is_error:
        return spreadsheet_error(_ERRORS.get(code, "#N/A"))
    return "VERDADEIRO" if code else "FALSO"
