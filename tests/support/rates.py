"""Rates for tests: a few real figures that are always at hand, and the full series of the reference data."""

import csv
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from tests.support.environment import CASES, reference

# Banco Central do Brasil, SGS 256 and 11.
TJLP_FROM = {
    date(2016, 1, 1): "7.50",
    date(2017, 4, 1): "7.00",
    date(2018, 1, 1): "6.75",
    date(2018, 4, 1): "6.60",
    date(2018, 7, 1): "6.56",
    date(2018, 10, 1): "6.98",
}
SELIC_FROM = {
    date(2016, 12, 1): "0.050788",
    date(2017, 1, 12): "0.048159",
    date(2017, 2, 23): "0.045513",
    date(2017, 4, 13): "0.041957",
    date(2017, 6, 1): "0.038370",
    date(2017, 7, 27): "0.034749",
}
WEEKDAY_HOLIDAYS_2017 = {(2, 27), (2, 28), (4, 14), (4, 21), (5, 1), (6, 15), (9, 7)}


def days(first, last):
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def is_business_day(day):
    """Good from December 2016 to September 2017."""
    return day.weekday() < 5 and (day.month, day.day) not in WEEKDAY_HOLIDAYS_2017


def read_series(path):
    with path.open() as file:
        return {date.fromisoformat(row["date"]): Decimal(row["value"]) for row in csv.DictReader(file)}


def _in_force(changes, day):
    return Decimal(changes[max(start for start in changes if start <= day)])


@cache
def example_rates():
    selic_days = filter(is_business_day, days(date(2016, 12, 1), date(2017, 9, 6)))
    months = [date(year, month, 1) for year in (2016, 2017, 2018) for month in range(1, 13)]
    return {
        "selic": {day: _in_force(SELIC_FROM, day) for day in selic_days},
        "tjlp": {month: _in_force(TJLP_FROM, month) for month in months},
        "rdp": read_series(CASES / "invented_rdp.csv"),
    }


def real_rates():
    return _real_rates(reference("rates/selic_daily.csv"), reference("rates/tjlp.csv"))


@cache
def _real_rates(selic, tjlp):
    return {"selic": read_series(selic), "tjlp": read_series(tjlp), "rdp": example_rates()["rdp"]}


def rate_file(values):
    return ("date,value\n" + "".join(f"{day},{value}\n" for day, value in values.items())).encode()
