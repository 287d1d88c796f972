from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.support.environment import reference
from tests.support.rates import read_series, real_rates
from verifier.calculation.calendar import OutsideCalendarError, banking_calendar
from verifier.calculation.market import Market
from verifier.calculation.period import Period
from verifier.calculation.scope import Quotes

CALENDAR = banking_calendar()


def test_the_calendar_equals_anbimas_from_2001_to_2099():
    assert CALENDAR.holidays == set(read_series(reference("rates/anbima_holidays.csv")))


def test_our_selic_factor_reproduces_every_published_month():
    published = read_series(reference("rates/selic_monthly.csv"))
    quotes = Quotes(Market(real_rates(), CALENDAR))
    ours = {}
    for first in published:
        month = Period.containing(first, "monthly")
        factor = quotes.term("F_selic", month, (month,)).value
        ours[first] = ((factor - 1) * 100).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert len(published) == 238
    assert ours == published


@pytest.mark.parametrize(
    ("received", "deadline"),
    [
        (date(2017, 1, 9), date(2017, 1, 16)),
        (date(2017, 2, 25), date(2017, 3, 7)),
        (date(2023, 11, 16), date(2023, 11, 23)),
        (date(2024, 11, 14), date(2024, 11, 25)),
    ],
)
def test_five_business_days_skip_weekends_and_holidays(received, deadline):
    assert CALENDAR.add_business_days(received, 5) == deadline
    assert CALENDAR.business_days_until(received, deadline) == 5


def test_business_days_count_backwards_too():
    assert CALENDAR.add_business_days(date(2017, 3, 1), -1) == date(2017, 2, 24)
    assert CALENDAR.business_days_until(date(2017, 3, 2), date(2017, 2, 24)) == -2


def test_a_closed_day_moves_a_deadline():
    assert CALENDAR.closing([date(2017, 1, 12)]).add_business_days(date(2017, 1, 9), 5) == date(2017, 1, 17)


def test_a_day_outside_the_calendar_is_not_guessed():
    with pytest.raises(OutsideCalendarError, match="01/01/2100"):
        CALENDAR.is_business_day(date(2100, 1, 1))
