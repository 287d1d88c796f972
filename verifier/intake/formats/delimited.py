"""CSV, with any usual separator."""

import csv
import io
import re
from collections.abc import Callable

from verifier.intake.cells import Cell
from verifier.intake.faults import FileError
from verifier.intake.formats.grid import LONG_CELL, Grid
from verifier.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_many
from verifier.intake.text import detect_separator

_LINE_END = re.compile(r"[\r\n]")


def read_delimited(text: str, is_heading: Callable[[str], bool]) -> Grid:
    separator = detect_separator(text, is_heading)
    text = _without_empty_tail(text, separator)
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise FileError(too_many(MAX_ROWS, "linhas"))
    if text.count(separator) > MAX_CELLS:
        raise FileError(too_many(MAX_CELLS, "células"))
    rows = _split(text, separator)
    if max(map(len, rows)) > MAX_COLUMNS:
        _trim(rows)
    return Grid(rows=rows, separator=separator)


def _without_empty_tail(text: str, separator: str) -> str:
    """Excel writes a row of separators for each row that was ever formatted, up to a million of them."""
    end = _LINE_END.search(text, len(text.rstrip(f"{separator}\r\n")))
    return text[: end.end()] if end else text


def _split(text: str, separator: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        start = lines.tell()
        try:
            for row in reader:
                rows.append([*map(str.strip, row)])
                start = lines.tell()
        except csv.Error:
            rows.append(_leniently(text[start : lines.tell()], separator, len(rows) + 1))
        else:
            return rows


def _leniently(record: str, separator: str, number: int) -> list[Cell]:
    """Text after a closing quote is harmless. A quote left open would swallow the rows below it."""
    record = record.rstrip("\r\n")
    if "\n" in record or "\r" in record or record.count('"') % 2:
        raise FileError("há aspas abertas que não se fecham", f"linha {number}")
    try:
        return [*map(str.strip, next(csv.reader([record], delimiter=separator, skipinitialspace=True)))]
    except csv.Error:
        raise FileError(LONG_CELL, f"linha {number}") from None


def _trim(rows: list[list[Cell]]) -> None:
    for number, row in enumerate(rows, 1):
        if any(row[MAX_COLUMNS:]):
            raise FileError(too_many(MAX_COLUMNS, "colunas"), f"linha {number}")
        del row[MAX_COLUMNS:]
