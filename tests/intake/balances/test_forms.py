"""However it is saved, the same file gives the same figures."""

import gzip
import io
import tempfile
from datetime import date

import openpyxl
import pytest

from tests.intake.balances.files import FIRST_HALF, HEADER, IN_JULY, anomalies, figures, lines, parquet
from verifier.calculation.balances import BalanceQuery
from verifier.intake.balances import read_balances

ROWS = ("S1;A;01/07/2017;1.234,56", "S1;B;13/07/2017;1.865,44")
CLEAN = lines(HEADER, *ROWS)
TITLED = lines("Banco Fictício – posição diária", "", "Sequencial;Nº do Contrato;Data;Saldo (R$)", *ROWS)
EXPECTED = [("100.00", 2)]  # 3.100,00 over 31 days


def with_cells(first, second, *, days=("01/07/2017", "13/07/2017")):
    return lines(HEADER, f"S1;A;{days[0]};{first}", f"S1;B;{days[1]};{second}")


def workbook(**tabs):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in tabs.items():
        tab = book.create_sheet(name)
        for row in rows:
            tab.append(row)
    book.save(out)
    return out.getvalue()


CELLS = [HEADER.split(";"), ["S1", 1, date(2017, 7, 1), 1234.56], ["S1", 2, date(2017, 7, 13), 1865.44]]
FORMS = {
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 1),
    "UTF-16": TITLED.encode("utf-16"),
    "Windows-1252": TITLED.encode("cp1252"),
    "Windows-1252 far down": (CLEAN + "\n" * 70_000 + "S2;AÇÃO;01/07/2017;1,00").encode("cp1252"),
    "gzip": gzip.compress(TITLED.encode("cp1252")),
    "tabs": CLEAN.replace(";", "\t"),
    "padded bars": CLEAN.replace(";", " | "),
    "quotes and commas": lines(*('"' + row.replace(";", '","') + '"' for row in (HEADER, *ROWS))),
    "another order": lines(*(";".join(reversed(row.split(";"))) for row in (HEADER.upper(), *ROWS))),
    "empty rows and Ctrl-Z": lines(HEADER, ";;;", ROWS[0], "  ", ROWS[1]) + "\x1a",
    "files joined": lines(HEADER, ROWS[0], HEADER, ROWS[1]),
    "total and source": CLEAN + lines("Total;;;3.100,00", "Fonte: inventado"),
    "a note on two lines": lines(f"{HEADER};obs", f'{ROWS[0]};"uma\nduas"', f"{ROWS[1]};"),
    "R$": with_cells("R$ 1.234,56", "R$1865,44"),
    "decimal point": with_cells("1,234.56", "1865.44"),
    "a mark proven far down": with_cells("3.000", "100") + "\n" * 300 + "S2;C;01/07/2017;0,50",
    "month first": with_cells("3099.5", "0.5", days=("07/01/2017", "07/13/2017")),
    "years of two digits": with_cells("3099", "1", days=("01/07/17", "13/07/17")),
    "ISO with a time": with_cells("3099", "1", days=("2017-07-01 00:00:00", "2017-07-13 00:00:00")),
    "digits only": with_cells("3099", "1", days=("20170701", "20170713")),
    "XLSX": workbook(capa=[["Saldos"]], saldos=CELLS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_gives_the_clean_result(read, form):
    report = read(FORMS[form])
    assert figures(report) == EXPECTED
    assert not report.totals[0].anomalies


def test_a_workbook_with_balances_in_two_tabs_is_refused(refusal):
    assert "mais de uma aba" in refusal(workbook(julho=CELLS, resto=CELLS[1:]))[0]


@pytest.mark.parametrize("month", ["02/2017", "2017-02", "201702", "fev/17", "01/02/2017", "2017-02-28"])
def test_a_month_may_be_written_in_many_ways(read, month):
    content = lines("sequencial,contrato,competência,saldo médio", f"S1,A,{month},181.00")
    assert figures(read(content, [BalanceQuery("S1", FIRST_HALF)])) == [("28.00", 1)]


@pytest.mark.parametrize("same", [" 12345 ", '"=""12345"""', "12345.0", "'12345"])
def test_a_contract_that_a_spreadsheet_dressed_is_still_the_same_contract(read, same):
    report = read(lines(HEADER, "S1;12345;01/07/2017;1,00", f"S1;{same};01/07/2017;1,00"))
    assert anomalies(report.totals[0]) == {"duplicate_day": (2, (2, 3))}


@pytest.mark.parametrize(
    ("day", "amount"),
    [
        ("d::DATE", "v::DECIMAL(12, 2)"),
        ("d::TIMESTAMP", "v::DOUBLE"),
        ("(d || ' 00:00:00Z')::TIMESTAMPTZ", "v::DECIMAL(38, 18)"),
        ("strftime(d::DATE, '%d/%m/%Y')", "replace(v, '.', ',')"),
        ("strftime(d::DATE, '%d/%m/%y')", "v::DOUBLE"),
    ],
)
def test_parquet_is_read_whatever_its_types_and_places_are_record_numbers(read, tmp_path, day, amount):
    rows = "VALUES (7, '2017-07-01', '1234.56'), (8, '2017-07-13', '1865.44'), (8, '2017-08-01', '1.00')"
    query = f"SELECT 'S1' sequencial, c contrato, {day} AS data, {amount} saldo FROM ({rows}) t(c, d, v)"
    report = read(parquet(tmp_path, query))
    assert figures(report) == EXPECTED
    assert anomalies(report.totals[0]) == {"outside_period": (1, (3,))}


@pytest.mark.parametrize("day", ["2017-07-01", "01/07/17"], ids=["regular", "read row by row"])
def test_a_double_is_the_shortest_decimal_that_gives_it_back(read, tmp_path, day):
    # In binary this is 31000000.464999999…, which would give an MSD one cent lower.
    query = f"SELECT 'S1' sequencial, 'A' contrato, '{day}' AS data, '31000000.465'::DOUBLE saldo"
    assert figures(read(parquet(tmp_path, query))) == [("1000000.02", 1)]


def test_a_path_is_never_a_pattern_and_no_temporary_file_is_left(tmp_path, monkeypatch):
    scratch = tmp_path / "it's [temp]"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "a'1x.parquet").write_text(lines(HEADER, "S1;Z;01/07/2017;9,00"))
    path = tmp_path / "a'[1]*.parquet"
    path.write_text(CLEAN)
    assert figures(read_balances(path, IN_JULY)) == EXPECTED
    assert not list(scratch.iterdir())
