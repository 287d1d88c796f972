"""Years of invented cases: 25 banks with 20 lines each, claiming monthly. One case in 50 is still open."""

from datetime import date, timedelta
from decimal import Decimal

from tests.support.claims import row
from tests.support.offices import OPERATOR
from tests.support.procedure import sheet
from tests.support.rates import rate_file
from verifier.calculation.check import check
from verifier.calculation.claim import Sheet
from verifier.calculation.money import CENT
from verifier.calculation.period import Period, add_months
from verifier.calculation.situation import OtherClaim, Situation
from verifier.calculation.window import Exchange, History
from verifier.cases import verification
from verifier.intake.upload import Upload
from verifier.records.events import case as events
from verifier.records.state.case import Case
from verifier.records.store.projection import TABLES, rows_of
from verifier.reference import rates, rulemaking

LINES = 500
FIRST_MONTH = date(2010, 1, 1)
_ORDINANCE = """
format = 1
id = "1/2010"
title = "Portaria fictícia"
legal_basis = "Lei 8.427"
granted_from = 2010-01-01
procedure = {citation = "art. 1", periodicity = "monthly", update_from = "conformity_deadline"}
[[methods]]
name = "m"
citation = "art. 2"
eql = "MSD * ((1 + TJLPmg + CAT) ^ (n / DAC) - (1 + Tx) ^ (n / DAC))"
eqa = "EQL * F_tjlp"
"""


def record_rules(office):
    lines = "".join(
        f'[[lines]]\nid = "L{n}"\nbank = "{bank_of(n)}"\nname = "L{n}"\n'
        'method = "m"\ncat = 3\ntx = 5\nlimit = 9000000\n'
        for n in range(LINES)
    )
    rulemaking.add_ordinance(office, OPERATOR, Upload("portaria.toml", (_ORDINANCE + lines).encode()))
    months = Period(FIRST_MONTH, add_months(office.today, 2)).by_month()
    rates.import_rates(
        office, OPERATOR, "tjlp", Upload("tjlp.csv", rate_file({m.first: "7" for m in months})), invented=True
    )


def bank_of(number):
    return f"banco-{number % LINES // 20}"


def claim(number):
    """The conforming row of the n-th case, and the day it is received."""
    period = Period.containing(add_months(FIRST_MONTH, number // LINES), "monthly")
    e, msd = Decimal(period.days) / (366 if period.first.year % 4 == 0 else 365), Decimal(1_000_000 + number)
    eql = round(msd * (Decimal("1.10") ** e - Decimal("1.05") ** e), 2)
    return row(f"L{number % LINES}", msd, eql, period=period), period.last + timedelta(5)


def add_cases(office, numbers):
    """Real verifications, many to a transaction. The PDFs are stand-ins: signing would take hours."""
    for start in range(0, len(numbers), 1000):
        with office.write(OPERATOR) as desk:
            derived = [_add_case(desk, number) for number in numbers[start : start + 1000]]
            for name, table in TABLES.items():
                if rows := [row for of_case in derived for row in of_case[name]]:
                    desk.tx.connection.execute(table.insert(), rows)


def _case_id(number, on):
    return f"{on.year}-{number + 1:06}"


def _situation(number, on):
    """What a search of the other cases would find, which is the same line's month before."""
    others = ()
    if (earlier := number - LINES) >= 0:
        it, received = claim(earlier)
        figures = (it.msd.quantize(CENT), it.contracts, (it.sequencial,))
        others = (OtherClaim(*it.period, it.sequencial, _case_id(earlier, received), *figures),)
    return Situation(History((Exchange(on),)), bank_of(number), others)


def _add_case(desk, number):
    claimed, on = claim(number)
    bank, case_id = bank_of(number), _case_id(number, on)
    rows, book, situation = Sheet((claimed,)), desk.reference.book, _situation(number, on)
    result = check(rows, book, desk.reference.rates.for_bank(bank), situation)
    checked = verification.Checked(rows, situation, result)
    file, subject = desk.store("planilha.csv", sheet(claimed).data), events.CASE_PREFIX + case_id
    records = [desk.record(subject, events.SheetReceived(on=on, bank=bank, file=file))]
    records.append(
        desk.record(
            subject, events.SheetVerified(sheet=records[0].index, **verification.evidence(desk, checked))
        )
    )
    if number % 50:
        signed = {"prepared_by": OPERATOR, "signer": "-", "signer_fingerprint": "-", "test_certificate": True}
        paid = dict.fromkeys(("amount", "eql", "eqa"), claimed.eql)
        for event in (
            events.OpinionIssued(
                on=on,
                verification=records[1].index,
                number=f"{case_id}/01",
                code=case_id,
                verdict="conforming",
                file=file,
                **signed,
            ),
            events.PaymentRequested(on=on, declaration=file),
            events.PaymentRecorded(on=on, document="OB", window=(), reference=desk.reference.pin, **paid),
        ):
            records.append(desk.record(subject, event))
    return rows_of(Case.of(case_id, records), book, result)
