"""Lines, sequenciais and the banks' reports."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from tests.intake.files import Tab, Typed, as_xlsx, refusal, upload
from tests.support.environment import CASES
from verifier.calculation.period import Period
from verifier.intake.lines import read_lines
from verifier.intake.reports import read_contracted, read_forecast, read_regional
from verifier.intake.sequenciais import read_sequenciais
from verifier.intake.upload import Upload

LINES = "id;portaria;banco;nome;cat;tx;limite;granted_from;granted_to;parametros\n"
LINE = "a-1;291/2016;BB;Custeio;1,85%;TLP + 2,5;R$ 1.000,00;01/07/2016;30/06/2017;share=0,933\n"
ANNEX_IV = "Linha de Financiamento\tLimite Equalizável\tValor Contratado até o último dia do mês anterior\n"
ANNEX_V = "Sequencial\tAção Orçamentária\tPeríodo de Referência\tMSD\tPrevisão de equalização\n"


@pytest.mark.parametrize("name", ["lines.csv", "invented_lines.csv"])
def test_the_tables_of_lines_are_read_cell_for_cell(name):
    written = list(csv.DictReader((CASES / name).read_text(encoding="utf-8").splitlines()))
    for line, row in zip(read_lines(Upload.from_path(CASES / name)), written, strict=True):
        index, _, row["tx"] = row["tx"].rpartition("+")
        assert line.tx_index == (index or None)
        for column, text in row.items():
            value = getattr(line, column)
            assert value == Decimal(text) if isinstance(value, Decimal) else str(value or "") == text


def test_a_line_written_in_portuguese_is_provisional_until_said_otherwise():
    (line,) = read_lines(upload(LINES + LINE))
    assert (line.bank, line.cat, line.tx_index, line.tx) == ("bb", Decimal("1.85"), "TLP", Decimal("2.5"))
    assert (line.limit, line.parameters, line.status) == (1000, {"share": Decimal("0.933")}, "provisional")


def test_a_dash_in_a_line_is_unknown_and_not_zero():
    (line,) = read_lines(upload(LINES + "a-1;291/2016;bb;Custeio;-;-;-;01/07/2016;-;"))
    assert (line.cat, line.tx, line.limit, line.granted_to) == (None, None, None, None)


def test_sequenciais_keep_their_digits():
    rows = [["Código STN", "Linha"], [Typed(2023001400140, ""), "a-1"], ["0012", "a-2"], ["0012", "a-2"]]
    assert read_sequenciais(upload(as_xlsx(Tab(rows)))) == {"2023001400140": "a-1", "0012": "a-2"}


def test_annex_iv_of_2016_is_read_with_its_total_and_signature():
    rows = "PCA\t700.000.000,00\t1.234,56\nINOVAGRO\t\t-\nTotal\t\t1.234,56\n"
    footer = "\nBrasília, 10 de julho de 2017\n__________\nGerente de Crédito Rural\n"
    assert read_contracted(upload(ANNEX_IV + rows + footer)) == (
        ("linha 2", "PCA", 700_000_000, Decimal("1234.56")),
        ("linha 3", "INOVAGRO", None, 0),
    )


def test_annex_iv_of_2014_is_read_by_the_amount_contracted():
    rows = [
        [
            "Linha de Financiamento",
            "Limite Equali zável",
            "Valor Contratado até o último dia",
            "Valor disponível para contratação até o último dia",
            "Valor desembolsado até o último",
            "Previsão de Contratação para os meses subsequentes",
        ],
        ["", "", "do mês anterior", "do mês anterior", "dia do mês anterior", "do período de concessão"],
        ["ProRenova", "500,00", "200,00", "300,00", "150,00", "50,00"],
    ]
    assert read_contracted(upload(rows)) == (("linha 3", "ProRenova", 500, 200),)


def test_annex_v_keeps_the_zeros_of_a_budget_action():
    period = Period(date(2017, 7, 1), date(2017, 12, 31))
    rows = read_forecast(upload(ANNEX_V + "293-2016-01\t281\t2S2017\t1.000,00\t(12,50)"))
    assert rows == (("linha 2", "293-2016-01", "0281", period, 1000, Decimal("-12.50")),)


def test_a_region_that_was_left_out_received_nothing():
    text = "Região;Valor recebido (R$)\nSUL;1.000,00\nRegião Centro Oeste;20,00\nNE;3,00\nBrasil;1.023,00"
    assert read_regional(upload(text)) == {
        "Norte": 0,
        "Nordeste": 3,
        "Centro-Oeste": 20,
        "Sudeste": 0,
        "Sul": 1000,
    }


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_lines, LINES + LINE + LINE, "já aparece na linha 2"),
        (read_lines, LINES + LINE.replace("30/06/2017", "30/06/2016"), "anterior ao início"),
        (read_lines, LINES + LINE.replace("1,85%", "185"), "não é uma taxa plausível"),
        (read_lines, LINES + LINE.replace("R$ ", "-"), "é negativo"),
        (read_lines, LINES + LINE.replace("share=", "share "), "não é uma lista de parâmetros"),
        (read_sequenciais, "sequencial,linha\n1,a-1\n1,a-2", "já foi ligado à linha “a-1”"),
        (read_sequenciais, "sequencial,linha\n1,a-1\n2", "linha 3, coluna B (Linha): a célula está vazia"),
        (read_contracted, ANNEX_IV + "PCA\t\t1,00\n\nPronaf Custeio", "linha 4, coluna C"),
        (read_contracted, ANNEX_V + "1\t0281\t2S2017\t1,00\t1,00", "não há um cabeçalho"),
        (read_regional, "Região;Valor\nSul;1,00\nS;2,00", "aparece mais de uma vez"),
        (read_regional, "Região;Valor\nParaná;1,00", "não é uma região"),
        (read_regional, "Região;Valor\nSul;1,00\nTotal;2,00", "as linhas somam 1,00"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else None,
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(read, text, cause):
    assert cause in refusal(read, text)
