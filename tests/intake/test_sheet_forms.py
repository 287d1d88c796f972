"""One claim, laid out in every way that banks do, and saved in every format."""

import random
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import pytest

from tests.intake.files import (
    FIRST,
    HEADER,
    SECOND,
    Tab,
    Typed,
    as_csv,
    as_xlsx,
    changed,
    refusal,
    saved_by_libreoffice,
    upload,
)
from verifier.calculation.claim import Sheet
from verifier.calculation.errors import InputError
from verifier.calculation.period import Period
from verifier.intake.rates import read_rates
from verifier.intake.sheet import read_sheet

FORMATS = ["csv", "xlsx", "xls", "ods"]
HALF = Period(date(2017, 1, 1), date(2017, 6, 30))
JULY = Period(date(2017, 7, 1), date(2017, 7, 31))
CLAIM = [
    {"sequencial": "293-2016-01", "period": HALF, "contracts": 51, "update_to": date(2017, 8, 14)}
    | {"msd": Decimal("14654965.79"), "eql": Decimal("190472.25"), "eql1": None, "eqa": Decimal("191463.42")},
    {"sequencial": "2023001400140", "period": HALF, "contracts": 6851, "update_to": date(2017, 8, 1)}
    | {"msd": Decimal("554278.20"), "eql": Decimal("-1234.56"), "eql1": None, "eqa": Decimal("-1240.00")},
]
PLAIN = [HEADER, FIRST, SECOND]
SUMS = ["6902", "15.209.243,99", "189.237,69", "190.223,42"]
REAIS = '"R$" #,##0.00;[Red]("R$" #,##0.00)'


class Form(NamedTuple):
    tabs: list
    note: str
    differences: tuple
    """Where each row should differ from the plain claim."""


def book(*tabs, note):
    return Form(tabs, note, ({}, {}))


def form(rows, note="", in_first=None, in_second=None, **layout):
    return Form([Tab(rows, **layout)], note, (in_first or {}, in_second or {}))


def cells(first, second, note="", **differences):
    return form([HEADER, changed(FIRST, **first), changed(SECOND, **second)], note, **differences)


def day(year, month, number):
    return Typed(date(year, month, number), f"{number:02}/{month:02}/{year}", "dd/mm/yyyy")


def split_period(row, start, end):
    return [*row[:2], start, end, *row[3:]]


