"""One case's entries, each done again. It needs no other case, so any process can do it, in any order."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ledger.entry import Entry
from verifier.audit.anomalies import Anomaly, MoneyAudit, MoneyFacts
from verifier.audit.current_rules import CurrentRules
from verifier.audit.differences import Difference, between_figures
from verifier.audit.evidence import UNUSABLE, Evidence, guarded
from verifier.audit.givens import GivenClaims, GivenSicor
from verifier.audit.outline import Outline
from verifier.audit.rechecking import Recheck
from verifier.audit.references import References
from verifier.audit.rereading import READ_OTHERWISE, as_anomaly
from verifier.audit.settlements import Revaluation
from verifier.calculation.result import VERDICTS
from verifier.calculation.situation import Distinct
from verifier.cases.verification import distinct_by
from verifier.installation.cores import StreamFile, Travelling
from verifier.records.events import case as events
from verifier.records.events.adjustment import AdjustmentRaised
from verifier.records.events.base import Record, Recorded, Reversed, parse
from verifier.records.state.case import Case
from verifier.records.state.directory import Directory


class Place(NamedTuple):
    """How many entries came before one: in all, of rates and rules, and of Sicor."""

    position: int
    references: int
    imports: int


class CaseEntries(NamedTuple):
    case: str
    entries: Sequence[tuple[Place, Entry]]


class Holding(NamedTuple):
    """What the case holds from here on. Nothing, with no outline."""

    outline: Outline | None = None
    attestation: int | None = None
    distinct: Sequence[Distinct] = ()


Step = Difference | GivenClaims | GivenSicor | Holding


@dataclass
class Walked:
    case: str
    steps: list[tuple[Place, list[Step]]] = field(default_factory=list)
    """What each entry gave. All but the differences await the other cases."""
    calculations: int = 0
    opinions: int = 0
    unverified: int | None = None
    today: tuple[Difference, ...] | None = None
    read_otherwise: list[Anomaly] = field(default_factory=list)
    money: MoneyFacts = field(default_factory=MoneyFacts)


@dataclass(frozen=True)
class Setting:
    """What all cases share."""

    today: Travelling
    directory: Directory
    whole: bool
    current: bool

    def __call__(self, stream_file: StreamFile) -> "_Walker":
        return _Walker(self, stream_file)


class _Walker:
    def __init__(self, setting: Setting, stream_file: StreamFile) -> None:
        self._setting = setting
        self._evidence = Evidence((), dict[int, Entry]().__getitem__, stream_file, setting.whole)
        self._references = References(setting.today.reference)
        self._today = CurrentRules(self._evidence, self._references.today) if setting.current else None

    def __call__(self, own: CaseEntries) -> Walked:
        return _CaseWalk(self._setting, self._references, self._evidence, own).run(self._today)


class _CaseWalk:
    def __init__(
        self, setting: Setting, references: References, evidence: Evidence, own: CaseEntries
    ) -> None:
        self._setting, self._references, self._evidence, self._own = setting, references, evidence, own
        self._walked = Walked(own.case)
        self._taken = 0
        self._steps: list[Step] = []
        self._records: list[Record] = []
        self._cases: dict[int, Case] = {}

    def run(self, today: CurrentRules | None) -> Walked:
        walked, setting = self._walked, self._setting
        for place, entry in self._own.entries:
            self._take(place, entry)
        if today:
            walked.today = tuple(guarded(self._own.entries[-1][1].index, self._under(today)))
        audit = MoneyAudit(self._references.today, self._evidence.result, setting.directory)
        with suppress(*UNUSABLE):  # It is already a difference.
            audit.take(self._case())
        walked.money = audit.facts
        return walked

    def _take(self, place: Place, entry: Entry) -> None:
        self._taken += 1
        self._steps, otherwise = [], []
        for step in guarded(entry.index, self._step(place, entry)):
            if isinstance(step, Difference) and step.code == READ_OTHERWISE:
                otherwise.append(step)
            else:
                self._steps.append(step)
        if self._steps:
            self._walked.steps.append((place, self._steps))
        if otherwise:
            self._walked.read_otherwise.append(as_anomaly(otherwise, self._own.case, self._case().bank))

    def _under(self, today: CurrentRules) -> Iterator[Difference]:
        yield from today.differences(self._case())

    def _step(self, place: Place, entry: Entry) -> Iterator[Step]:
        walked, record = self._walked, parse(entry)
        if len(self._records) == self._taken - 1:
            self._records.append(record)
        match event := record.event:
            case events.SheetReceived():
                walked.unverified = entry.index
            case events.Computed():
                walked.calculations += 1
                walked.unverified = None
                yield from self._pin(place, entry.index, event.reference)
                yield from self._check(place, self._case(), Recorded(entry, event))
            case events.Settlement():
                walked.calculations += 1
                yield from self._pin(place, entry.index, event.reference)
                yield from self._revaluation(place, entry.index).of_settlement(event)
            case events.AmountAssessed():
                walked.calculations += 1
                yield from self._pin(place, entry.index, event.reference)
                yield from self._revaluation(place, entry.index).of_assessment(event)
            case events.OpinionIssued():
                walked.opinions += 1
                yield from self._opinion(self._case(), entry.index, event)
            case Reversed() | events.CaseCancelled() | events.FindingWaived():
                self._hold(self._case())

    def _pin(self, place: Place, index: int, pin: events.Pin) -> Iterator[Difference]:
        if pin != (in_force := self._references.at(place.references).pin):
            yield Difference(
                index,
                "pin",
                f"O cálculo cita taxas e regras ({pin.count} registros, hash {pin.digest[:12]}) que não são "
                f"as que vigoravam nesse ponto do livro ({in_force.count}, hash {in_force.digest[:12]}).",
            )

    def _check(self, place: Place, case: Case, record: Recorded[events.Computed]) -> Iterator[Step]:
        if isinstance(record.event, events.Verification) and case.to_answer.index != record.index:
            yield Difference(record.index, "sequence", "A verificação não é da última planilha do processo.")
            return
        whole = self._setting.whole
        if whole:
            yield Holding()
        try:
            recheck = Recheck(self._evidence, self._references.at(place.references), case, record)
            yield from recheck.steps(among_others=whole)
            if whole and (place.imports or self._evidence.situation(record.event).sicor):
                yield recheck.given_sicor()
        finally:
            self._hold(case)

    def _revaluation(self, place: Place, index: int) -> Revaluation:
        before = self._case(self._taken - 1)
        return Revaluation(self._evidence, self._references.at(place.references), before, index)

    def _opinion(self, case: Case, index: int, opinion: events.OpinionIssued) -> Iterator[Difference]:
        self._hold(case)
        basis = case.counted.event
        if opinion.verification != case.counted.index or (opinion.rectifies is None) == bool(
            case.rectifications
        ):
            yield Difference(index, "sequence", "O parecer não se baseia na última verificação do processo.")
        found = self._evidence.result(basis).verdict
        if isinstance(basis, AdjustmentRaised):
            found = "unverifiable" if basis.obstacles or found == "unverifiable" else "conforming"
        elif opinion.nominal_only and case.latest.verified.event.nominal:
            found = "conforming"
        item = f"Conclusão do parecer {opinion.number}"
        yield from between_figures(
            index, "opinion", {item: VERDICTS[opinion.verdict].lower()}, {item: VERDICTS[found].lower()}
        )

    def _hold(self, case: Case) -> None:
        if self._setting.whole and case.cancelled:
            self._steps.append(Holding())
        elif self._setting.whole:
            first = case.latest.opinion if case.attestation else None
            outline = self._evidence.outline(case.counted.event)
            self._steps.append(Holding(outline, first.index if first else None, distinct_by(case.waivers)))

    def _case(self, count: int | None = None) -> Case:
        """As its first entries leave it, by default those taken so far."""
        count = self._taken if count is None else count
        if count not in self._cases:
            self._records += [parse(entry) for _, entry in self._own.entries[len(self._records) : count]]
            self._cases[count] = Case.of(self._own.case, self._records[:count])
        return self._cases[count]
