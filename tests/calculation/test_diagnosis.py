import random
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.support import oracle
from tests.support.claims import FIRST_HALF_2017, case_table, checked, row, row_of_case, rulebook
from verifier.calculation import pricing

MSD, PAID = Decimal("554278895.24"), date(2017, 8, 14)


def causes(result):
    return {found.code: list(found.causes) for found in result.rows[0].findings if found.severity == "error"}


def by_the_oracle(msd=MSD, tx="8.5", period=FIRST_HALF_2017, start=date(2017, 7, 17), paid_on=PAID):
    eql, _, eqa = oracle.amounts("tjlp", "3.7", tx, msd, 1, period, start, paid_on)
    return row(msd=MSD, eql=eql, update_to=PAID, eqa=eqa)


@pytest.mark.parametrize("case", case_table("mistakes.csv"), ids=lambda case: case["cause"])
def test_each_shared_mistake_gets_its_cause_on_every_figure_that_differs(case):
    found = causes(checked(row_of_case(case)))
    assert found
    # The period's last TJLP, 7%, stayed in force through the next period, so both causes fit.
    also = ["wrong_period_rates"] if case["cause"] == "last_rate_only" else []
    assert all(named == [case["cause"], *also] for named in found.values())


def test_a_thousand_random_wrong_figures_get_no_cause():
    chance = random.Random(1992)
    cases = [row_of_case(case) for case in case_table("mistakes.csv")]
    named = []
    for case in cases:
        book = rulebook().with_sequenciais({f"s{n}": case.sequencial for n in range(100)}, "sequenciais")
        wrong = [
            case._replace(
                sequencial=f"s{n}",
                eql=case.eql + Decimal(chance.randrange(1, 10**7)) / 100,
                eqa=case.eqa - Decimal(chance.randrange(1, 10**7)) / 100,
            )
            for n in range(100)
        ]
        result = checked(*wrong, book=book)
        named += [f.causes for _, f in result.findings("error") if f.code in ("eql_mismatch", "eqa_mismatch")]
    assert len(named) == 2000
    assert set(named) == {()}


@pytest.mark.parametrize("places", range(4, 11))
def test_a_rounded_factor_is_recognised(places):
    huge = Decimal(10) ** 20
    factor = by_the_oracle(msd=huge).eql / huge
    msd = Decimal("2400000000.00")
    claimed = oracle.cents(msd * factor.quantize(Decimal(10) ** -places, ROUND_HALF_UP))
    assert causes(checked(row(msd=msd, eql=claimed))) == {"eql_mismatch": ["rounded_factor"]}


@pytest.mark.parametrize("moved", [{"start": date(2017, 7, 18)}, {"paid_on": date(2017, 8, 15)}])
def test_a_window_a_day_off_is_recognised(moved):
    assert causes(checked(by_the_oracle(**moved))) == {"eqa_mismatch": ["window_off_by_one"]}


def test_rates_of_the_wrong_period_are_recognised():
    e = Decimal(181) / 365
    claimed = oracle.cents(MSD * (Decimal("1.112") ** e - Decimal("1.085") ** e))
    assert causes(checked(row(eql=claimed))) == {"eql_mismatch": ["wrong_period_rates"]}


def test_a_lost_sign_is_recognised():
    claim = row("292-2016-13", "11025279.03", "44769.30", eql1="157678.73", update_to=PAID, eqa="44979.18")
    assert causes(checked(claim)) == {"eql_mismatch": ["lost_sign"], "eqa_mismatch": ["lost_sign"]}


def test_an_unknown_mistake_gives_the_msd_and_the_rate_it_implies():
    nominal, updated = checked(by_the_oracle(tx="8.25")).rows[0].findings
    assert "Nenhum erro conhecido" in nominal.message
    assert "uma Tx de 8,2500% a.a." in nominal.message
    assert "a diferença vem do valor nominal" in updated.message
    assert (
        "MSD de R$ 600.000.000,"
        in checked(by_the_oracle(msd=Decimal("600000000.50"))).rows[0].findings[0].message
    )


def test_an_unknown_update_gives_the_rate_it_implies():
    at_ten_percent = oracle.cents(Decimal("6422049.01") * Decimal("1.1") ** (Decimal(28) / 365))
    (found,) = checked(row(update_to=PAID, eqa=at_ten_percent)).rows[0].findings
    assert "10,0000% a.a. em 28 dias" in found.message


@pytest.mark.parametrize(
    ("claim", "ending"),
    [
        (row(update_to=date(2017, 7, 14), eqa="6422149.01"), "não há atualização a pagar."),
        (row(update_to=PAID, eqa="1"), "reproduz o valor informado."),
        (row(msd="0", eql="-5"), "reproduz o valor informado."),
    ],
)
def test_a_figure_that_implies_nothing_is_left_unexplained(claim, ending):
    assert checked(claim).rows[0].findings[0].message.endswith(ending)


def test_a_second_mistake_in_the_update_is_found_from_the_banks_own_nominal():
    claim = by_the_oracle(tx="8.25", start=date(2017, 7, 1))
    assert causes(checked(claim)) == {"eql_mismatch": [], "eqa_mismatch": ["update_from_due_date"]}


def test_past_the_limit_differences_are_reported_but_not_diagnosed(monkeypatch):
    monkeypatch.setattr(pricing, "MAX_DIAGNOSES", 1)
    nominal, updated = checked(row_of_case(case_table("mistakes.csv")[0])).rows[0].findings
    assert (nominal.causes, updated.causes) == (("year_of_360_days",), ())
    assert "Causa não pesquisada" in updated.message