TWO_LINES = [[*HEADER[:5], "Equalização Devida", ""], ["", "", "", "", "", "Nominal", "Atualizada"]]
FORMS = {
    "plain": form(PLAIN),
    "titles": form(
        [["BANCO EXEMPLO S.A."], ["Anexo III", "", "Portaria 293/2016"], ["Período:", "1S2017"], [], *PLAIN],
        "linha 1: texto fora dos dados",
        merges=[(0, 0, 0, 6)],
    ),
    "margin": form([[], [], *(["", "", *row] for row in PLAIN)]),
    "merged header": form(
        [*TWO_LINES, FIRST, SECOND], merges=[(0, 5, 0, 6), *((0, at, 1, at) for at in range(5))]
    ),
    "header broken over two rows": form(
        [
            ["", "Data da", "Período de", "Número de", "", "Equalização", "Equalização"],
            [
                "Sequencial",
                "Atualização",
                "Referência",
                "Contratos",
                "MSD",
                "Devida Nominal",
                "Devida Atualizada",
            ],
            FIRST,
            SECOND,
        ]
    ),
    "header wrapped in its cells": form([[title.replace(" ", "\n") for title in HEADER], FIRST, SECOND]),
    "header in capitals, with no accents": form(
        [["SEQUENCIAL", "DATA_ATUALIZACAO", "PERIODO", "QTDE CONTRATOS", "SMDA", "EQL", "EQA"], FIRST, SECOND]
    ),
    "header with units": form(
        [[*HEADER[:3], "Nº Contratos", "MSD (R$)", "Equalização Nominal - R$", "EQA¹"], FIRST, SECOND]
    ),
    "row of units": form(
        [HEADER, ["", "dd/mm/aaaa", "", "-", "(R$)", "R$", "em R$"], FIRST, SECOND], "linha 2"
    ),
    "columns in another order": form([row[::-1] for row in PLAIN]),
    "the gazette's": form(
        [
            ["Sequencial*", *HEADER[1:5], "Equalização Devida Nomial", "Equalização Devida Atuali za-\nda"],
            FIRST,
            SECOND,
            [],
            ["*Sequencial: código identificador do saldo equalizável"],
        ],
        "linha 5: linha sem valores",
    ),
    "blank rows": form([HEADER, [], FIRST, [""] * 7, [" "], SECOND, []]),
    "header on each page": form([HEADER, FIRST, HEADER, SECOND], "linha 3: cabeçalho repetido"),
    "group captions": form([HEADER, ["Custeio"], FIRST, ["Portaria 293/2016"], SECOND], "Custeio"),
    "added column": form([[*HEADER, "Obs."], [*FIRST, "ok"], SECOND], "coluna H “Obs.”: não lida"),
    "signatures": form(
        [
            *PLAIN,
            ["Brasília, 10 de julho de 2017"],
            ["Elaborado por", "", "Conferido por", "", "", "Gerente"],
            ["", "", "", "Data:", day(2017, 7, 10)],
        ],
        "Conferido por",
    ),
    "template partly filled": form(
        [HEADER, FIRST, ["293-2016-02"], [Typed(77, "77")], ["293-2016-03", *"------"], SECOND],
        "linha 3: linha não preenchida, deixada de fora: “293-2016-02”",
    ),
    "formulas dragged down": form(
        [*PLAIN, [""] * 5 + [Typed(0, "0,00")] * 2], "linha 4: linha não preenchida"
    ),
    "total": form(
        [*PLAIN, ["TOTAL", "", "", *SUMS]], "linha 4: linha de total conferida", merges=[(3, 0, 3, 2)]
    ),
    "total with no label": form([*PLAIN, ["", "", "", *SUMS]], "total conferida"),
    "total labelled beside its figures": form([*PLAIN, ["", "", "", "Total:", *SUMS[1:]]], "total conferida"),
    "total on top": form([HEADER, ["Total geral", "", "", *SUMS], FIRST, SECOND], "total conferida"),
    "total by formula": form(
        [*PLAIN, ["Total", "", "", "", Typed(15209243.99, SUMS[1], REAIS, "=14654965.79+554278.2")]],
        "total conferida (MSD)",
    ),
    "subtotals": form(
        [
            HEADER,
            FIRST,
            ["Subtotal", "", "", *FIRST[3:]],
            SECOND,
            ["Investimento - total", "", "", *SECOND[3:]],
            ["Total", "", "", *SUMS],
        ],
        "linha 5: linha de total conferida",
    ),
    "reais": cells({"msd": "R$ 14.654.965,79"}, {"msd": "R$\xa0554.278,20 ", "eql": "-R$ 1.234,56"}),
    "negatives of accounting": cells({}, {"eql": "(1.234,56)", "eqa": "1.240,00-"}),
    "dash for zero": cells(
        {"eql": "-", "eqa": " R$ -   "},
        {"contracts": "–"},
        in_first={"eql": 0, "eqa": 0},
        in_second={"contracts": 0},
    ),
    "English numbers and dates": cells(
        {"update_to": "8/14/2017", "msd": "14,654,965.79", "eql": "190,472.25", "eqa": "191463.42"}
        | {"period": "1/1/2017 - 6/30/2017"},
        {
            "update_to": "8/1/2017",
            "contracts": "6,851",
            "msd": "554,278.2",
            "eql": "(1,234.56)",
            "eqa": "-1,240",
        }
        | {"period": "1S2017"},
    ),
    "thousands proven by the file": cells({}, {"contracts": "6.851", "eqa": "-1.240"}),
    "numbers and dates in typed cells": cells(
        {
            "update_to": day(2017, 8, 14),
            "contracts": Typed(51, "51"),
            "msd": Typed(14654965.79, FIRST[4], REAIS),
        },
        {
            "update_to": Typed(
                datetime.fromisoformat("2017-08-01T23:59"), "01/08/2017 23:59", "dd/mm/yyyy hh:mm"
            )
        }
        | {"msd": Typed(554278.2, "554278,2"), "eqa": Typed(-1240, "(R$ 1.240,00)", REAIS)},
    ),
    "decimals of a formula": cells(
        {"eql": Typed(190472.2451, "190472,2451", "0.00", "=1904722451/10000")},
        {"eql": Typed(-1234.555, "-1234,555"), "eqa": Typed(-1240.0049, "-1240,0049")},
        "Equalização Devida Nominal: 2 valores arredondados ao centavo (linha 2, linha 3)",
    ),
    "half-years in words": cells({"period": "1º semestre/2017"}, {"period": "1S2017"}),
    "months in words": cells({"period": "jan-jun/2017"}, {"period": "jul/17"}, in_second={"period": JULY}),
    "months as dates": cells(
        {"period": Typed(date(2017, 7, 1), "07/2017", "mm/yyyy")},
        {"period": day(2017, 7, 31)},
        in_first={"period": JULY},
        in_second={"period": JULY},
    ),
    "period in two columns": form(
        [
            split_period(HEADER, HEADER[2], ""),
            ["", "", "Início", "Fim"],
            split_period(FIRST, day(2017, 1, 1), day(2017, 6, 30)),
            split_period(SECOND, "01/01/2017", "30/06/2017"),
        ],
        merges=[(0, 2, 0, 3)],
    ),
    "codes turned into numbers": cells(
        {"sequencial": Typed(12, "0012", "0000")},
        {"sequencial": Typed(2023001400140, "2.023.001.400.140", "#,##0")},
        in_first={"sequencial": "0012"},
    ),
    "pasted from a page": cells(
        {"sequencial": "\u200b293-2016-01\xa0", "msd": "\u202a14.654.965,79\u202c"}, {}
    ),
    "no update": cells(
        {"update_to": "", "eqa": ""},
        {"update_to": "-", "eqa": "-"},
        in_first={"update_to": None, "eqa": None},
        in_second={"update_to": None, "eqa": None},
    ),
}
WORKBOOK_FORMS = {
    "a tab for each row": book(
        Tab([["Ofício 12"]], "Capa"),
        Tab([HEADER, FIRST], "A"),
        Tab([HEADER[::-1], SECOND[::-1]], "B"),
        Tab([]),
        note="aba Capa (1 linha) não lida",
    ),
    "hidden tab": book(Tab(PLAIN), Tab(PLAIN, "Rascunho", hidden=True), note="não lida: a aba está oculta"),
    "hidden row": form(PLAIN, "linhas ocultas que foram lidas: 3", hidden_rows=[2]),
    "hidden column": form(PLAIN, "coluna E: está oculta e foi lida", hidden_columns=[4]),
    "period merged down": form([HEADER, FIRST, changed(SECOND, period="")], merges=[(1, 2, 2, 2)]),
    "sequencial merged down": form(
        [
            HEADER,
            FIRST,
            changed(SECOND, sequencial="", period="", update_to="", eqa="", contracts=Typed(0, "0")),
        ],
        in_second={"sequencial": "293-2016-01", "contracts": 0, "update_to": None, "eqa": None},
        merges=[(1, 0, 2, 0), (1, 2, 2, 2)],
    ),
    "binary noise under a half cent": cells({"eql": Typed(190472.2449999999, "")}, {}),
    "long texts": form(
        [*PLAIN, *([f"Nota {at}: " + "ação – " * 400] for at in range(8)), ["Fim – já"]], "“Fim – já”"
    ),
}
FAULTS = {
    "wrong total": (
        Tab([*PLAIN, ["Total", "", "", "", "15.209.244,99"]]),
        "linha 4, coluna E (MSD): o total informado é 15.209.244,99, mas as linhas somam 15.209.243,99",
    ),
    "formula error": (
        Tab([HEADER, changed(FIRST, eqa=Typed("#DIV/0!", "#DIV/0!", formula="=1/0"))]),
        "linha 2, coluna G (Equalização Devida Atualizada): ",
    ),
    "ambiguous amount": (
        Tab([HEADER, changed(FIRST, msd="1.234", eql="12", eqa="13")]),
        "linha 2, coluna E (MSD): “1.234” é ambíguo",
    ),
    "mixed notations": (
        Tab([*PLAIN, changed(FIRST, msd="1,234.56")]),
        "linha 4, coluna E (MSD): “1,234.56” destoa da coluna",
    ),
    "amount merged down": (
        Tab([HEADER, FIRST, changed(SECOND, msd="")], merges=[(1, 4, 2, 4)]),
        "linha 3, coluna E (MSD): a célula está ",
    ),
    "code that lost digits": (
        Tab([HEADER, changed(FIRST, sequencial=Typed(20230014001401234, "2,023E+16"))]),
        "linha 2, coluna A (Sequencial): ",
    ),
    "amount as a percentage": (
        Tab([HEADER, changed(FIRST, msd=Typed(0.5, "50%", "0%"))]),
        "linha 2, coluna E (MSD): ",
    ),
}
UNCALCULATED = [
    HEADER,
    changed(FIRST, sequencial=Typed("", "", formula='="293-2016-"&"01"')),
    changed(SECOND, eql=Typed("", "", formula="=-123456/100")),
]
TJLP = [
    ["Mês", "TJLP"],
    [Typed(date(2017, 3, 1), "mar/17", "mmm/yy"), Typed(0.075, "7,50%", "0.00%")],
    [Typed(date(2017, 4, 1), "abr/17", "mmm/yy"), Typed(0.07, "7%", "0%")],
]


