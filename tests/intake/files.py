"""Files as people make them, from rows of plain values."""

import csv
import io
import zipfile
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pytest
import xlsxwriter

from tests.support.office_suite import convert
from verifier.calculation.errors import InputError
from verifier.intake.upload import Upload

HEADER = [
    "Sequencial",
    "Data da Atualização",
    "Período de Referência",
    "Número de Contratos",
    "MSD",
    "Equalização Devida Nominal",
    "Equalização Devida Atualizada",
]
HALF_YEAR = "01/01/2017 a 30/06/2017"
FIRST = ["293-2016-01", "14/08/2017", HALF_YEAR, "51", "14.654.965,79", "190.472,25", "191.463,42"]
SECOND = ["2023001400140", "01/08/2017", HALF_YEAR, "6851", "554.278,20", "-1.234,56", "-1.240,00"]


class Typed(NamedTuple):
    """A number, a date or a formula, with what it looks like once saved as CSV."""

    value: object
    shown: str
    style: str = "General"
    formula: str = ""


@dataclass
class Tab:
    rows: list
    name: str | None = None
    merges: list = field(default_factory=list)
    """(top, left, bottom, right), from 0."""
    hidden: bool = False
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()


def as_csv(rows, separator=";", encoding="utf-8", line_end="\r\n"):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows([cell.shown if isinstance(cell, Typed) else cell for cell in row] for row in rows)
    return text.getvalue().encode(encoding)


def as_xlsx(*tabs, **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, **options}) as book:
        for tab in tabs:
            _write_tab(book, tab)
    return output.getvalue()


def _write_tab(book, tab):
    sheet = book.add_worksheet(tab.name)
    for merge in tab.merges:
        sheet.merge_range(*merge, "")
    for row, cells in enumerate(tab.rows):
        for column, cell in enumerate(cells):
            _write_cell(book, sheet, (row, column), cell)
    for row in tab.hidden_rows:
        sheet.set_row(row, None, None, {"hidden": True})
    for column in tab.hidden_columns:
        sheet.set_column(column, column, None, None, {"hidden": True})
    if tab.hidden:
        sheet.hide()


def _write_cell(book, sheet, at, cell):
    if not isinstance(cell, Typed):
        if cell:
            sheet.write_string(*at, cell)
    elif cell.formula:
        sheet.write_formula(*at, cell.formula, book.add_format({"num_format": cell.style}), cell.value)
    else:
        write = sheet.write_datetime if isinstance(cell.value, date) else sheet.write_number
        write(*at, cell.value, book.add_format({"num_format": cell.style}))


def saved_by_libreoffice(workbooks, extension, folder):
    """Each XLSX of {name: bytes}, saved again in another format, in one run."""
    numbered = {f"{number}.xlsx": data for number, data in enumerate(workbooks.values())}
    return dict(zip(workbooks, convert(numbered, extension, folder).values(), strict=True))


def repacked(data, changes):
    """A zip archive with some parts replaced: each by bytes, or by a function of its own bytes."""
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in (parts | changes).items():
            new.writestr(name, content(parts[name]) if callable(content) else content)
    return output.getvalue()


def upload(content):
    """From bytes, a text, or rows."""
    if isinstance(content, list):
        content = as_csv(content)
    return Upload("arquivo", content.encode() if isinstance(content, str) else content)


def refusal(read, content):
    """The faults that a reader finds, one a line."""
    with pytest.raises(InputError) as refused:
        read(upload(content))
    return "\n".join(map(str, refused.value.problems))


def changed(row, **cells):
    """A row of the sheet with some cells replaced."""
    names = ["sequencial", "update_to", "period", "contracts", "msd", "eql", "eqa"]
    return list((dict(zip(names, row, strict=True)) | cells).values())
