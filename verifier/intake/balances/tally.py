"""Boils the records down in one pass, to a few rows a contract, and answers from those."""

from decimal import Decimal

from verifier.calculation.money import EXACT
from verifier.intake.balances.claims import Timeline
from verifier.intake.balances.engine import Engine
from verifier.intake.balances.limits import AMOUNT_TYPE, MAX_UNCLAIMED
from verifier.intake.balances.quick import is_plain_code


class Tally:
    """`ticks` has a bit for each day of a block of 64, so more records than bits means a day was repeated."""

    def __init__(self, engine: Engine, records: str, timeline: Timeline) -> None:
        self._engine = engine
        amount, overdue = (
            f"{name}::{AMOUNT_TYPE} * day(last_day(day))" if timeline.monthly else name
            for name in ("amount", "overdue")
        )
        engine.scan(
            f"""CREATE OR REPLACE TABLE tally AS
            SELECT sequencial, contract, stretch, tick >> 6 AS block, granted, weighted,
                count(*) AS records, bit_or(1::UBIGINT << (tick & 63)::UBIGINT) AS ticks,
                sum({amount}) AS total, sum({overdue}) AS overdue_total,
                bool_or(amount > 0) AS is_alive, bool_or(amount > overdue) AS is_current,
                bool_or(amount < 0) AS is_negative, bool_or(overdue <> 0) AS is_overdue
            FROM {timeline.over(records)} GROUP BY ALL""",
            share=0.7,
        )
        self.records = int(engine.ask("SELECT coalesce(sum(records), 0) FROM tally")[0][0])

    def has_plain_codes(self) -> bool:
        plain = f"{is_plain_code('sequencial')} AND {is_plain_code('contract')}"
        return not self._engine.ask(f"SELECT 1 FROM tally WHERE ({plain}) IS NOT TRUE LIMIT 1")

    def sums(self) -> dict[int, tuple[Decimal, int]]:
        """For each query with records, the sum of its daily balances and its number of contracts."""
        rows = self._engine.ask(
            """SELECT query, sum(total), sum(overdue), count(*) FILTER (counts) FROM (
                SELECT query, contract, sum(total) AS total,
                    sum(CASE WHEN exclude_overdue THEN overdue_total ELSE 0 END) AS overdue,
                    bool_or(CASE WHEN exclude_overdue THEN is_current ELSE is_alive END) AS counts
                FROM tally JOIN claims USING (sequencial, stretch)
                WHERE NOT (weighted AND exclude_weighted) GROUP BY ALL
            ) GROUP BY ALL"""
        )
        return {query: (EXACT.subtract(total, overdue), count) for query, total, overdue, count in rows}

    def unclaimed(self) -> tuple[tuple[str, int], ...]:
        return tuple(
            self._engine.ask(
                f"""SELECT sequencial, sum(records) FROM tally ANTI JOIN claims USING (sequencial)
                GROUP BY ALL ORDER BY 2 DESC, 1 LIMIT {MAX_UNCLAIMED}"""
            )
        )

    def has_swapped_columns(self) -> bool:
        """Contracts under the heading Sequencial would reach the ledger as unclaimed sequenciais."""
        return bool(
            self._engine.ask(
                """SELECT 1 FROM tally WHERE contract IN (SELECT sequencial FROM claims)
                AND NOT EXISTS (FROM tally SEMI JOIN claims USING (sequencial)) LIMIT 1"""
            )
        )