# LibreOffice is slow to open a file, so the forms that can share one reach it as the tabs of one workbook.
ALONE = {"plain", "margin", "merged header", "English numbers and dates", "decimals of a formula"}
TOGETHER = [
    name for name, each in (FORMS | WORKBOOK_FORMS).items() if name not in ALONE and len(each.tabs) == 1
]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A function from a name and a format to the bytes."""
    tabs = {name: each.tabs for name, each in (FORMS | WORKBOOK_FORMS).items()}
    tabs |= {name: [tab] for name, (tab, _) in FAULTS.items()} | {
        "tjlp": [Tab(TJLP)],
        "uncalculated": [Tab(UNCALCULATED)],
    }
    tabs["together"] = [replace(tabs[name][0], name=name[:31]) for name in TOGETHER]
    folder = tmp_path_factory.mktemp("forms")

    @cache
    def converted(extension):
        workbooks = {name: as_xlsx(*each) for name, each in tabs.items() if name not in TOGETHER}
        return saved_by_libreoffice(workbooks, extension, folder)

    @cache
    def file(name, extension):
        if extension == "csv":
            return as_csv(tabs[name][0].rows)
        return as_xlsx(*tabs[name]) if extension == "xlsx" else converted(extension)[name]

    return file


@cache
def read_once(data):
    return read_sheet(upload(data))


def read_form(saved, name, extension):
    if extension in ("csv", "xlsx") or name not in TOGETHER:
        return read_once(saved(name, extension))
    rows, notes = read_once(saved("together", extension))
    tab = f"aba {name[:31].strip()}, "
    return Sheet([r for r in rows if r.place.startswith(tab)], [n for n in notes if n.startswith(tab)])


def values(sheet):
    return [{name: getattr(row, name) for name in CLAIM[0]} for row in sheet.rows]


@pytest.mark.parametrize(
    ("name", "extension"),
    [(name, each) for name in FORMS for each in FORMATS]
    + [(name, each) for name in WORKBOOK_FORMS for each in FORMATS[1:]],
)
def test_a_sheet_as_banks_send_it_gives_the_clean_claim(saved, name, extension):
    expected = (FORMS | WORKBOOK_FORMS)[name]
    sheet = read_form(saved, name, extension)
    assert values(sheet) == [row | other for row, other in zip(CLAIM, expected.differences, strict=True)]
    assert expected.note in "\n".join(sheet.notes)


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("name", FAULTS)
def test_a_doubtful_cell_is_refused_by_name(saved, name, extension):
    assert refusal(read_sheet, saved(name, extension)).startswith(FAULTS[name][1])


@pytest.mark.parametrize("extension", FORMATS)
def test_a_clean_sheet_has_no_notes_and_each_row_knows_its_place(saved, extension):
    sheet = read_sheet(upload(saved("margin", extension)))
    assert ([row.place for row in sheet.rows], sheet.notes) == (["linha 4", "linha 5"], ())


@pytest.mark.parametrize("extension", FORMATS[1:])
def test_in_a_workbook_of_several_tabs_a_place_names_the_tab(saved, extension):
    sheet = read_sheet(upload(saved("a tab for each row", extension)))
    assert [row.place for row in sheet.rows] == ["aba A, linha 2", "aba B, linha 2"]


@pytest.mark.parametrize("extension", FORMATS)
def test_a_rate_formatted_as_a_percentage_is_read_as_shown(saved, extension):
    rates = read_rates("tjlp", upload(saved("tjlp", extension)))
    assert rates == {date(2017, 3, 1): Decimal("7.5"), date(2017, 4, 1): Decimal(7)}


@pytest.mark.parametrize("separator", ";,\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac-roman"]
)
def test_any_usual_encoding_and_separator_is_told_from_the_bytes(encoding, separator):
    for line_end in ("\n", "\r\n", "\r"):
        assert values(read_sheet(upload(as_csv(PLAIN, separator, encoding, line_end)))) == CLAIM


@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_formulas_with_no_value_are_read_once_a_spreadsheet_has_saved_them(saved, extension):
    assert refusal(read_sheet, saved("uncalculated", "xlsx")).count("fórmula sem valor gravado") == 2
    assert values(read_sheet(upload(saved("uncalculated", extension)))) == CLAIM


def test_the_1904_calendar_of_old_macs_gives_the_same_dates():
    data = as_xlsx(*FORMS["numbers and dates in typed cells"].tabs, date_1904=True)
    assert values(read_sheet(upload(data))) == CLAIM


@pytest.mark.parametrize("extension", FORMATS[1:])
def test_a_cut_workbook_is_refused_or_still_whole(saved, extension):
    data = saved("plain", extension)
    refused = 0
    for length in range(4, len(data), 97):
        try:
            assert values(read_sheet(upload(data[:length]))) == CLAIM
        except InputError:
            refused += 1
    assert refused > len(data) / 97 * 0.9


@pytest.mark.parametrize("extension", FORMATS)
def test_damage_anywhere_in_a_file_never_ends_in_a_traceback(saved, extension):
    chance = random.Random(5)
    outcomes = set()
    for _ in range(150):
        data = bytearray(saved("merged header", extension))
        for _ in range(chance.choice([1, 3, 20])):
            data[chance.randrange(len(data))] = chance.choice([0, 255, chance.randrange(256)])
        try:
            outcomes.add(type(read_sheet(upload(bytes(data)))))
        except InputError:
            outcomes.add(InputError)
    assert InputError in outcomes
