"""When a matter is worth a word: whenever its stage is not the one its reader was last told of."""

from datetime import date, timedelta

from verifier.calculation.calendar import Calendar

NEW, SOON, DUE = "new", "soon", "due"
_NOTICE_DAYS = 2


def stage(due_on: date | None, day: date, calendar: Calendar) -> str:
    """It changes only on business days, so a deadline on a Sunday is announced on the Friday."""
    worked = _last_business_day(day, calendar)
    if due_on is None:
        return f"week of {worked - timedelta(worked.weekday())}"
    if is_overdue(due_on, day, calendar):
        return f"overdue on {worked}"
    last_chance = _last_business_day(due_on, calendar)
    if day >= last_chance:
        return DUE
    return SOON if day >= calendar.add_business_days(last_chance, -_NOTICE_DAYS) else NEW


def is_overdue(due_on: date | None, day: date, calendar: Calendar) -> bool:
    return due_on is not None and _last_business_day(day, calendar) > due_on


def _last_business_day(day: date, calendar: Calendar) -> date:
    return day if calendar.is_business_day(day) else calendar.add_business_days(day, -1)
