"""Random files, full of every anomaly, against a reading that is too simple to be wrong."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.intake.balances.files import AUGUST, FIRST_HALF, JULY, anomalies, lines
from tests.intake.balances.naive import Record, answer
from verifier.calculation import brazilian
from verifier.calculation.balances import BalanceQuery
from verifier.calculation.period import Period

PERIODS = [FIRST_HALF, JULY, AUGUST, Period(date(2017, 3, 10), date(2017, 7, 20))]
WINDOWS = [(None, None), (date(2016, 7, 1), date(2016, 12, 31)), (date(2016, 7, 2), None)]
GRANTS = [None, date(2016, 6, 30), date(2016, 7, 1), date(2016, 12, 31), date(2017, 1, 1)]
STYLES = [
    (brazilian.day, brazilian.number),
    (date.isoformat, lambda amount: f"{amount:f}"),
    (brazilian.day, lambda amount: f"R$ {amount:,f}" if amount >= 0 else f"({-amount:,f})"),
]


def invent_queries(chance):
    pairs = chance.sample([(sequencial, period) for sequencial in ("S1", "S2") for period in PERIODS], 4)
    return [
        BalanceQuery(*pair, *chance.choice(WINDOWS), chance.random() < 0.5, chance.random() < 0.5)
        for pair in pairs
    ]


def invent_records(chance, monthly):
    edges = [edge + timedelta(step) for period in PERIODS for edge in period for step in (-1, 0, 1)]
    days = edges + [date(2017, 1, 1) + timedelta(chance.randrange(250)) for _ in range(15)]
    places = chance.choice([2, 2, 5, 10])
    for place in range(2, 150):
        day = chance.choice(days)
        size = chance.choice([0, 1, 1, 1, 1, -1]) * chance.randrange(10 ** chance.randint(1, 9 + places))
        overdue = chance.choice([0, 0, size // 3, size]) if size > 0 else 0
        yield Record(
            place,
            chance.choice(["S1", "S1", "S2", "S3"]),
            f"C{chance.randrange(25)}",
            day.replace(day=1) if monthly else day,
            Decimal(size).scaleb(-places),
            chance.choice(GRANTS),
            Decimal(overdue).scaleb(-places),
            chance.random() < 0.2,
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("monthly", [False, True], ids=["daily", "monthly"])
@pytest.mark.parametrize("footer", ["", "Fonte: inventado"], ids=["regular", "read row by row"])
def test_the_report_equals_a_naive_reading(read, seed, monthly, footer):
    chance = random.Random(seed)
    queries, records = invent_queries(chance), list(invent_records(chance, monthly))
    day, amount = STYLES[seed % len(STYLES)]
    layout = "mes;saldo_medio" if monthly else "data;saldo"
    header = f"sequencial;contrato;{layout};contratacao;saldo_vencido;ponderada"
    rows = [
        f"{r.sequencial};{r.contract};{day(r.day)};{amount(r.amount)};{day(r.granted) if r.granted else ''};"
        f"{amount(r.overdue)};{'S' if r.weighted else 'N'}"
        for r in records
    ]

    report = read(lines(header, *rows, footer), queries)

    assert report.records == len(records)
    assert dict(report.unclaimed)["S3"] == sum(record.sequencial == "S3" for record in records)
    for query, totals in zip(queries, report.totals, strict=True):
        expected = answer(records, query, queries, monthly=monthly)
        assert (totals.msd, totals.contracts, anomalies(totals)) == expected
