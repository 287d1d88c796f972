"""The templates, and the words and formats that all of them share."""

from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import cache
from typing import Any

from jinja2 import Environment

from templates.environment import environment_for
from verifier import __version__
from verifier.calculation import brazilian, steps
from verifier.calculation.calibration.choices import CHOICES, describe
from verifier.calculation.money import EXACT
from verifier.calculation.provenance import provenance
from verifier.calculation.readings import READINGS
from verifier.calculation.result import VERDICTS
from verifier.calculation.series import SERIES
from verifier.cases.changes import Figure, show
from verifier.records.clock import show_moment
from verifier.records.events.adjustment import in_favour
from verifier.records.events.directory import ROLES
from verifier.records.events.reports import REPORTS
from verifier.records.state.case import STATES
from verifier.records.state.duties import time_left
from verifier.web.pages import assets, wording
from verifier.web.pages.mathml import typeset
from verifier.web.pages.navigation import address
from verifier.web.pages.questions import fingerprint


def render(template: str, /, **context: object) -> str:
    with localcontext(EXACT):
        return _environment().get_template(template).render(context)


def compile_templates() -> None:
    for name in _environment().list_templates(["html"]):
        _environment().get_template(name)


@cache
def _environment() -> Environment:
    environment = environment_for("pages")
    environment.globals.update(
        CHOICES=CHOICES,
        READINGS=READINGS,
        REPORTS=REPORTS,
        ROLES=ROLES,
        SERIES=SERIES,
        STATES=STATES,
        VERDICTS=VERDICTS,
        VERSION=__version__,
        asset=assets.address_of,
        url=address,
    )
    environment.filters.update(
        amount=_or_dash(lambda amount: brazilian.number(amount, 2)),
        any_value=_any_value,
        counted=brazilian.count,
        day=_or_dash(brazilian.day),
        duty=wording.duty_text,
        figure=steps.figure,
        fingerprint=fingerprint,
        in_favour=lambda amount: _unbroken(in_favour(amount)),
        in_words=describe,
        moment=show_moment,
        month=_or_dash(brazilian.month),
        month_name=wording.month_name,
        number=_or_dash(brazilian.number),
        provenance=provenance,
        reais=_or_dash(lambda amount: _unbroken(brazilian.reais(amount))),
        rounded=wording.rounded,
        share=_share,
        short=wording.short_name,
        time_left=time_left,
        typeset=typeset,
        unbroken=_unbroken,
    )
    return environment


def _or_dash(write: Callable[..., str]) -> Callable[..., str]:
    def shown(value: object, *options: Any) -> str:
        return "–" if value is None else write(value, *options)

    return shown


def _unbroken(text: str) -> str:
    return text.replace("R$ ", "R$\N{NO-BREAK SPACE}")


def _share(part: Decimal, whole: Decimal) -> Decimal:
    return round(100 * Decimal(part) / whole, 1)


def _any_value(value: Figure) -> str:
    """A cell of a table whose columns the page does not know."""
    if isinstance(value, Decimal):
        return brazilian.number(value, 2)
    return "–" if value is None else show(value)
