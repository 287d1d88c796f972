"""The MSD, the contract count and the anomalies, against hand calculations."""

from datetime import date

import pytest

from tests.intake.balances.files import AUGUST, FIRST_HALF, HEADER, JULY, anomalies, figures, lines
from verifier.calculation.balances import BalanceQuery


def test_an_absent_day_is_zero_and_a_row_without_balances_has_none(read):
    content = lines(HEADER, "S1;A;01/07/2017;3.100,00", "S1;A;02/07/2017;3.100,00", "S1;B;31/07/2017;15,50")
    report = read(content, [BalanceQuery("S1", JULY), BalanceQuery("S1", AUGUST), BalanceQuery("S2", JULY)])
    assert figures(report) == [("200.50", 2), ("0.00", 0), ("0.00", 0)]
    assert not any(totals.anomalies for totals in report.totals)


def test_a_contract_settled_in_the_period_counts_and_one_that_is_always_zero_does_not(read):
    content = lines(HEADER, "S1;A;01/07/2017;31,00", "S1;A;02/07/2017;0,00", "S1;B;01/07/2017;0,00")
    assert figures(read(content)) == [("1.00", 1)]


@pytest.mark.parametrize(
    ("balance", "msd"), [("0,155", "0.01"), ("0,154999999", "0.00"), ("-0,155", "-0.01")]
)
def test_only_the_msd_is_rounded_and_half_away_from_zero(read, balance, msd):
    assert str(read(lines(HEADER, f"S1;A;01/07/2017;{balance}")).totals[0].msd) == msd


def test_amounts_beyond_a_float_keep_their_cents(read):
    rows = [f"S1;A;{day}/07/2017;999.999.999.999.999,99" for day in range(1, 32)]
    assert figures(read(lines(HEADER, *rows))) == [("999999999999999.99", 1)]


def test_monthly_averages_are_weighted_by_the_days_of_the_month(read):
    content = lines("sequencial;contrato;mês;saldo médio", "S1;A;01/2017;181,00", "S1;A;02/2017;362,00")
    assert figures(read(content, [BalanceQuery("S1", FIRST_HALF)])) == [("87.00", 1)]  # 31 + 2 × 28


def test_each_anomaly_of_the_four_columns_names_its_lines(read):
    content = lines(
        "Saldos de julho",
        HEADER,
        "S1;A;01/07/2017;31,00",
        "",
        "S1;A;01/07/2017;31,00",
        "S1;B;02/07/2017;31,00",
        "S9;B;02/07/2017;31,00",
        "S1;C;03/07/2017;(31,00)",
        "S1;D;01/08/2017;31,00",
    )
    report = read(content)
    assert anomalies(report.totals[0]) == {
        "duplicate_day": (2, (3, 5)),
        "two_sequenciais": (1, (6,)),
        "negative_balance": (1, (8,)),
        "outside_period": (1, (9,)),
    }
    assert (figures(report), report.records, report.unclaimed) == ([("2.00", 2)], 6, (("S9", 1),))


def test_a_contract_may_move_to_another_sequencial_on_another_day(read):
    assert not read(lines(HEADER, "S1;A;01/07/2017;1,00", "S2;A;02/07/2017;1,00")).totals[0].anomalies


@pytest.mark.parametrize(
    ("overdue", "weighted", "expected"),
    [(False, False, ("111.00", 3)), (True, False, ("101.00", 2)), (False, True, ("11.00", 2))],
)
def test_overdue_and_weighted_balances_leave_the_msd_only_if_the_ordinance_says_so(
    read, overdue, weighted, expected
):
    content = lines(
        f"{HEADER};Data da Contratação;Vencido;Fator de Ponderação",
        "S1;A;01/07/2017;31,00;30/06/2016;não;1,00",
        "S1;B;01/07/2017;310,00;01/07/2016;Sim;",
        "S1;C;01/07/2017;3.100,00;;;1,25",
    )
    report = read(content, [BalanceQuery("S1", JULY, date(2016, 7, 1), None, overdue, weighted)])
    assert figures(report) == [expected]
    assert anomalies(report.totals[0]) == {
        "outside_grant_window": (1, (2,)),
        "overdue": (1, (3,)),
        "weighted": (1, (4,)),
    }


def test_places_hold_when_a_large_file_is_read_in_parallel(read):
    rows = [f"S1;C{number};01/07/2017;31,00;{'x' * 400}" for number in range(45_000)]
    rows[25_000] = rows[44_999] = rows[7]
    report = read(lines(f"{HEADER};obs", *rows))
    assert anomalies(report.totals[0]) == {"duplicate_day": (3, (9, 25_002, 45_001))}


def test_the_report_names_no_contract_and_at_most_a_hundred_unclaimed_sequenciais(read):
    report = read(lines(HEADER, *(f"S{n};SEGREDO;01/07/2017;-1,00" for n in [*range(150), 99])))
    assert "SEGREDO" not in repr(report)
    assert (len(report.unclaimed), report.unclaimed[:2]) == (100, (("S99", 2), ("S0", 1)))


def test_progress_rises_from_zero_to_a_hundred(read):
    seen = []
    rows = (f"S1;C{number};01/07/2017;1,00" for number in range(10_001))
    read(lines(HEADER, *rows, "Fonte: inventado"), progress=seen.append)
    assert (seen[0], seen[-1]) == (0, 100)
    assert len(seen) > 2
    assert seen == sorted(set(seen))
