"""Reads regular rows wholly in DuckDB. Any other row stops the query, and is left to `careful`."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property, partial
from typing import Any

import duckdb

from verifier.intake.annex import SEQUENCIAL
from verifier.intake.balances import layout, spellings
from verifier.intake.balances.engine import Engine
from verifier.intake.balances.notation import Notation
from verifier.intake.balances.source import Scannable
from verifier.intake.dates import DAY_FIRST, MONTH_FIRST, date_order
from verifier.intake.fields import Field
from verifier.intake.numbers import decimal_mark

# DuckDB reads 01/02/26 as the year 26, and the word "epoch" as 1970.
_PLAUSIBLE = "BETWEEN DATE '1971-01-01' AND DATE '2099-12-31'"
_MOST_YEARS_LISTED = 20
_IS_LATE = partial(spellings.flag, answers=(layout.LATE, layout.ON_TIME))
_IS_WEIGHTED = partial(spellings.flag, answers=(layout.WITH_WEIGHT, layout.WITHOUT_WEIGHT))
_PAST_THE_12TH = "^(1[3-9]|2[0-9]|3[01])([-/.](0?[1-9]|1[0-2])[-/.]|(0[1-9]|1[0-2])(19|20))"


class Quick:
    def __init__(self, source: Scannable, engine: Engine, years: range) -> None:
        """`years` are those in which the balances are expected."""
        self._source, self._engine, self._columns = source, engine, source.columns
        self._mark = Notation(source, decimal_mark).at_the_top
        self._order_at_the_top = Notation(source, date_order).at_the_top
        self._types: dict[int, str] = {}
        self._day = self._listed_day(years) or self._date(self._columns.when)
        amount = self._columns.amount
        self._rough = spellings.rough_amount(self._text(amount), source.sampled(amount))

    def records(
        self, offset: int | None = None, scan: Callable[[Mapping[int, str]], str] | None = None
    ) -> str:
        """With `place` if an offset is given. `scan` gives a stretch of the file in place of the whole."""
        table, place = self._named((scan or self._source.scan)(self._types)), ""
        if offset is not None:
            table, place = f"(SELECT *, row_number() OVER () + {offset} AS place FROM {table})", ", place"
        if self._rough:
            table = f"(SELECT *, {self._rough} AS rough FROM {table})"
        day = "date_trunc('month', day)::DATE" if self._columns.monthly else "day"
        return f"""
            SELECT sequencial, contract, amount, granted,
                CASE WHEN {self._is_sound()} THEN {day} ELSE {spellings.STOP} END AS day,
                CASE WHEN is_overdue AND part = 0 THEN amount ELSE part END AS overdue,
                has_flag OR has_factor AS weighted{place}
            FROM (SELECT {self._values()}{place} FROM {table})"""

    def may_put_day_first(self) -> bool:
        """A decimal comma shows that the file is Brazilian. Without one, some day must be past the 12th."""
        return self._mark == "," or not self._day_first_fields() or self.order is not None

    @cached_property
    def suits_every_row(self) -> bool:
        """Whether rows that are read apart would get the same notation, so that the two can be mixed."""
        if self._order_at_the_top == MONTH_FIRST or (self._day_first_fields() and self.order is None):
            return False
        return self._mark is not None or Notation(self._source, decimal_mark).anywhere != ","

    @cached_property
    def order(self) -> str | None:
        """Day first, if that is how we read the dates and one of them proves it."""
        fields = self._day_first_fields()
        if not fields or self._order_at_the_top == MONTH_FIRST:
            return None
        if self._order_at_the_top:
            return DAY_FIRST
        proofs = " OR ".join(f"regexp_matches({self._text(field)}, '{_PAST_THE_12TH}')" for field in fields)
        table = self._named(self._source.scan({}, lenient=True))
        try:
            return DAY_FIRST if self._engine.ask(f"SELECT 1 FROM {table} WHERE {proofs} LIMIT 1") else None
        except duckdb.InvalidInputException:
            return None

    def _day_first_fields(self) -> list[Field[Any]]:
        dates = (field for field in (layout.DAY, layout.GRANTED) if field in self._columns.at)
        return [field for field in dates if re.match("%d.?%m", self._format(field))]

    def _named(self, scan: str) -> str:
        names = ", ".join(f"c{at}" for at in range(len(self._columns.header.headings)))
        return f"{scan} t({names})"

    def _values(self) -> str:
        columns = self._columns
        unnamed = [f"c{at} IS NULL" for at in range(columns.named, len(columns.header.headings))]
        return f"""
            {self._text(SEQUENCIAL)} AS sequencial, {self._text(layout.CONTRACT)} AS contract,
            {self._day} AS day, {self._amount(columns.amount)} AS amount,
            {self._optional(layout.GRANTED, self._date, "NULL::DATE")} AS granted,
            {self._optional(layout.OVERDUE_PART, self._amount, "0")} AS part,
            {self._answer(layout.OVERDUE, _IS_LATE)} AS is_overdue,
            {self._answer(layout.WEIGHTED, _IS_WEIGHTED)} AS has_flag,
            {self._answer(layout.FACTOR, spellings.is_weighting)} AS has_factor,
            {" AND ".join(unnamed) or "true"} AS fits"""

    def _is_sound(self) -> str:
        conditions = ["fits", "amount IS NOT NULL", f"day {_PLAUSIBLE}"]
        if self._columns.monthly:
            conditions.append("(day(day) = 1 OR day = last_day(day))")
        if layout.GRANTED in self._columns.at:
            conditions.append(f"coalesce(granted {_PLAUSIBLE}, true)")
        if layout.OVERDUE_PART in self._columns.at:
            conditions.append("part BETWEEN 0 AND greatest(amount, 0)")
        return " AND ".join(conditions)

    def _listed_day(self, years: range) -> str | None:
        """Looking a date up among those expected, as the line is split, is quicker than parsing it."""
        if self._columns.monthly or not self._source.takes_types or not 0 < len(years) <= _MOST_YEARS_LISTED:
            return None
        form, first = self._format(layout.DAY), date(years.start, 1, 1)
        if any(len(cell) != len(first.strftime(form)) for cell in self._source.sampled(layout.DAY)):
            return None
        self._engine.ask(
            f"""CREATE TYPE listed_day AS ENUM (
            SELECT upper(strftime(day, '{form}'))
            FROM range(DATE '{first}', DATE '{years.stop}-01-01', INTERVAL 1 DAY) t(day) ORDER BY day)"""
        )
        at = self._columns.at[layout.DAY]
        self._types[at] = "listed_day"
        return f"DATE '{first}' + enum_code(c{at})::INTEGER"

    def _optional(self, field: Field[Any], read: Callable[[Field[Any]], str], absent: str) -> str:
        return f"coalesce({read(field)}, {absent})" if field in self._columns.at else absent

    def _answer(self, field: Field[Any], read: Callable[[str], str]) -> str:
        return self._optional(field, lambda _: read(self._text(field)), "false")

    def _text(self, field: Field[Any]) -> str:
        text = f"c{self._columns.at[field]}::VARCHAR"
        return text if field.required else spellings.or_null(text)

    def _format(self, field: Field[Any]) -> str:
        return spellings.date_format(self._source.sampled(field), monthly=field is layout.MONTH)

    def _date(self, field: Field[Any]) -> str:
        at = self._columns.at[field]
        if self._source.storage(at) == "date":
            return f"c{at}::DATE"
        return spellings.written_date(self._text(field), self._format(field))

    def _amount(self, field: Field[Any]) -> str:
        at = self._columns.at[field]
        match self._source.storage(at):
            case "exact":
                return spellings.exact_amount(f"c{at}")
            case "double":
                return spellings.double_amount(f"c{at}")
        rough = "rough" if self._rough and field is self._columns.amount else None
        return spellings.written_amount(self._text(field), self._mark, self._source.sampled(field), rough)
