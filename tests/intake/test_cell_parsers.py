from calendar import monthrange
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from verifier.calculation.period import Period
from verifier.intake import fields
from verifier.intake.cells import CellError, from_float
from verifier.intake.codes import parse_code
from verifier.intake.dates import DAY_FIRST, MONTH_FIRST, date_order, parse_date
from verifier.intake.numbers import decimal_mark, parse_amount, parse_count, parse_number
from verifier.intake.periods import parse_period

MONTHS = "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"
amounts = st.integers(1 - 10**15, 10**15 - 1).map(lambda cents: Decimal(cents).scaleb(-2))
marks = st.sampled_from(",.")
days = st.dates(date(2000, 1, 1), date(2069, 12, 31))
years = st.integers(2013, 2069)
near_misses = st.text("0123456789.,-+()/ R$eE%Ssºa", max_size=14)


def digits(amount, mark, grouping):
    return f"{abs(amount):,.2f}".translate({ord(","): grouping, ord("."): mark})


@given(
    amounts,
    st.sampled_from([(",", "."), (",", ""), (",", "\xa0"), (".", ","), (".", ""), (".", " ")]),
    st.sampled_from(["{}", "R$ {}", "R${}", "+{}"]),
    st.sampled_from(["-{}", "−{}", "({})", "{}-", "-R$ {}", "R$ -{}", "(R$ {})", "R$ ({})"]),
)
def test_an_amount_comes_back_from_any_way_of_writing_it(amount, notation, positive, negative):
    text = (negative if amount < 0 else positive).format(digits(amount, *notation))
    assert decimal_mark(text) == notation[0]
    assert parse_number(text, notation[0]) == amount


@given(amounts, marks)
def test_an_amount_is_never_read_in_the_other_notation(amount, mark):
    other = ",.".replace(mark, "")
    with pytest.raises(CellError, match="destoa"):
        parse_number(digits(amount, mark, other), other)


@given(st.integers(1, 999), st.integers(0, 999), marks)
def test_three_digits_after_one_separator_need_the_column_to_decide(whole, rest, separator):
    text = f"{whole}{separator}{rest:03}"
    assert parse_number(text, separator) == Decimal(f"{whole}.{rest:03}")
    assert parse_number(text, ",.".replace(separator, "")) == whole * 1000 + rest
    with pytest.raises(CellError, match="ambíguo"):
        parse_number(text, None)


@given(amounts)
def test_an_amount_survives_being_stored_as_a_float(amount):
    assert from_float(float(amount)) == amount


def test_binary_noise_does_not_make_a_count_fractional():
    assert parse_count(from_float(0.29 * 100), None) == 29


@pytest.mark.parametrize(
    "text",
    [
        "1.23,45",
        "12.34.56",
        "1,234,56",
        "--5",
        "(5",
        "-5-",
        "-(5)",
        "NaN",
        "1_000",
        "US$ 5",
        "5 mil",
        "1.234,56 D",
        "1,23457E+05",
        "6,16E+09",
        "1234567890123456",
    ],
)
def test_what_is_not_plainly_an_amount_is_refused(text):
    with pytest.raises(CellError):
        parse_amount(text, ",")


def test_scientific_notation_that_lost_no_digit_is_read():
    assert parse_count("1,21644E+05", ",") == 121644
    assert parse_amount("1,2345678E+05", ",") == Decimal("123456.78")


@pytest.mark.parametrize("kind", [fields.AMOUNT, fields.COUNT, fields.CODE], ids=["amount", "count", "code"])
@given(st.lists(st.text("0019.,-e", min_size=1, max_size=7) | st.integers().map(str), min_size=1, max_size=2))
def test_a_column_read_at_once_agrees_with_its_cells_read_one_by_one(kind, texts):
    if result := kind.at_once(texts):
        notation, values = result
        assert values == [kind.parse(text, notation) for text in texts]


