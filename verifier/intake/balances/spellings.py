"""SQL that turns a column's regular cells into values, and stops the query at any other cell.

DuckDB's casts are lenient, so each one stands behind a pattern or a range. Whatever is accepted here,
the parsers of `verifier.intake` must read as the same value.
"""

import re
from collections.abc import Sequence

from verifier.intake.balances import layout
from verifier.intake.balances.engine import literal
from verifier.intake.balances.limits import AMOUNT_TYPE, DECIMALS, LARGEST_DOUBLE
from verifier.intake.exports import NULL_WORDS
from verifier.intake.limits import MAX_CODE_LENGTH

STOP = "error('irregular')"
_NULLS = ", ".join(map(literal, sorted(NULL_WORDS)))

_DAYS = {
    r"\d\d?/\d\d?/\d{4}": "%d/%m/%Y",
    r"\d\d?-\d\d?-\d{4}": "%d-%m-%Y",
    r"\d\d?\.\d\d?\.\d{4}": "%d.%m.%Y",
    r"\d\d/\d\d/\d{4} 00:00:00": "%d/%m/%Y 00:00:00",
    r"\d{4}-\d\d-\d\d 00:00:00": "%Y-%m-%d 00:00:00",
    r"\d{4}-\d\d-\d\dT00:00:00": "%Y-%m-%dT00:00:00",
    r"\d{4}-\d\d-\d\d 00:00:00\.000": "%Y-%m-%d 00:00:00.000",
    r"\d{4}-\d\d-\d\d-00\.00\.00\.000000": "%Y-%m-%d-00.00.00.000000",
    r"\d\d[A-Z]{3}\d{4}": "%d%b%Y",
    r"\d\d[A-Z]{3}\d{4}:00:00:00": "%d%b%Y:00:00:00",
    r"\d{4}(19|20)\d\d": "%d%m%Y",
    r"\d{8}": "%Y%m%d",
}
_MONTHS = {r"\d\d?/\d{4}": "%m/%Y", r"\d{4}-\d\d": "%Y-%m", r"\d{6}": "%Y%m"}
_DIGITS = {"%d%m%Y": 8, "%Y%m%d": 8, "%Y%m": 6}
_IN_THOUSANDS = "[1-9][0-9]{0,2}[.][0-9]{3},[0-9]{2}"


def is_plain_code(cell: str) -> str:
    """Whether `parse_code` would leave it as it is."""
    plain = f"[0-9A-Za-z]([ -~]{{0,{MAX_CODE_LENGTH - 2}}}[0-9A-Za-z])?"
    numeric = "[0-9]([.,][0-9]+[eE][-+]?|[eE][-+])[0-9]+|[0-9]{5,}[.,]0+|[0-9]{1,3}([.][0-9]{3}){4}(,0+)?"
    return f"""(regexp_full_match({cell}, '{plain}') AND NOT regexp_full_match({cell}, '{numeric}')
        AND {cell} NOT IN ({_NULLS}))"""


def date_format(sample: list[str], *, monthly: bool) -> str:
    formats = (_DAYS | _MONTHS if monthly else _DAYS).items()
    return next((each for shape, each in formats if sample and re.fullmatch(shape, sample[0])), "%Y-%m-%d")


def written_date(text: str, form: str) -> str:
    """A year of two digits comes through as the first century's, for the caller to refuse."""
    day = f"strptime({text}, '{form}')::DATE"
    if form in _DIGITS:
        return _or_empty(text, (f"regexp_full_match({text}, '[0-9]{{{_DIGITS[form]}}}')", day))
    return day


def or_null(text: str) -> str:
    """The text, unless it is a word for no value."""
    return f"CASE WHEN {text} IN ({_NULLS}, chr(0)) THEN NULL ELSE {text} END"


def exact_amount(cell: str) -> str:
    return _or_empty(cell, (f"abs({cell}) < {LARGEST_DOUBLE}", cell))


def double_amount(cell: str) -> str:
    cents = f"{cell}::DECIMAL(18, 2)"
    return _or_empty(
        cell,
        (f"abs({cell}) < {LARGEST_DOUBLE} AND {cents}::DOUBLE = {cell}", f"{cents}::{AMOUNT_TYPE}"),
        (f"abs({cell}) BETWEEN 0.001 AND {LARGEST_DOUBLE - 1}", f"{cell}::VARCHAR::{AMOUNT_TYPE}"),
    )


