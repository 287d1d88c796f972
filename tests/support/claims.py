"""Claims for tests, as values and as the files a bank would send."""

import csv
from datetime import date
from decimal import Decimal
from functools import cache

from tests.support.environment import CASES
from tests.support.rates import example_rates
from verifier.calculation.check import check
from verifier.calculation.claim import ClaimRow, Sheet
from verifier.calculation.line import Line
from verifier.calculation.period import Period
from verifier.calculation.situation import Situation
from verifier.ordinances.builtin import builtin_rulebook

FIRST_HALF_2017 = Period(date(2017, 1, 1), date(2017, 6, 30))
RECEIVED = date(2017, 7, 10)
HEADER = (
    "Sequencial;Data da Atualização;Período de Referência;Número de Contratos;MSD;"
    "Equalização Devida Nominal;EQL1;Equalização Devida Atualizada"
)


@cache
def rulebook():
    """The built-in ordinances, with the invented lines of 291/2016."""
    lines = [
        Line(
            **{key: line[key] for key in ("id", "ordinance", "bank", "name", "method", "status")},
            **{key: Decimal(line[key]) for key in ("cat", "tx", "limit")},
            granted_from=date.fromisoformat(line["granted_from"]),
        )
        for line in case_table("invented_lines.csv")
    ]
    return builtin_rulebook().with_lines(lines, "invented_lines.csv")


def case_table(name):
    with (CASES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _amount(text):
    return Decimal(text) if text else None


def row(
    sequencial="293-2016-02",
    msd="554278895.24",
    eql="6422049.01",
    *,
    period=FIRST_HALF_2017,
    contracts=100,
    eql1=None,
    update_to=None,
    eqa=None,
):
    """By default, the second row of claim_bndes_conforming.csv with no update."""
    amounts = (Decimal(msd), Decimal(eql), _amount(eql1), update_to, _amount(eqa))
    return ClaimRow("linha 2", sequencial, period, contracts, *amounts)


def row_of_case(case):
    """A row of amounts.csv or mistakes.csv."""
    return row(
        case["line"],
        case["msd"],
        case["eql"],
        period=Period(date.fromisoformat(case["first"]), date.fromisoformat(case["last"])),
        contracts=int(case["contracts"]),
        eql1=case["eql1"],
        update_to=date.fromisoformat(case["update_to"]) if case["update_to"] else None,
        eqa=case["eqa"],
    )


def checked(*rows, received_on=RECEIVED, book=None, rates=None, situation=None, bank=None):
    situation = situation or Situation.first_sheet(received_on, bank)
    return check(Sheet(rows), book or rulebook(), example_rates() if rates is None else rates, situation)


def codes(row_result):
    return [finding.code for finding in row_result.findings]


def sheet_bytes(*rows):
    def amount(value):
        return "" if value is None else str(value).replace(".", ",")

    lines = [
        f"{r.sequencial};{r.update_to.strftime('%d/%m/%Y') if r.update_to else ''};"
        f"{r.period.first:%d/%m/%Y} a {r.period.last:%d/%m/%Y};{r.contracts};"
        f"{amount(r.msd)};{amount(r.eql)};{amount(r.eql1)};{amount(r.eqa)}"
        for r in rows
    ]
    return "\n".join([HEADER, *lines, ""]).encode()
