"""Small files of invented balances, and the questions put to them."""

from datetime import date

import duckdb

from verifier.calculation.balances import BalanceQuery
from verifier.calculation.period import Period

JULY = Period(date(2017, 7, 1), date(2017, 7, 31))
AUGUST = Period(date(2017, 8, 1), date(2017, 8, 31))
FIRST_HALF = Period(date(2017, 1, 1), date(2017, 6, 30))
IN_JULY = (BalanceQuery("S1", JULY),)
HEADER = "sequencial;contrato;data;saldo"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def figures(report):
    return [(str(totals.msd), totals.contracts) for totals in report.totals]


def anomalies(totals):
    return {anomaly.kind: (anomaly.records, anomaly.first_records) for anomaly in totals.anomalies}


def parquet(folder, query):
    path = folder / "made.parquet"
    duckdb.execute(f"COPY ({query}) TO '{path}'")
    return path.read_bytes()
