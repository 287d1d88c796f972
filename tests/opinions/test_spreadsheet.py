import csv
import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from verifier.calculation.errors import AferidorError
from verifier.opinions import spreadsheet
from verifier.opinions.spreadsheet import Table, table_to_csv, tables_to_xlsx

FORMULA_LIKE = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "  =1", "＝1"]
OTHER_TEXT = ["{=1}", "0012", "1e5", "https://aferidor.example", "<r><t>a</t></r>", 'a;"b"\nc', "#N/A"]
FIGURES = Table(
    "Pagos",
    ["Banco", "Linhas", "Valor", "Dia", "Nota"],
    [["BB", 1200, Decimal("-1234.50"), date(2017, 8, 4), None]],
)


def opened(*tables):
    return openpyxl.load_workbook(io.BytesIO(tables_to_xlsx(tables)))


def csv_rows(table):
    return list(csv.reader(io.StringIO(table_to_csv(table).decode("utf-8-sig"), newline=""), delimiter=";"))


def test_text_stays_text_in_a_workbook():
    texts = FORMULA_LIKE + OTHER_TEXT
    tab = opened(Table("Textos", ["=A2"], ([text] for text in texts))).active
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in tab["A"]] == [
        (text, "s", None) for text in ["=A2", *texts]
    ]


def test_figures_and_dates_are_real_cells_under_a_frozen_header():
    tab = opened(FIGURES).active
    assert [cell.value for cell in tab[2]] == [
        "BB",
        1200,
        -1234.5,
        datetime.fromisoformat("2017-08-04"),
        None,
    ]
    assert (tab["C2"].number_format, tab["D2"].number_format) == ("[$-416]#,##0.00", r"dd\/mm\/yyyy")
    assert (tab.freeze_panes, tab.auto_filter.ref) == ("A2", "A1:E2")


def test_a_date_older_than_spreadsheets_count_is_written_out():
    assert opened(Table("Datas", ["Dia"], [[date(1017, 8, 4)]])).active["A2"].value == "04/08/1017"


def test_any_title_gives_a_tab_name_of_its_own():
    titles = ["Portaria 293/2016", "portaria 293:2016", "", "x" * 40, "x" * 41]
    names = ["Portaria 293 2016", "portaria 293 2016 (2)", "Tabela", "x" * 31, "x" * 27 + " (2)"]
    assert opened(*(Table(title, ["a"], []) for title in titles)).sheetnames == names


def test_the_same_tables_give_the_same_bytes_at_any_time():
    assert tables_to_xlsx([FIGURES]) == tables_to_xlsx([FIGURES])
    assert opened(FIGURES).properties.created.year == 2000


def test_rows_that_do_not_fit_a_tab_are_refused_rather_than_dropped(monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 3)
    with pytest.raises(AferidorError, match="A aba “Longa” passaria das 3 linhas"):
        tables_to_xlsx([Table("Longa", ["n"], [[1], [2], [3]])])


def test_csv_is_written_as_excel_in_brazil_reads_it():
    assert (
        table_to_csv(FIGURES)
        == b"\xef\xbb\xbfBanco;Linhas;Valor;Dia;Nota\r\nBB;1200;-1234,50;04/08/2017;\r\n"
    )


def test_csv_neutralises_only_text_that_would_run_as_a_formula():
    rows = csv_rows(Table("Textos", ["=A2"], ([text] for text in FORMULA_LIKE + OTHER_TEXT)))
    assert [text for (text,) in rows] == ["'=A2", *(f"'{text}" for text in FORMULA_LIKE), *OTHER_TEXT]