@given(days, st.sampled_from(["%d/%m/%Y", "%d/%m/%y", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%Y 13:45:00"]))
def test_a_date_is_day_first_unless_its_column_shows_otherwise(day, style):
    swapped = day.strftime(style.replace("%d", "%M").replace("%m", "%d").replace("%M", "%m"))
    assert parse_date(day.strftime(style), None) == parse_date(swapped, MONTH_FIRST) == day
    assert date_order(swapped) == (MONTH_FIRST if day.day > 12 else None)


@given(days, st.sampled_from([None, DAY_FIRST, MONTH_FIRST]))
def test_iso_dates_and_named_months_do_not_depend_on_the_column(day, order):
    month = MONTHS.split()[day.month - 1]
    texts = [f"{day}", f"{day}T00:00:00Z", f"{day:%Y%m%d}", f"{day.day} de {month} de {day.year}"]
    assert {parse_date(text, order) for text in [*texts, f"{day:%d}-{month[:3]}-{day:%y}"]} == {day}


@pytest.mark.parametrize(
    "cell",
    ["31/04/2017", "29/02/2017", "14/08", "14/08/0217", "2017-08-14T01:00:00Z", Decimal(42961), "hoje"],
)
def test_a_date_that_would_have_to_be_guessed_is_refused(cell):
    with pytest.raises(CellError):
        parse_date(cell, None)


@given(years, st.sampled_from([(1, "jan", "jun", "Primeiro"), (2, "jul", "dez", "Segundo")]))
def test_a_half_year_comes_back_from_any_way_of_writing_it(year, half):
    n, start, end, word = half
    first, last = date(year, 6 * n - 5, 1), date(year, 6 * n, 29 + n)
    texts = [
        f"{n}º semestre/{year}",
        f"{n}° Semestre de {year}",
        f"{n}o. sem. {year}",
        f"{word} semestre {year}",
    ]
    texts += [f"{n}S{year}", f"{n}S{first:%y}", f"{year}-S{n}", f"{year}/{n}S", f"{first} a {last}"]
    texts += [f"{start}-{end}/{year}", f"{start} a {end} de {year}", f"{start}/{first:%y} – {end}/{last:%y}"]
    texts += [f"De {first:%d/%m} até {last:%d/%m/%Y}", f"{first:%d/%m/%y}-{last:%d/%m/%y}"]
    texts += [f"{first:%m/%Y} à {last:%m/%Y}"]
    assert {parse_period(text, None) for text in texts} == {Period(first, last)}


@given(years, st.integers(1, 12))
def test_a_month_comes_back_from_any_way_of_writing_it(year, month):
    first, last = date(year, month, 1), date(year, month, monthrange(year, month)[1])
    name = MONTHS.split()[month - 1]
    cells = [f"{first:{style}}" for style in ("%m/%Y", "%m/%y", "%Y-%m", "%Y%m", "%m%Y", "%d/%m/%Y")]
    cells += [f"{name[:3]}/{first:%y}", f"{name.upper()} de {year}", f"01 a {last:%d/%m/%Y}", first]
    assert {parse_period(cell, None) for cell in cells} == {Period(first, last)}


@pytest.mark.parametrize(
    "cell",
    [
        "2017",
        "2017/1",
        "3º semestre/2017",
        "13/2017",
        "jun-jan/2017",
        "30/06/2017",
        date(2026, 7, 17),
        "1º semestre",
    ],
)
def test_a_period_that_would_have_to_be_guessed_is_refused(cell):
    with pytest.raises(CellError):
        parse_period(cell, None)


@given(st.integers(10**12, 10**13 - 1))
def test_a_codigo_stn_comes_back_from_a_spreadsheet(code):
    cells = [from_float(float(code)), f"{code}.0", f"{code},00", f'="{code}"', f"'{code}"]
    assert set(map(parse_code, cells)) == {str(code)}


@pytest.mark.parametrize("cell", ["2,023E+12", Decimal("1.5"), date(2016, 1, 2), "#N/D", "29\x003", "9" * 65])
def test_a_code_that_was_spoiled_is_refused(cell):
    with pytest.raises(CellError):
        parse_code(cell)


@given(near_misses | st.text("12/٣²１ßİ\0\n\xa0", max_size=12), st.sampled_from([None, ",", "."]))
def test_any_text_gives_a_value_of_its_kind_or_a_reason(text, mark):
    for parse, kind in (
        (parse_number, Decimal),
        (parse_count, int),
        (parse_date, date),
        (parse_period, Period),
    ):
        with suppress(CellError):
            assert isinstance(parse(text, mark if kind in (Decimal, int) else None), kind)
