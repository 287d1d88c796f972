"""Business days: the banking calendar on which rates accrue, plus STN's closed days for deadlines (R11)."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, cached_property

from verifier.calculation import brazilian
from verifier.calculation.errors import AferidorError
from verifier.calculation.period import DAY, Period

_FIXED_HOLIDAYS = ((1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (12, 25))
# Carnival Monday and Tuesday, Good Friday and Corpus Christi, in days from Easter.
_MOVABLE_HOLIDAYS = (-48, -47, -2, 60)


class OutsideCalendarError(AferidorError):
    pass


@dataclass(frozen=True)
class Calendar:
    """Holidays are listed, not derived, so that a recorded calendar outlives a change in the law."""

    span: Period
    holidays: frozenset[date]

    def covers(self, day: date) -> bool:
        return self.span.first <= day <= self.span.last

    def require(self, day: date) -> None:
        if not self.covers(day):
            raise OutsideCalendarError(
                f"A data {brazilian.day(day)} está fora do calendário de dias úteis ({self.span})."
            )

    def is_business_day(self, day: date) -> bool:
        self.require(day)
        return day.weekday() < 5 and day not in self.holidays

    def business_days(self, period: Period) -> Iterator[date]:
        days = (period.first + timedelta(offset) for offset in range(period.days))
        return filter(self.is_business_day, days)

    def add_business_days(self, day: date, count: int) -> date:
        """The `count`-th business day after `day`, or before it when negative."""
        self.require(day)
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def business_days_until(self, today: date, deadline: date) -> int:
        """Business days after today up to the deadline; negative for those since it passed."""
        earlier, later = sorted((today, deadline))
        if earlier < later:
            self.require(earlier + DAY)
            self.require(later)
        weeks, rest = divmod((later - earlier).days, 7)
        count = 5 * weeks + sum((earlier.weekday() + ahead) % 7 < 5 for ahead in range(1, rest + 1))
        count -= bisect(self._weekdays_off, later) - bisect(self._weekdays_off, earlier)
        return count if today <= deadline else -count

    def closing(self, days: Iterable[date]) -> "Calendar":
        return replace(self, holidays=self.holidays.union(days))

    @cached_property
    def _weekdays_off(self) -> list[date]:
        return sorted(day for day in self.holidays if day.weekday() < 5)


@cache
def banking_calendar() -> Calendar:
    holidays = frozenset(day for year in range(2001, 2100) for day in _holidays(year))
    return Calendar(Period(date(2001, 1, 1), date(2099, 12, 31)), holidays)


def _holidays(year: int) -> Iterator[date]:
    yield from (date(year, month, day) for month, day in _FIXED_HOLIDAYS)
    easter = _easter(year)
    yield from (easter + timedelta(offset) for offset in _MOVABLE_HOLIDAYS)
    if year >= 2024:  # Lei 14.759/2023
        yield date(year, 11, 20)


def _easter(year: int) -> date:
    """Gauss's rule, with the constants of 1900 to 2099."""
    moon = (19 * (year % 19) + 24) % 30
    sunday = (2 * (year % 4) + 4 * (year % 7) + 6 * moon + 5) % 7
    a_week_early = sunday == 6 and (moon == 29 or (moon == 28 and year % 19 > 10))
    return date(year, 3, 22) + timedelta(moon + sunday - 7 * a_week_early)
