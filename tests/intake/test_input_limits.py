import io
import random
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from tests.intake.files import FIRST, HEADER, Tab, as_csv, as_xlsx, changed, refusal, repacked, upload
from verifier.calculation.errors import InputError
from verifier.intake import limits
from verifier.intake.limits import MEGABYTE
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload

WORKBOOK = as_xlsx(Tab([HEADER, FIRST]))
TAB = "xl/worksheets/sheet1.xml"


def xlsx_ending(xml):
    return repacked(WORKBOOK, {TAB: lambda old: old.replace(b"</sheetData>", xml + b"</sheetData>")})


def ods(rows_repeated, columns_repeated, content="<text:p>x</text:p>"):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table><table:table-row table:number-rows-repeated="{rows_repeated}">'
            f'<table:table-cell table:number-columns-repeated="{columns_repeated}">{content}'
            "</table:table-cell></table:table-row></table:table></office:spreadsheet>",
        )
    return output.getvalue()


def declaring(size):
    output = io.BytesIO(WORKBOOK)
    with zipfile.ZipFile(output, "a") as archive:
        archive.writestr("xl/media/image1.png", b"")
        archive.getinfo("xl/media/image1.png").file_size = size
    return output.getvalue()


def many_rows():
    return xlsx_ending(b"".join(b'<row r="%d"><c><v>1</v></c></row>' % row for row in range(3, 260_000)))


TOO_LARGE = {
    "bytes": (lambda: bytes(limits.MAX_BYTES + 1), "64 MB"),
    "CSV rows": (lambda: b"1;2\n" * 250_001, "250.000 linhas"),
    "CSV cells": (lambda: b"1;" * 5_000_002, "5.000.000 células"),
    "CSV columns": (lambda: b"1;" * 300, "256 colunas"),
    "CSV cell": (lambda: as_csv([HEADER]) + b"x" * 200_000, "131.072 caracteres"),
    "value": (lambda: as_csv([HEADER, changed(FIRST, period="1" * 1001)]), "longo demais"),
    "JSON rows": (lambda: b"[" + b"{}," * 250_001, "250.000 linhas"),
    "JSON depth": (lambda: b"[{" + b'"a":{' * 50_000, "malformado"),
    "XLSX rows": (many_rows, "250.000 linhas"),
    "far row": (lambda: xlsx_ending(b'<row r="1048576"><c r="A1048576"><v>1</v></c></row>'), "linha 1048576"),
    "far column": (lambda: xlsx_ending(b'<row r="3"><c r="XFD3"><v>1</v></c></row>'), "coluna XFD"),
    "tabs": (
        lambda: repacked(WORKBOOK, {"xl/workbook.xml": b"<w>%s</w>" % (b'<sheet name="" id=""/>' * 201)}),
        "200 abas",
    ),
    "zip bomb": (lambda: xlsx_ending(b" " * (20 * MEGABYTE)), "400 vezes o próprio tamanho"),
    "unpacked size": (lambda: declaring(401 * MEGABYTE), "400 MB ao ser descompactado"),
    "XLSX cell": (
        lambda: xlsx_ending(b"<row><c><is>%s</is></c></row>" % (b"<t>%s</t>" % (b"x" * 999) * 200)),
        "131.072",
    ),
    "endless attribute": (lambda: xlsx_ending(b'<row r="' + b"1" * (7 * MEGABYTE)), "131.072"),
    "endless nesting": (lambda: xlsx_ending(b"<a>" * (2 * MEGABYTE)), "danificada"),
    "entities": (
        lambda: repacked(WORKBOOK, {TAB: b'<!DOCTYPE w [<!ENTITY a "aa">]><w>&a;</w>'}),
        "danificada",
    ),
    "ODS repeated rows": (lambda: ods(10**9, 1), "250.000 linhas"),
    "ODS repeated columns": (lambda: ods(1, 10**9), "256 colunas"),
    "ODS repeated cells": (lambda: ods(200_000, 200), "5.000.000 células"),
    "ODS repeated blanks": (lambda: ods(10**9, 10**9, ""), "não há nenhuma linha de dados"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_past_a_limit_the_refusal_names_it_and_takes_little_memory(name):
    make, cause = TOO_LARGE[name]
    data = make()
    tracemalloc.start()
    try:
        faults = refusal(read_sheet, data)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert cause in faults
    assert peak < 30 * MEGABYTE


def test_a_file_that_is_too_large_is_refused_by_its_size(tmp_path):
    with (tmp_path / "grande.csv").open("wb") as file:
        file.truncate(100 * 1024 * MEGABYTE)
    with pytest.raises(InputError, match="64 MB"):
        Upload.from_path(tmp_path / "grande.csv")


def test_a_large_workbook_within_the_limits_is_read():
    chance = random.Random(1)
    padding = b"".join(b'<row ht="%f"%s/>' % (chance.random(), b" " * 900) for _ in range(10_000))
    assert len(read_sheet(upload(xlsx_ending(padding))).rows) == 1


def test_the_manual_states_the_limits_in_force():
    manual = (Path(__file__).parents[2] / "docs" / "arquivos.md").read_text(encoding="utf-8")
    sizes = [
        f"{size // MEGABYTE} MB" for size in (limits.MAX_BYTES, limits.MAX_UNPACKED, limits.MAX_SGS_REPLY)
    ]
    counts = [limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS, limits.MAX_TABS, limits.MAX_CELL_LENGTH]
    stated = [*sizes, *(f"{count:,}".replace(",", ".") for count in counts)]
    assert [text for text in stated if f"| {text}" not in manual] == []
