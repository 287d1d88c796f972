"""Reads regular cells in SQL. Any other cell stops the query, and the file is left to `careful`.

DuckDB's casts are lenient, so each one here stands behind a pattern or a range. Whatever this module
accepts, `careful` must read as the same value.
"""

import re
from collections.abc import Callable
from typing import Any

from verifier.intake.annex import SEQUENCIAL
from verifier.intake.balances import layout
from verifier.intake.balances.engine import literal
from verifier.intake.balances.limits import AMOUNT_TYPE, DECIMALS, LARGEST_DOUBLE
from verifier.intake.balances.notation import Notation
from verifier.intake.balances.source import Source
from verifier.intake.fields import Field
from verifier.intake.limits import MAX_CODE_LENGTH
from verifier.intake.numbers import decimal_mark

_STOP = "error('irregular')"
_PLAUSIBLE = "BETWEEN DATE '1901-01-01' AND DATE '2099-12-31'"
_DATE_FORMATS = {
    r"\d\d?/\d\d?/\d{4}": "%d/%m/%Y",
    r"\d\d?-\d\d?-\d{4}": "%d-%m-%Y",
    r"\d\d?\.\d\d?\.\d{4}": "%d.%m.%Y",
    r"\d\d/\d\d/\d{4} 00:00:00": "%d/%m/%Y 00:00:00",
    r"\d{4}-\d\d-\d\d 00:00:00": "%Y-%m-%d 00:00:00",
    r"\d{4}-\d\d-\d\dT00:00:00": "%Y-%m-%dT00:00:00",
}
_MONTH_FORMATS = {r"\d\d?/\d{4}": "%m/%Y", r"\d{4}-\d\d": "%Y-%m"}
_DIGITS_ONLY = {8: "%Y%m%d", 6: "%Y%m"}


def is_plain_code(column: str) -> str:
    """Whether `parse_code` would leave it as it is. Asked of each contract, not of each row."""
    plain = f"[0-9A-Za-z]([ -~]{{0,{MAX_CODE_LENGTH - 2}}}[0-9A-Za-z])?"
    numeric = "[0-9]([.,][0-9]+[eE][-+]?|[eE][-+])[0-9]+|[0-9]{5,}[.,]0+"
    return f"(regexp_full_match({column}, '{plain}') AND NOT regexp_full_match({column}, '{numeric}'))"


