"""The encoding and the dialect of a text file. Both are told from its start, so a stream is read alike."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import NamedTuple

from verifier.intake.exports import bare
from verifier.intake.faults import FileError
from verifier.intake.limits import HEADER_SEARCH_ROWS

SEPARATORS = ";\t|,"
SAMPLE_LENGTH = 64 * 1024
STRAY_BYTES = "aferidor-windows-1252"
"""An error handler for decoding: an older program may have added lines to a file in UTF-8."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac-roman", "cp860")
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x81-\x9a\xa1-\xbc]")
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_PORTUGUESE = re.compile(r"(?:[a-záéíóúâêô]|ç(?=[aãoõu])|ã(?=[oes]|$)|õ(?=e)){2,}|nº")
_USUAL_ENDINGS = ("ção", "ções", "região", "são", "não")  # Ã in MS-DOS is Ç in Windows
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[\r\n]', re.IGNORECASE)
_QUOTED_AND_SPACED = re.compile(r'"[^"\r\n]*"(?: "[^"\r\n]*")+[\r\n]')  # R's write.table


class Dialect(NamedTuple):
    separator: str
    width: int = 0
    """Of the row that looks most like a header."""
    header_line: int = 0
    is_wrapped: bool = False
    """That row is in quotes as a whole."""


def detect_encoding(data: bytes) -> str:
    """The codec for a file that starts so. Decode with `STRAY_BYTES`."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 and 0 not in head[1 - offset :: 2]:
            return encoding
    head = data[:SAMPLE_LENGTH]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "utf-8" if _ACCENT_IN_UTF8.search(head) else _code_page(head)
    return "utf-8"


def decode(data: bytes) -> str:
    try:
        text = data.decode(detect_encoding(data), STRAY_BYTES)
    except UnicodeDecodeError as error:
        raise FileError(
            "o arquivo não é uma planilha nem um texto íntegro em UTF-8, UTF-16 ou Windows-1252"
        ) from error
    if is_binary(text):
        raise FileError("o arquivo não é uma planilha nem um texto; envie XLSX, XLS, ODS ou CSV")
    return without_marks(text)


def is_binary(text: str) -> bool:
    """A NUL alone does not show it: some databases write one for an empty text."""
    head = text[:1024]
    return "\0" in head and (bool(_CONTROL.search(head)) or 2 * head[:64].count("\0") >= len(head[:64]))


def without_marks(text: str) -> str:
    """A byte-order mark, even a misread one, and the Ctrl-Z with which DOS programs end a file."""
    return text.lstrip("\ufeff").removeprefix("ï»¿").rstrip("\x1a")


def detect_dialect(text: str, is_heading: Callable[[str], bool]) -> Dialect:
    """The one that uncovers most column names in one row.

    Counting separators would not do: `01/2017;0,5` has as many commas as semicolons.
    """
    declared = _DECLARED_SEPARATOR.match(text)
    separators = declared[1] if declared else " " if _QUOTED_AND_SPACED.match(text) else SEPARATORS
    trials = [
        _Trial(text[:SAMPLE_LENGTH], separator, is_wrapped=is_wrapped)
        for is_wrapped in (False, True)
        for separator in separators
    ]
    most, is_heading = 1, cache(is_heading)  # A row of figures may repeat one thousands of times.
    for row in range(HEADER_SEARCH_ROWS):  # In step, so that the header found by one spares the others.
        for trial in trials:
            most = max(most, trial.look_at(row, is_heading, at_least=most))
    return max(trials, key=lambda trial: trial.merit).dialect


def detect_separator(text: str, is_heading: Callable[[str], bool]) -> str:
    return detect_dialect(text, is_heading).separator


def cells_of(line: str, separator: str) -> list[str]:
    """One line's cells, whatever its quotes."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def is_one_cell(row: list[str]) -> bool:
    return bool(row) and not any(row[1:]) and "\n" not in row[0] and "\r" not in row[0]


class _Trial:
    """The first rows, as one dialect splits them."""

    def __init__(self, sample: str, separator: str, *, is_wrapped: bool) -> None:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        self._rows = [
            (cells_of(row[0], separator) if is_wrapped and is_one_cell(row) else row, reader.line_num)
            for row in islice(reader, HEADER_SEARCH_ROWS)
        ]
        self._is_wrapped, self._names = is_wrapped, 0
        self.dialect = Dialect(separator)

    @property
    def merit(self) -> tuple[int, bool, int]:
        return self._names, not self._is_wrapped, sum(len(cells) > 1 for cells, _ in self._rows)

    def look_at(self, row: int, is_heading: Callable[[str], bool], *, at_least: int) -> int:
        """Takes the row for its header if it has that many names and more than any before. Gives the most."""
        if row >= len(self._rows) or len(self._rows[row][0]) < 2:
            return self._names
        cells, line = self._rows[row]
        names, needed = len(cells), max(at_least, self._names + 1)
        for cell in cells:
            if names < needed:
                break
            names -= not is_heading(bare(cell))
        if names >= needed:
            width = max(at for at, cell in enumerate(cells, 1) if cell)
            self._names, self.dialect = names, Dialect(self.dialect.separator, width, line, self._is_wrapped)
        return self._names


def _code_page(head: bytes) -> str:
    """Excel also saves "CSV (MS-DOS)" and "CSV (Macintosh)". The right page makes most words Portuguese."""
    accented = set(_ACCENTED_WORD.findall(head))

    def merit(page: str) -> int:
        words = (word.decode(page, "replace") for word in accented)
        in_one_case = (word for word in words if word.isupper() or word[1:].islower())
        plausible = filter(_PORTUGUESE.fullmatch, map(str.lower, in_one_case))
        return sum(1 + word.endswith(_USUAL_ENDINGS) for word in plausible)

    return max(_CODE_PAGES, key=merit)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError) or error.encoding not in ("utf-8", "charmap"):
        raise error
    stray = error.object[error.start : error.start + 1]
    return stray.decode("cp1252", "ignore") or stray.decode("latin-1"), error.start + 1


codecs.register_error(STRAY_BYTES, _as_windows_1252)
