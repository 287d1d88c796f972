"""Boils the records down in one pass, to a few rows a contract, and answers from those."""

from decimal import Decimal

from verifier.calculation.money import EXACT
from verifier.intake.balances import layout
from verifier.intake.balances.claims import Timeline
from verifier.intake.balances.engine import Engine
from verifier.intake.balances.layout import Columns
from verifier.intake.balances.limits import AMOUNT_TYPE, MAX_UNCLAIMED
from verifier.intake.balances.spellings import is_plain_code


class Tally:
    """`ticks` has a bit for each day of a block of 64, so more records than bits means a day was repeated."""

    def __init__(
        self,
        engine: Engine,
        records: str,
        timeline: Timeline,
        columns: Columns,
        *,
        table: str = "tally",
        share: float = 0.6,
    ) -> None:
        """One in another `table` is only a part, for `absorb`."""
        self._engine, self._table = engine, table
        self._amounts = "amounts" if columns.monthly else "total"
        unweighted = ", sum(amount) AS amounts" if columns.monthly else ""
        weight = f"::{AMOUNT_TYPE} * day(last_day(day))" if columns.monthly else ""
        # Even a constant costs time on every row, if it is grouped by or summed.
        granted = "granted" if columns.has(layout.GRANTED) else "NULL::DATE"
        weighted = "weighted" if columns.has(layout.WEIGHTED, layout.FACTOR) else "false"
        # To group by the sign costs less than a minimum and a maximum.
        is_alive = f"sum(amount{weight}) > 0"
        overdue = ("0", is_alive, "false")
        if columns.has(layout.OVERDUE, layout.OVERDUE_PART):
            overdue = (f"sum(overdue{weight})", "bool_or(amount > overdue)", "bool_or(overdue <> 0)")
        engine.scan(
            f"""CREATE OR REPLACE TABLE {table} AS
            SELECT sequencial, contract, stretch, tick >> 6 AS block,
                {granted} AS granted, {weighted} AS weighted, amount < 0 AS is_negative,
                count(*) AS records, bit_or(1::UBIGINT << (tick & 63)::UBIGINT) AS ticks,
                sum(amount{weight}) AS total, {is_alive} AS is_alive,
                {overdue[0]} AS overdue_total, {overdue[1]} AS is_current, {overdue[2]} AS is_overdue
                {unweighted}
            FROM {timeline.over(records)} GROUP BY ALL""",
            share=share,
        )
        self.records = int(engine.ask(f"SELECT coalesce(sum(records), 0) FROM {table}")[0][0])

    def absorb(self, part: "Tally") -> None:
        self._engine.ask(f"INSERT INTO {self._table} FROM {part._table}; DROP TABLE {part._table}")
        self.records += part.records

    def amounts(self) -> Decimal:
        """The plain sum, as a total row would state it."""
        [(amounts,)] = self._engine.ask(f"SELECT coalesce(sum({self._amounts}), 0) FROM {self._table}")
        return Decimal(amounts)

    def sequenciais(self) -> list[str]:
        return [code for (code,) in self._engine.ask(f"SELECT DISTINCT sequencial FROM {self._table}")]

    def has_plain_codes(self) -> bool:
        codes = f"SELECT sequencial AS code FROM {self._table} UNION SELECT contract FROM {self._table}"
        [(has_other,)] = self._engine.ask(
            f"SELECT bool_or({is_plain_code('code')} IS NOT TRUE) FROM ({codes})"
        )
        return not has_other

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
