"""The encoding and the separator of a text file."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice

from verifier.intake.faults import FileError
from verifier.intake.limits import HEADER_SEARCH_ROWS

SEPARATORS = ";\t|,"
SAMPLE_LENGTH = 64 * 1024

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\xa1-\xbc]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[\r\n]', re.IGNORECASE)


def detect_encoding(data: bytes) -> str:
    """The codec for a file, or for its first bytes. What is not Unicode is taken as Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 and 0 not in head[1 - offset :: 2]:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    try:
        encoding = detect_encoding(data)
        text = _decode_legacy(data) if encoding == "cp1252" else data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FileError(
            "o arquivo não é uma planilha nem um texto íntegro em UTF-8, UTF-16 ou Windows-1252"
        ) from error
    if "\0" in text[:64]:
        raise FileError("o arquivo não é uma planilha nem um texto; envie XLSX, XLS, ODS ou CSV")
    return text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z


def _decode_legacy(data: bytes) -> str:
    if _ACCENT_IN_UTF8.search(data):  # a UTF-8 file with lines added by an older program
        return _NOT_UTF8.sub(
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"),
            data.decode(errors="surrogateescape"),
        )
    # Excel also saves "CSV (MS-DOS)" and "CSV (Macintosh)". Equalização, in the header, gives them away.
    head = data[:SAMPLE_LENGTH]
    return data.decode(
        next((page for page in ("cp850", "mac-roman") if "ção".encode(page) in head), "cp1252")
    )


def detect_separator(text: str, is_heading: Callable[[str], bool]) -> str:
    """The separator that uncovers most column names in one row.

    Counting separators would not do: `01/2017;0,5` has as many commas as semicolons.
    """
    if declared := _DECLARED_SEPARATOR.match(text):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        sample = io.StringIO(text[:SAMPLE_LENGTH], newline="")
        reader = csv.reader(sample, delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, HEADER_SEARCH_ROWS) if len(row) > 1]
        return max((sum(map(is_heading, row)) for row in rows), default=0), len(rows)

    return max(SEPARATORS, key=merit)