def rough_amount(text: str, sample: list[str]) -> str | None:
    """A lenient cast, if the sample has reais and cents as DuckDB prints them. See `written_amount`."""
    usual = sum(bool(re.fullmatch(r"-?(0|[1-9][0-9]*)\.[0-9]{2}", cell)) for cell in sample)
    return f"try_cast({text} AS DECIMAL(14, 2))" if 2 * usual > len(sample) else None


def written_amount(text: str, proven_mark: str | None, sample: list[str], rough: str | None = None) -> str:
    """Only what the top of the file shows is provided for, as each form costs time on every row.

    `rough` is a column that holds `rough_amount`. To print it back costs half of what a pattern does.
    """
    mark = proven_mark or "."
    other = "," if mark == "." else "."
    whole, digits = "[0-9]{1,12}", text
    if proven_mark and (mark == "," or any(other in cell for cell in sample)):
        whole += f"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{1,3}}"
        digits = f"replace({digits}, '{other}', '')"
    if mark == ",":
        digits = f"replace({digits}, ',', '.')"
    places, kind = 6, "DECIMAL(18, 6)"
    if not proven_mark:
        places = 2  # three could be a thousand
    elif any(len(cell.partition(mark)[2]) > places for cell in sample):
        places, kind = 2 * DECIMALS, AMOUNT_TYPE
    number = f"(?:{whole})(?:[{mark}][0-9]{{1,{places}}})?"
    dressed = rf" *(?:-?(?:R\$ *)?{number}|R\$ *-{number}|\((?:R\$ *)?{number}\)) *"
    bare = f"replace(regexp_replace({digits}, '[R$ )]', '', 'g'), '(', '-')"
    padded = f"(?:{number}|0{{1,20}}[0-9]{{1,12}}(?:[{mark}][0-9]{{1,{places}}})?)"
    signed = f"(CASE WHEN contains({text}, '-') THEN '-' ELSE '' END || trim({digits}, '+-'))"
    usual = [(f"{rough}::VARCHAR = {text}", f"{rough}::{kind}")] if rough and mark == "." else []
    return _or_empty(
        text,
        *(_usual_with_a_comma(text, sample, kind) if mark == "," else usual),
        (f"regexp_full_match({text}, '-?{number}')", f"{digits}::{kind}"),
        (f"regexp_full_match({text}, '{dressed}')", f"{bare}::{kind}"),
        (f"regexp_full_match({text}, '[-+]?{padded}|{padded}[-+]')", f"{signed}::{kind}"),
        (f"{text} = '-'", f"0::{kind}"),
    )


def _usual_with_a_comma(text: str, sample: list[str], kind: str) -> list[tuple[str, str]]:
    """One `replace` in place of two. Without its comma, 12.345,67 is the amount in thousands."""
    if any(re.fullmatch(_IN_THOUSANDS, cell) for cell in sample):
        shape, value = _IN_THOUSANDS, f"(replace({text}, ',', '')::DECIMAL(8, 5) * 1000)"
    elif any(re.fullmatch("[0-9]{4,12},[0-9]{2}", cell) for cell in sample):
        shape, value = "[0-9]{1,12},[0-9]{2}", f"replace({text}, ',', '.')"
    else:
        return []
    return [(f"regexp_full_match({text}, '{shape}')", f"{value}::{kind}")]


def flag(text: str, answers: tuple[Sequence[str], Sequence[str]] = (layout.YES, layout.NO)) -> str:
    yes, no = (", ".join(map(literal, words)) for words in answers)
    return _or_empty(text, (f"lower({text}) IN ({no})", "false"), (f"lower({text}) IN ({yes})", "true"))


def is_weighting(text: str) -> str:
    return _or_empty(
        text,
        (f"regexp_full_match({text}, '{layout.NEUTRAL_FACTOR}')", "false"),
        (f"regexp_full_match({text}, '{layout.FACTOR_SHAPE}')", "true"),
    )


def _or_empty(cell: str, *forms: tuple[str, str]) -> str:
    cases = " ".join(f"WHEN {condition} THEN {value}" for condition, value in forms)
    return f"CASE {cases} WHEN {cell} IS NULL THEN NULL ELSE {STOP} END"
