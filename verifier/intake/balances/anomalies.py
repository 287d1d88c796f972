"""Counts and places what is wrong. The file is read again only if the tally shows that something is."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, get_args

from verifier.calculation.balances import Anomaly, AnomalyKind, BalanceQuery
from verifier.intake.balances.engine import Engine
from verifier.intake.balances.limits import MAX_PLACES

_OF_ONE_RECORD: dict[AnomalyKind, str] = {
    "negative_balance": "query IS NOT NULL AND is_negative",
    "outside_period": "query IS NULL",
    "outside_grant_window": "(granted < granted_from OR granted > granted_to)",
    "overdue": "query IS NOT NULL AND is_overdue",
    "weighted": "query IS NOT NULL AND weighted",
}
_OF_SEVERAL: dict[AnomalyKind, str] = {"duplicate_day": "here > 1", "two_sequenciais": "anywhere > here"}
_WITH_CLAIMS = "SEMI JOIN claims AS claimed USING (sequencial) LEFT JOIN claims USING (sequencial, stretch)"

_Found = dict[tuple[int | str, AnomalyKind], Anomaly]
"""By query or, for what lies in no query's period, by sequencial."""


def find_anomalies(
    engine: Engine, queries: Sequence[BalanceQuery], numbered: Callable[[], str]
) -> list[tuple[Anomaly, ...]]:
    """`numbered` gives the records with their place, tick and stretch."""
    numbered = cache(numbered)
    found = _in_single_records(engine, numbered) | _in_repeated_days(engine, numbered)
    return [
        tuple(
            found[owner, kind]
            for kind in get_args(AnomalyKind)
            for owner in (index, query.sequencial)
            if (owner, kind) in found
        )
        for index, query in enumerate(queries)
    ]


def _in_single_records(engine: Engine, numbered: Callable[[], str]) -> _Found:
    if not engine.ask(f"SELECT 1 FROM tally {_WITH_CLAIMS} WHERE {_any(_OF_ONE_RECORD)} LIMIT 1"):
        return {}
    marked = f"(SELECT *, amount < 0 AS is_negative, overdue <> 0 AS is_overdue FROM {numbered()})"
    return _collect(engine, f"{marked} {_WITH_CLAIMS}", _OF_ONE_RECORD)


def _in_repeated_days(engine: Engine, numbered: Callable[[], str]) -> _Found:
    [(suspects,)] = engine.ask(
        """CREATE TABLE suspects AS SELECT contract, block FROM tally
        GROUP BY ALL HAVING sum(records) > bit_count(bit_or(ticks))"""
    )
    if not suspects:
        return {}
    counted = f"""(
        SELECT sequencial, stretch, place,
            count(*) OVER (PARTITION BY contract, tick) AS anywhere,
            count(*) OVER (PARTITION BY contract, tick, sequencial) AS here
        FROM (SELECT *, tick >> 6 AS block FROM {numbered()}) SEMI JOIN suspects USING (contract, block))"""
    return _collect(engine, f"{counted} JOIN claims USING (sequencial, stretch)", _OF_SEVERAL)


def _collect(engine: Engine, table: str, kinds: dict[AnomalyKind, str]) -> _Found:
    measures = ", ".join(
        f"count(*) FILTER ({test}), min(place, {MAX_PLACES}) FILTER ({test})" for test in kinds.values()
    )
    rows: list[tuple[Any, ...]] = engine.scan(
        f"SELECT query, sequencial, {measures} FROM {table} WHERE {_any(kinds)} GROUP BY ALL", share=0.6
    )
    return {
        (sequencial if query is None else query, kind): Anomaly(kind, records, tuple(sorted(places)))
        for query, sequencial, *measured in rows
        for kind, records, places in zip(kinds, measured[::2], measured[1::2], strict=True)
        if records
    }


def _any(kinds: dict[AnomalyKind, str]) -> str:
    return " OR ".join(f"({test})" for test in kinds.values())
