"""Checks on the money itself. They are written apart from the checks and the account that recorded it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from verifier.audit.debts import Recount
from verifier.calculation.brazilian import day, reais
from verifier.calculation.money import ZERO
from verifier.calculation.period import DAY, Period
from verifier.calculation.result import Result, RowResult
from verifier.records.events.base import Recorded
from verifier.records.events.case import Computed, Settlement
from verifier.records.events.directory import Person
from verifier.records.state.case import Case
from verifier.records.state.directory import Directory
from verifier.records.state.reference import Reference

CODES = {
    "read_otherwise": "Arquivo lido hoje de outro modo",
    "claimed_twice": "Saldo atestado duas vezes",
    "paid_twice": "Saldo pago duas vezes",
    "limit_passed": "Limite ultrapassado",
    "out_of_order": "Pagamento fora da ordem",
    "overpaid": "Excesso não devolvido",
    "debt_misstated": "Dívida encerrada por outro valor",
    "part_paid": "Dado como pago, com saldo",
    "amount_outdated": "Valor atestado desatualizado",
    "adjustment_pending": "Ajuste pendente",
    "adjustment_declined": "Ajuste recusado",
    "refund_omitted": "Débito do banco omitido",
    "balances_ignored": "Saldos desconsiderados",
    "time_barred": "Possível prescrição",
    "approved_by_bank": "Parecer de usuário de banco",
}


@dataclass(frozen=True)
class Anomaly:
    code: str
    case: str
    bank: str
    entry: int
    amount: Decimal | None
    """The money at stake, if it is known."""
    message: str

    @property
    def title(self) -> str:
        return CODES[self.code]


class _Attested(NamedTuple):
    entry: int
    case: str
    bank: str
    sequencial: str
    line: str
    period: Period
    contracts: int
    msd: Decimal
    allowed: Decimal
    eql: Decimal
    paid: bool


_Found = Iterator[tuple[str, int, Decimal | None, str]]


@dataclass
class MoneyFacts:
    """What is kept of the cases taken, by one audit or by several."""

    found: list[Anomaly] = field(default_factory=list)
    rows: list[_Attested] = field(default_factory=list)
    cancelled_debts: list[tuple[str, str, int, RowResult]] = field(default_factory=list)
    """With the case, its bank and the entry of the check."""
    distinct: set[tuple[frozenset[str], Period]] = field(default_factory=set)

    def add(self, other: "MoneyFacts") -> None:
        self.found += other.found
        self.rows += other.rows
        self.cancelled_debts += other.cancelled_debts
        self.distinct |= other.distinct


class MoneyAudit:
    """Give it every case, then conclude."""

    def __init__(
        self, reference: Reference, result_of: Callable[[Computed], Result], directory: Directory
    ) -> None:
        self._reference, self._result_of, self._directory = reference, result_of, directory
        self.facts = MoneyFacts()

    def take(self, case: Case) -> None:
        found = [*_order(case), *self._signers(case), *_adjustments(case)]
        if case.attestation:
            rows = [row for row in self._result_of(case.counted.event).rows if row.allowed_msd is not None]
            self._keep(case, rows)
            found += [*self._omitted(case, rows), *self._ignored(case, rows), *self._time_barred(case, rows)]
        elif case.cancelled and case.attested_on:
            debts = (row for row in self._result_of(case.counted.event).rows if row.eql and row.eql < 0)
            whose = (case.id, case.bank, case.counted.index)
            self.facts.cancelled_debts += [(*whose, row) for row in debts if row.allowed_msd]
        found += Recount(case, self._reference, self._result_of).findings()
        self.facts.found += [Anomaly(each[0], case.id, case.bank, *each[1:]) for each in found]

    def conclude(self) -> list[Anomaly]:
        self.facts.rows.sort(key=lambda row: row.entry)
        return sorted(
            [*self.facts.found, *self._twice(), *self._over_the_limit(), *self._written_off()],
            key=lambda a: (a.entry, a.code),
        )

    def _keep(self, case: Case, rows: list[RowResult]) -> None:
        entry, book = case.latest.opinion.index if case.latest.opinion else 0, self._reference.book
        self.facts.distinct |= {
            (frozenset((w.sequencial, w.twin)), w.span.period) for w in case.waivers if w.twin
        }
        paid = [case.transfers(refund=refund).total > 0 for refund in (False, True)]
        for row in rows:
            today, eql = book.line_of(row.sequencial), row.eql or ZERO
            where = (
                entry,
                case.id,
                case.bank,
                row.sequencial,
                today.id if today else row.line or "",
                row.period,
            )
            self.facts.rows.append(
                _Attested(*where, row.contracts, row.msd, row.allowed_msd or ZERO, eql, paid[eql < 0])
            )

    def _twice(self) -> Iterator[Anomaly]:
        by_code, by_figures = defaultdict(list), defaultdict(list)
        for row in self.facts.rows:
            for month in _months(row.period):
                by_code[row.bank, row.sequencial, month].append(row)
            by_figures[row.line, row.period, row.contracts, row.msd].append(row)
        pairs = [pair for rows in by_code.values() for pair in combinations(rows, 2)]
        for first, second in (pair for rows in by_figures.values() for pair in combinations(rows, 2)):
            if (
                first.msd
                and (frozenset((first.sequencial, second.sequencial)), first.period)
                not in self.facts.distinct
            ):
                pairs.append((first, second))
        for second, first in {second: first for first, second in reversed(pairs)}.items():
            message = (
                f"O sequencial {second.sequencial}, de {second.period}, repete o saldo do sequencial "
                f"{first.sequencial}, de {first.period}, do processo {first.case}."
            )
            code = "paid_twice" if first.paid and second.paid else "claimed_twice"
            yield Anomaly(code, second.case, second.bank, second.entry, abs(second.eql), message)

    def _written_off(self) -> Iterator[Anomaly]:
        """Debts of a bank that were attested in a case since cancelled, and in no other."""
        if not self.facts.cancelled_debts:
            return
        held = {(key, row.period) for row in self.facts.rows for key in (row.sequencial, (row.line, row.msd))}
        for case_id, bank, entry, row in self.facts.cancelled_debts:
            if not held & {(row.sequencial, row.period), ((row.line, row.msd), row.period)}:
                message = (
                    f"O débito do sequencial {row.sequencial}, de {row.period}, foi atestado em um processo "
                    "que se cancelou, e não consta de outro."
                )
                yield Anomaly("refund_omitted", case_id, bank, entry, abs(row.eql or ZERO), message)

    def _over_the_limit(self) -> Iterator[Anomaly]:
        book = self._reference.book
        used: dict[tuple[str, Period], Decimal] = defaultdict(Decimal)
        over: dict[tuple[str, Period], tuple[_Attested, Decimal]] = {}
        for row in (row for row in self.facts.rows if row.line in book.lines):
            line = book.lines[row.line]
            used[line.limit_key, row.period] += row.allowed
            if line.limit is None or book.ordinances[line.ordinance].limits.measure != "msd":
                continue
            changes = (
                c
                for c in book.limit_changes
                if c.limit_key == line.limit_key and c.first <= row.period.last <= c.last
            )
            limit = line.limit + sum(
                c.amount for c in changes if c.kind != "extension" or c.first.year == row.period.last.year
            )
            if used[line.limit_key, row.period] > limit and row.eql > 0 and row.allowed:
                over[line.limit_key, row.period] = row, limit
        for (key, period), (row, limit) in over.items():
            message = (
                f"Em {period}, a MSD atestada em {key}, {reais(used[key, period])}, passa do limite de "
                f"{reais(limit)}."
            )
            yield Anomaly("limit_passed", row.case, row.bank, row.entry, None, message)

    def _signers(self, case: Case) -> _Found:
        for opinion in (opinion for opinion in case.opinions if not case.revoked(opinion)):
            for login in dict.fromkeys((opinion.entry.actor, opinion.event.prepared_by)):
                earlier = (r.event for r in reversed(self._directory.records) if r.index < opinion.index)
                person = next(
                    (p for p in earlier if isinstance(p, Person) and p.login == login.lower()), None
                )
                if person and person.bank:
                    message = (
                        f"O parecer {opinion.event.number} leva o nome de {login}, usuário do banco "
                        f"{person.bank}."
                    )
                    yield "approved_by_bank", opinion.index, None, message

    def _omitted(self, case: Case, rows: list[RowResult]) -> _Found:
        codes = {(row.sequencial, row.period) for row in self._result_of(case.counted.event).rows if row.msd}
        codes |= {(waiver.sequencial, waiver.span.period) for waiver in case.waivers if not waiver.twin}
        revised = max((done.revision.index for done in case.rectifications if done.revision), default=0)
        checks = {check.index: check for check in (*case.sheets_before(revised), *case.checks)}
        del checks[case.counted.index]
        earlier = [row for check in checks.values() for row in self._result_of(check.event).rows]
        # It may have been renamed, and changed only afterwards.
        for row in {
            (r.sequencial, r.period): r for r in earlier if r.allowed_msd and r.eql and r.eql < 0
        }.values():
            names = (
                r for r in (*rows, *earlier) if (r.line, r.period, r.msd) == (row.line, row.period, row.msd)
            )
            if not any((name.sequencial, name.period) in codes for name in (row, *names)):
                message = (
                    f"O sequencial {row.sequencial}, de {row.period}, em que o banco devia, saiu em uma "
                    "correção."
                )
                yield "refund_omitted", case.counted.index, -(row.eql or ZERO), message

    def _ignored(self, case: Case, rows: list[RowResult]) -> _Found:
        checks = [check for check in case.checks if check.event.balances]
        if not checks or case.counted.event.balances:
            return
        faults = self._result_of(checks[-1].event).findings("error")
        disproved = {
            (row.sequencial, row.period, row.msd): f for row, f in faults if f.code == "msd_mismatch"
        }
        for row in rows:
            if fault := disproved.get((row.sequencial, row.period, row.msd)):
                message = (
                    f"O sequencial {row.sequencial} foi atestado sem os saldos que o desmentiam. "
                    f"{fault.message}"
                )
                yield "balances_ignored", case.counted.index, row.eql, message

    def _time_barred(self, case: Case, rows: list[RowResult]) -> _Found:
        opened_on = case.versions[0].received_on
        late = [row for row in rows if row.eql and row.eql > 0 and _five_years_after(row.last) < opened_on]
        if late:
            message = (
                f"O período {late[0].period} só foi pedido em {day(opened_on)}, mais de cinco anos depois."
            )
            yield "time_barred", case.counted.index, sum((row.eql or ZERO for row in late), ZERO), message


@lru_cache(maxsize=1024)
def _months(period: Period) -> list[date]:
    return [month.first.replace(day=1) for month in period.by_month()]


def _five_years_after(period_end: date) -> date:
    due_on = period_end + DAY
    return due_on.replace(year=due_on.year + 5)


def _order(case: Case) -> _Found:
    for found in (*case.payments.settlements, *case.refunds.settlements):
        lacking = _lacking(case, found) if found in case.payments.settlements else None
        if lacking or found.event.out_of_order:
            yield (
                "out_of_order",
                found.index,
                found.event.amount,
                f"{found.event.describe()}. {lacking or ''}".strip(),
            )


def _lacking(case: Case, payment: Recorded[Settlement]) -> str | None:
    on = payment.event.on
    if case.attestation is None or (case.attested_on or on) > on:
        return "O processo não estava atestado."
    if case.request is None or case.request.event.on > on:
        return "Não havia pedido formal."
    suspended = any(s.began.on < on < (s.lifted_on or date.max) for s in case.suspensions)
    return "O pagamento estava suspenso." if suspended else None


def _adjustments(case: Case) -> _Found:
    declined = (("adjustment_declined", each) for each in (case.declined, case.declined_sheet))
    for code, adjustment in (("adjustment_pending", case.adjustment), *declined):
        if adjustment and not case.cancelled:
            raised = adjustment.raised.event
            said = [raised.describe(), *raised.causes, *raised.obstacles[:3]]
            message = " ".join(f"{sentence.rstrip('.')}." for sentence in said)
            at_stake = raised.nominal_difference if raised.difference is None else raised.difference
            yield code, adjustment.raised.index, at_stake, message