class Quick:
    def __init__(self, source: Source, scan: str) -> None:
        self._source, self._scan, self._columns = source, scan, source.columns
        self._mark = Notation(source, decimal_mark).at_the_top

    def records(self, offset: int | None = None) -> str:
        """With `place` if an offset is given."""
        place = "" if offset is None else ", place"
        day = "date_trunc('month', day)::DATE" if self._columns.monthly else "day"
        return f"""
            SELECT sequencial, contract, CASE WHEN {self._is_sound()} THEN {day} ELSE {_STOP} END AS day,
                amount, granted, {self._overdue()} AS overdue, has_flag OR has_factor AS weighted{place}
            FROM (SELECT {self._values()}{place} FROM {self._table(offset)})"""

    def _table(self, offset: int | None) -> str:
        names = ", ".join(f"c{at}" for at in range(len(self._columns.header.headings)))
        table = f"{self._scan} t({names})"
        return (
            table if offset is None else f"(SELECT *, row_number() OVER () + {offset} AS place FROM {table})"
        )

    def _values(self) -> str:
        columns = self._columns
        unnamed = [f"c{at} IS NULL" for at in range(columns.named, len(columns.header.headings))]
        return f"""
            {self._text(SEQUENCIAL)} AS sequencial, {self._text(layout.CONTRACT)} AS contract,
            {self._date(columns.when)} AS day, {self._amount(columns.amount)} AS amount,
            {self._optional(layout.GRANTED, self._date, "NULL::DATE")} AS granted,
            coalesce({self._optional(layout.OVERDUE_PART, self._amount, "0")}, 0) AS part,
            {self._optional(layout.OVERDUE, self._flag, "false")} AS is_overdue,
            {self._optional(layout.WEIGHTED, self._flag, "false")} AS has_flag,
            {self._optional(layout.FACTOR, self._factor, "false")} AS has_factor,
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

    def _overdue(self) -> str:
        if layout.OVERDUE in self._columns.at:
            return "CASE WHEN is_overdue AND part = 0 THEN amount ELSE part END"
        return "part" if layout.OVERDUE_PART in self._columns.at else "0"

    def _optional(self, field: Field[Any], read: Callable[[Field[Any]], str], absent: str) -> str:
        return read(field) if field in self._columns.at else absent

    def _text(self, field: Field[Any]) -> str:
        at = self._columns.at[field]
        return f"c{at}" if self._source.storage(at) == "text" else f"c{at}::VARCHAR"

    def _date(self, field: Field[Any]) -> str:
        at = self._columns.at[field]
        if self._source.storage(at) == "date":
            return f"c{at}::DATE"
        text, first = self._text(field), next(iter(self._source.sampled(field)), "")
        is_month = field is layout.MONTH
        if first.isdigit() and (len(first) == 8 or (len(first) == 6 and is_month)):
            shape = f"regexp_full_match({text}, '[0-9]{{{len(first)}}}')"
            return _or_empty(text, (shape, f"strptime({text}, '{_DIGITS_ONLY[len(first)]}')::DATE"))
        formats = _DATE_FORMATS | (_MONTH_FORMATS if is_month else {})
        spelling = next((each for shape, each in formats.items() if re.fullmatch(shape, first)), "%Y-%m-%d")
        return f"strptime({text}, '{spelling}')::DATE"

    def _amount(self, field: Field[Any]) -> str:
        at = self._columns.at[field]
        cell, storage = f"c{at}", self._source.storage(at)
        if storage == "exact":
            return _or_empty(cell, (f"abs({cell}) < {LARGEST_DOUBLE}", cell))
        if storage == "double":
            cents = f"{cell}::DECIMAL(18, 2)"
            return _or_empty(
                cell,
                (f"abs({cell}) < {LARGEST_DOUBLE} AND {cents}::DOUBLE = {cell}", f"{cents}::{AMOUNT_TYPE}"),
                (f"abs({cell}) BETWEEN 1 AND {LARGEST_DOUBLE - 1}", f"{cell}::VARCHAR::{AMOUNT_TYPE}"),
            )
        return self._written_amount(self._text(field), self._source.sampled(field))

    def _written_amount(self, text: str, sample: list[str]) -> str:
        """Only what the top of the file shows is provided for, as each form costs time on every row."""
        mark = self._mark or "."
        other = "," if mark == "." else "."
        whole, digits = "[0-9]{1,12}", text
        if self._mark and (mark == "," or any(other in cell for cell in sample)):
            whole += f"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{1,3}}"
            digits = f"replace({digits}, '{other}', '')"
        if mark == ",":
            digits = f"replace({digits}, ',', '.')"
        # Unless the mark is proven, three decimals could be a thousand.
        places, kind = 6 if self._mark else 2, "DECIMAL(18, 6)"
        if self._mark and any(re.search("[0-9]{5}$", cell.partition(mark)[2]) for cell in sample):
            places, kind = DECIMALS, AMOUNT_TYPE
        number = f"(?:{whole})(?:[{mark}][0-9]{{1,{places}}})?"
        dressed = rf" *(?:-?(?:R\$ *)?{number}|R\$ *-{number}|\((?:R\$ *)?{number}\)) *"
        bare = f"replace(regexp_replace({digits}, '[R$ )]', '', 'g'), '(', '-')"
        return _or_empty(
            text,
            (f"regexp_full_match({text}, '-?{number}')", f"{digits}::{kind}"),
            (f"regexp_full_match({text}, '{dressed}')", f"{bare}::{kind}"),
            (f"{text} = '-'", f"0::{kind}"),
        )

    def _flag(self, field: Field[Any]) -> str:
        text = self._text(field)
        yes, no = (", ".join(map(literal, words)) for words in (layout.YES, layout.NO))
        answer = _or_empty(text, (f"lower({text}) IN ({no})", "false"), (f"lower({text}) IN ({yes})", "true"))
        return f"coalesce({answer}, false)"

    def _factor(self, field: Field[Any]) -> str:
        text = self._text(field)
        neutral = (f"regexp_full_match({text}, '{layout.NEUTRAL_FACTOR}')", "false")
        weighted = (f"regexp_full_match({text}, '{layout.FACTOR_SHAPE}')", "true")
        return f"coalesce({_or_empty(text, neutral, weighted)}, false)"


def _or_empty(cell: str, *forms: tuple[str, str]) -> str:
    cases = " ".join(f"WHEN {condition} THEN {value}" for condition, value in forms)
    return f"CASE {cases} WHEN {cell} IS NULL THEN NULL ELSE {_STOP} END"
