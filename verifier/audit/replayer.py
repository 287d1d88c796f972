"""Every case done again, and then held against the others as they stood at each of its entries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from heapq import heappop, heappush
from math import inf

from ledger.entry import Entry
from verifier.audit.anomalies import Anomaly, MoneyAudit
from verifier.audit.case_walk import CaseEntries, Holding, Place, Setting, Step, Walked
from verifier.audit.differences import Difference
from verifier.audit.evidence import Evidence, guarded
from verifier.audit.givens import GivenClaims, GivenSicor
from verifier.audit.live_claims import LiveClaims
from verifier.audit.references import References
from verifier.audit.rereading import READ_OTHERWISE, as_anomaly, held_to_file
from verifier.audit.sources import against_source
from verifier.installation.cores import Parcel, Progress, Travelling, at_hand, spread
from verifier.records.events.base import parse
from verifier.records.events.case import CASE_PREFIX, OpinionIssued, PaymentRequested
from verifier.records.events.directory import DIRECTORY
from verifier.records.events.reference import REFERENCE, EditionAdopted, FormulaAdopted
from verifier.records.events.sicor import SICOR
from verifier.records.state.directory import Directory
from verifier.records.state.reference import Reference
from verifier.reference.adoption import trial

__all__ = ["CaseReplay", "Replayer", "guarded"]

_FILES_NOT_READ = (OpinionIssued.KIND, PaymentRequested.KIND)


@dataclass(frozen=True)
class CaseReplay:
    case: str
    identical: bool
    calculations: int
    """Checks of a sheet, and settlements."""
    opinions: int
    differences: tuple[Difference, ...]
    """As recorded. There should be none."""
    today: tuple[Difference, ...] | None
    """With today's rates and rules, each with its causes. None when that was not asked for."""


