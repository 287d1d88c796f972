"""A result with shared terms is the one that each line gives when it works everything out alone."""

import random
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.support import today
from tests.support.claims import case_table, checked, row, row_of_case, rulebook
from tests.support.rates import example_rates
from verifier.calculation import pricing
from verifier.calculation.scope import Scope

# Equal values written in two ways, since a trace shows each as it was written.
FIGURES = ["3.5", "3.50", "4", "4.00", "0", "7.25"]


@pytest.fixture
def both_ways(monkeypatch):
    def compare(*rows, **given):
        shared = checked(*rows, **given)
        with monkeypatch.context() as patch:
            patch.setattr(pricing, "SharingScope", lambda basis, _: Scope(basis))
            alone = checked(*rows, **given)
        assert list(map(repr, shared.rows)) == list(map(repr, alone.rows))
        assert list(map(repr, shared.traces)) == list(map(repr, alone.traces))
        return shared

    return compare


@pytest.mark.parametrize("missing", [None, "selic", "tjlp"])
def test_under_every_built_in_method(both_ways, missing):
    chance, book, rows, lines = random.Random(1), rulebook(), [], []
    cases = {
        (book.lines[c["line"]].ordinance, book.lines[c["line"]].method): c for c in case_table("amounts.csv")
    }
    for case in cases.values():
        claim, model = row_of_case(case), book.lines[case["line"]]
        for _ in range(6):
            cat, tx = (chance.choice([*map(Decimal, FIGURES), None]) for _ in range(2))
            lines.append(replace(model, id=f"copia-{len(lines)}", cat=cat, tx=tx, limit_group=None))
            paid = chance.choice([None, claim.period.last + timedelta(75)])
            rows.append(claim._replace(sequencial=lines[-1].id, update_to=paid))
    rates = {name: values for name, values in example_rates().items() if name != missing}
    result = both_ways(*rows, book=book.with_lines(lines, "copias"), rates=rates)
    assert len({each.eql for each in result.rows}) > 10


@pytest.mark.parametrize(
    "candidate", [{}, {"form": "apart", "share": "day"}, {"share": "month", "places": "4"}]
)
def test_under_a_crop_year_with_shares_of_selic_and_months_of_contracting(both_ways, candidate):
    chance, lines = random.Random(2), []
    for number in range(40):
        model = chance.choice(today.LINES)
        share = model.share and chance.choice(["0.9", "0.90", "0.87"])
        code = f"{model.code[:-3]}{200 + number}"
        lines.append(
            model._replace(code=code, share=share, cat=chance.choice(FIGURES), tx=chance.choice(FIGURES))
        )
    rows = [
        row(line.code.replace("MM", month), "1000000.00", "1.00", period=today.whole_month(first))
        for line in lines
        for month, first in (("08", date(2024, 8, 1)), ("12", date(2024, 8, 1)), ("12", date(2025, 2, 1)))
    ]
    book = today.book_of(today.with_formulas(candidate, today.drafted(tuple(lines))))
    result = both_ways(
        *dict.fromkeys(rows), book=book, rates=today.invented_rates(), received_on=date(2025, 3, 10)
    )
    assert len({each.eql for each in result.rows}) > 20
