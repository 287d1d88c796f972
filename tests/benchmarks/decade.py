"""Years of invented months in the shape of today's: ten live crop years, and each row its own line.

Each bank's sheet is submitted, attested, requested and paid. Those of the last month are only submitted.
"""

import atexit
import random
import shutil
import tempfile
from decimal import Decimal
from functools import cache
from pathlib import Path

from tests.support.claims import row
from tests.support.offices import OPERATOR, FakeClock, found_office
from tests.support.procedure import DECLARATION, sheet, submit
from tests.support.rates import rate_file
from tests.support.web import add_people
from verifier.calculation.calendar import banking_calendar
from verifier.calculation.period import DAY, Period, add_months
from verifier.calculation.pricing import Calculators
from verifier.calculation.window import Exchange, History
from verifier.cases.bookkeeping import take_step
from verifier.cli.demo import crop_years
from verifier.intake.upload import Upload
from verifier.records.clock import day_in_brasilia, system_clock
from verifier.records.events.case import OpinionIssued
from verifier.reference import rates, registry
from verifier.settlement import payments

ALL_BANKS = tuple(bank for bank, _ in crop_years.BANKS.values())
"""The demo's 25, which claim 3,000 rows a month."""
BANKS = ("sicredi", "bradesco", "ficticio03", "ficticio04", "ficticio10")
"""A fifth of them and of their rows, in sheets of 20 to 420."""
_LIVE_YEARS = 10


def last_month():
    return Period.containing(add_months(day_in_brasilia(system_clock()), -2), "monthly")


def build(folder, months, banks=BANKS):
    """Makes `folder` a home with that many months, up to `last_month`. Each size is built once in a run."""
    return shutil.copytree(_built(months, tuple(banks)), folder)


@cache
def _built(months, banks):
    scratch = tempfile.mkdtemp(prefix="aferidor-decade-")
    atexit.register(shutil.rmtree, scratch)
    periods = [last_month().shifted(-back) for back in reversed(range(months))]
    clock = FakeClock()
    clock.set(periods[0].first)
    with found_office(Path(scratch) / "home", clock=clock, with_rates=False) as office:
        add_people(office)
        for bank, name in crop_years.BANKS.values():
            registry.record_bank(office, OPERATOR, bank, name=name, emails=[crop_years.address_of(bank)])
        for year in range(_crop_years(periods[0])[0], _crop_years(periods[-1])[-1] + 1):
            crop_years._record_year(office, year)
        for period in periods:
            _month(office, period, banks, settled=period != periods[-1])
        clock.set(today := day_in_brasilia(system_clock()), 0)
        _record_selic(office, Period(periods[-1].last + DAY, today - DAY))
    return Path(scratch) / "home"


def _crop_years(period):
    ended = period.first.year - (period.first.month < 7) - 1
    return range(ended - _LIVE_YEARS + 1, ended + 1)


def _record_selic(office, span):
    days = banking_calendar().business_days(span)
    values = {day: f"0.0{420 - 5 * (day.month // 2) + day.year % 10}00" for day in days}
    rates.import_rates(office, OPERATOR, "selic", Upload("selic.csv", rate_file(values)), invented=True)


def _month(office, period, banks, *, settled):
    received, answered, paid = (banking_calendar().add_business_days(period.last, n) for n in (3, 5, 7))
    office.clock.set(received)
    _record_selic(office, period)
    cases = []
    for bank in banks:
        filed = submit(office, sheet(*_claimed(office, bank, period)), bank=bank, on=received)
        assert filed.result.verdict == "conforming", next(filed.result.findings("error", "blocked"))
        cases.append(filed.case.id)
    if settled:
        office.clock.set(answered)
        for case in cases:
            _attest(office, case)
            payments.request_payment(office, OPERATOR, case, DECLARATION, answered)
        office.clock.set(paid)
        for case in cases:
            payments.pay(office, OPERATOR, case, f"OB fictícia {case}", on=paid)


def _claimed(office, bank, period):
    with office.read() as view:
        book, known = view.reference.book, view.reference.rates.for_bank(bank)
    calculators = Calculators(book, known, History((Exchange(office.today),)))
    chance, live = random.Random(f"{bank} {period}"), set(map(str, _crop_years(period)))
    for line in book.lines_of(bank, None):
        if line.index == "TMS" and line.id[:4] in live:
            msd = Decimal(int(line.limit) * chance.randrange(10**5, 97 * 10**4) // 10003).scaleb(-2)
            contracts = int(msd // 91_000) + 1
            eql, _ = calculators.get(line, period, None).nominal(msd, contracts)
            yield row(line.id, msd, eql.cents, period=period, contracts=contracts)


def _attest(office, case_id):
    """The PDF is a stand-in: typesetting and signing would take a second each."""
    with office.write(OPERATOR) as desk:
        case = desk.case(case_id)
        opinion = OpinionIssued(
            on=desk.today,
            verification=case.to_answer.index,
            number=f"{case_id}/01",
            code=case_id,
            verdict="conforming",
            file=desk.store("parecer.pdf", f"Parecer fictício {case_id}".encode()),
            prepared_by=OPERATOR,
            signer="-",
            signer_fingerprint="-",
            test_certificate=True,
        )
        take_step(desk, case, opinion)