class Replayer:
    """Give it every entry, then conclude."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._taken = 0
        self._rules: list[Entry] = []
        self._reference = Reference()
        self._people: list[Entry] = []
        self._sicor: list[Entry] = []
        # An entry is read again when its case's turn comes, unless its position is not its index.
        self._cases: dict[str, list[tuple[Place, Entry | None]]] = defaultdict(list)
        self._misplaced: dict[str, list[Difference]] = defaultdict(list)
        self._released = True
        self._read_otherwise: list[Anomaly] = []
        self._anomalies: list[Anomaly] = []

    def take(self, entry: Entry) -> None:
        if entry.subject == REFERENCE:
            self._rules.append(entry)
            self._released &= entry.kind != EditionAdopted.KIND
        elif entry.subject == SICOR:
            self._sicor.append(entry)
        elif entry.subject == DIRECTORY:
            self._people.append(entry)
        elif entry.subject.startswith(CASE_PREFIX):
            place = Place(self._taken, len(self._rules), len(self._sicor))
            case_id, kept = entry.subject.removeprefix(CASE_PREFIX), None
            if entry.index != place.position:
                kept = entry
                self._misplaced[case_id] += guarded(entry.index, self._against_its_index(entry))
            self._cases[case_id].append((place, kept))
        self._taken += 1

    def _against_its_index(self, entry: Entry) -> Iterator[Difference]:
        if self._evidence.entry(entry.index).data != entry.data:
            message = f"Um registro do processo diz ser o de número {entry.index}, que é outro."
            yield Difference(entry.index, "unusable", message)

    def against_its_file(self, entry: Entry) -> list[Difference]:
        """Of a reference entry that was just taken."""
        held = held_to_file(entry.index, against_source(entry, self._evidence), released=self._released)
        found = list(guarded(entry.index, held))
        if otherwise := [difference for difference in found if difference.code == READ_OTHERWISE]:
            self._read_otherwise.append(as_anomaly(otherwise, "", ""))
        return [difference for difference in found if difference.code != READ_OTHERWISE]

    def against_its_sheets(self, entry: Entry) -> Iterator[Difference]:
        """Of an adoption that was just taken: the formula must give the rows that it is said to."""
        if (
            entry.kind == FormulaAdopted.KIND
            and (event := FormulaAdopted.model_validate(entry.body)).agreement
        ):
            reference = self._in_force()
            ordinance = reference.book.ordinances[event.ordinance]
            method = {method.wording: method for method in ordinance.methods}[event.wording]
            sheets = [self._evidence.upload(file) for file in event.sheets]
            if trial(reference, ordinance, method, sheets)[0] != event.agreement:
                yield Difference(
                    entry.index,
                    "source",
                    f"{event.describe()}: as planilhas citadas não dão a concordância que consta.",
                )

    def conclude(self, current: bool, progress: Progress | None = None) -> Iterator[CaseReplay]:
        evidence, references = self._evidence, References(self._in_force())
        setting = Setting(
            Travelling(references.today), Directory().after(self._people), evidence.whole, current
        )
        money = MoneyAudit(references.today, evidence.result, setting.directory)
        among, cases = _AmongOthers(evidence, references, self._sicor), list[Walked]()
        with closing(spread(list(self._cases), self._pack, setting, evidence.stream_file, progress)) as walks:
            for walked in walks:
                # Cases come in the order of their first entries, so all that lies before this one's is here.
                among.settle(before=self._cases[walked.case][0][0].position)
                among.add(walked)
                money.facts.add(walked.money)
                cases.append(walked)
        among.settle(before=inf)
        otherwise = [*self._read_otherwise, *(found for case in cases for found in case.read_otherwise)]
        self._anomalies = sorted([*money.conclude(), *otherwise], key=lambda found: (found.entry, found.code))
        return (_concluded(each, self._misplaced[each.case] + among.differences[each.case]) for each in cases)

    def anomalies(self) -> list[Anomaly]:
        """Once it has concluded."""
        return self._anomalies

    def _pack(self, cases: Sequence[str]) -> Parcel[CaseEntries]:
        read = self._evidence.entry
        tasks = [
            CaseEntries(case, [(place, kept or read(place.position)) for place, kept in self._cases[case]])
            for case in cases
        ]
        entries = (entry for task in tasks for _, entry in task.entries if entry.kind not in _FILES_NOT_READ)
        return Parcel(tasks, at_hand(self._evidence.stream_file, (sha for e in entries for sha in e.files)))

    def _in_force(self) -> Reference:
        unfolded = self._rules[len(self._reference.records) :]
        self._reference = self._reference.after(unfolded, self._evidence.read_file)
        return self._reference


class _AmongOthers:
    """Takes the steps of all cases in the ledger's order, which is all of a replay that needs it."""

    def __init__(self, evidence: Evidence, references: References, sicor: Sequence[Entry]) -> None:
        self.differences: dict[str, list[Difference]] = defaultdict(list)
        self._evidence, self._references, self._sicor = evidence, references, sicor
        self._claims = LiveClaims()
        self._waiting: list[tuple[Place, str, list[Step]]] = []

    def add(self, walked: Walked) -> None:
        while walked.steps:
            place, steps = walked.steps.pop()
            heappush(self._waiting, (place, walked.case, steps))

    def settle(self, before: float) -> None:
        while self._waiting and self._waiting[0][0].position < before:
            place, case_id, steps = heappop(self._waiting)
            for step in steps:
                index = place.position if isinstance(step, Holding) else step.entry
                self.differences[case_id] += guarded(index, self._take(place, case_id, step))

    def _take(self, place: Place, case_id: str, step: Step) -> Iterator[Difference]:
        match step:
            case Difference():
                yield step
            case GivenClaims():
                yield from step.differences(self._claims, self._references.at(place.references).book)
            case GivenSicor():
                yield from step.differences(
                    map(parse, self._sicor[: place.imports]), self._evidence.read_file
                )
            case Holding(outline, attestation, distinct) if outline:
                self._claims.hold(case_id, outline, attestation, distinct)
            case Holding():
                self._claims.release(case_id)


def _concluded(walked: Walked, differences: list[Difference]) -> CaseReplay:
    if walked.unverified is not None:
        message = "A planilha foi recebida, mas falta o registro de sua verificação."
        differences.append(Difference(walked.unverified, "sequence", message))
    counts = (walked.calculations, walked.opinions)
    return CaseReplay(walked.case, not differences, *counts, tuple(differences), walked.today)
