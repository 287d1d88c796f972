"""The money on one page, and the cases behind each of its figures."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fastapi import Response

from verifier.access.roles import Permission
from verifier.bank_reports.forecasts import forecasts
from verifier.calculation import brazilian
from verifier.calculation.line import Line
from verifier.calculation.money import ZERO
from verifier.calculation.period import Period, add_months, month_end
from verifier.cases.month import latest_month
from verifier.cases.queue import Filter, count_cases
from verifier.records.errors import RefusedError
from verifier.records.office import View
from verifier.reference.limits import LimitStatus, limits_in_use
from verifier.settlement.overview import By, Money, Overview, crop_year, overview
from verifier.settlement.totals import totals
from verifier.web.pages import scope
from verifier.web.pages.paging import page_of
from verifier.web.pages.request import Visit
from verifier.web.pages.routing import Pages
from verifier.web.pages.wording import short_name

pages = Pages()

_FIGURES = {
    "owed_to_banks": "A pagar",
    "paid": "Pago",
    "owed_to_treasury": "A recolher",
    "received": "Recolhido",
    "lost_to_delay": "Custo do atraso",
    "saved": "Poupado nas correções",
}
_GROUPINGS: dict[str, tuple[By, str]] = {
    "mes": ("month", "Mês"),
    "banco": ("bank", "Banco"),
    "safra": ("crop_year", "Safra"),
    "programa": ("programme", "Programa"),
}
_USUAL_MONTHS, _MOST_MONTHS = 12, 240
_NO_LINE = "sem linha"


@dataclass(frozen=True)
class Group:
    label: str
    query: str
    """What the address says to narrow the figures down to it."""
    money: Money
    forecast: Decimal | None


@pages.page("/valores", Permission.READ)
def money_page(visit: Visit) -> Response:
    grouping = visit.query.choice("por", _GROUPINGS) or "mes"
    with visit.office.read() as view:
        months, bank, banks = _months(visit, view), _bank(visit), scope.bank_names(visit, view)
        whole = overview(view, months, bank)
        found, by = _narrowed(visit, whole), _GROUPINGS[grouping][0]
        money, expected = found.by(by), _forecast(visit, view, months, [bank] if bank else list(banks), by)
        groups = [
            Group(*_named(key, by, banks), money.get(key, Money()), expected.get(key))
            for key in sorted({*money, *expected})
        ]
        if by in ("bank", "programme"):
            groups.sort(key=lambda group: -group.money.paid - group.money.owed_to_banks)
        owed, inside = totals(view, bank=bank).totals, whole.total
        return visit.page(
            "money/money.html",
            months=months,
            figures=_FIGURES,
            grouping=grouping,
            groupings={name: label for name, (_, label) in _GROUPINGS.items()},
            groups=groups,
            total=found.total,
            forecast=sum(expected.values(), ZERO) if expected else None,
            incomplete=found.incomplete,
            outside=(
                owed.owed_to_banks - inside.owed_to_banks,
                owed.owed_to_treasury - inside.owed_to_treasury,
            ),
            adjustments=count_cases(view, Filter(bank=bank, adjusting=True)),
            banks=banks,
            crop_years={key or _NO_LINE: key or _NO_LINE for key in sorted(map(str, whole.by("crop_year")))},
            programmes={key or _NO_LINE: key or _NO_LINE for key in sorted(map(str, whole.by("programme")))},
            limits=page_of(visit, _limits(visit, view, months, bank), 10),
        )


@pages.page("/valores/processos", Permission.READ)
def cases_behind(visit: Visit) -> Response:
    figure = visit.query.choice("valor", _FIGURES) or "paid"
    with visit.office.read() as view:
        months, banks = _months(visit, view), scope.bank_names(visit, view)
        found = _narrowed(visit, overview(view, months, _bank(visit))).only(month=visit.query.month("mes"))
    bank_of = {place.case: place.bank for place in found.places}
    cases = [(case, money) for case, money in found.by("case").items() if getattr(money, figure)]
    cases.sort(key=lambda each: -abs(getattr(each[1], figure)))
    return visit.page(
        "money/cases.html",
        months=months,
        figures=_FIGURES,
        figure=figure,
        cases=page_of(visit, cases),
        total=sum((money for _, money in cases), Money()),
        bank_of=bank_of,
        banks=banks,
    )


def _bank(visit: Visit) -> str | None:
    return visit.caller.bank_filter(visit.query.optional("banco"))


def _months(visit: Visit, view: View) -> Period:
    last, first = visit.query.month("ate") or latest_month(view), visit.query.month("de")
    for month in (first or last, last):
        view.reference.book.calendar.require(month)
    months = Period(first or add_months(last, 1 - _USUAL_MONTHS), month_end(last))
    if not 1 <= months.months <= _MOST_MONTHS:
        raise RefusedError(f"Escolha de 1 a {_MOST_MONTHS} meses, do mais antigo ao mais recente.")
    return months


def _wanted(visit: Visit) -> dict[str, str | None]:
    given = {"crop_year": visit.query.optional("safra"), "programme": visit.query.optional("programa")}
    return {field: "" if value == _NO_LINE else value for field, value in given.items()}


def _narrowed(visit: Visit, found: Overview) -> Overview:
    return found.only(**_wanted(visit))


def _is_wanted(wanted: dict[str, str | None], line: Line) -> bool:
    year = wanted["crop_year"]
    return wanted["programme"] in (None, line.name) and (year is None or year == crop_year(line))


def _forecast(
    visit: Visit, view: View, months: Period, banks: list[str], by: By
) -> dict[str | date, Decimal]:
    sums: dict[str | date, Decimal] = defaultdict(lambda: ZERO)
    wanted = _wanted(visit)
    for bank in (bank for bank in banks if bank in view.directory.banks):
        for (name, month), amount in forecasts(view, bank, months.first).items():
            if month <= months.last and _is_wanted(wanted, line := view.reference.book.lines[name]):
                keys: dict[By, str | date] = {"month": month, "bank": bank, "crop_year": crop_year(line)}
                sums[keys.get(by, line.name)] += amount
    return dict(sums)


def _limits(visit: Visit, view: View, months: Period, bank: str | None) -> list[tuple[LimitStatus, Line]]:
    """Of each limit's latest period among those months, the fullest first."""
    wanted = _wanted(visit)
    lines = [line for line in view.reference.book.lines_of(bank, None) if _is_wanted(wanted, line)]
    by_key = {line.limit_key: line for line in lines}
    uses = limits_in_use(view, [line.id for line in lines], latest_in=months)
    uses.sort(key=lambda use: -use.used / use.limit if use.limit else ZERO)
    return [(use, by_key[use.limit_key]) for use in uses]


def _named(key: str | date, by: By, banks: dict[str, str]) -> tuple[str, str]:
    if isinstance(key, date):
        return brazilian.month(key), brazilian.month(key)
    return short_name(banks[key]) if by == "bank" else key or _NO_LINE, key or _NO_LINE
