"""Doing every recorded calculation again, from the entries and their files alone."""

from dataclasses import dataclass

from verifier.audit.anomalies import Anomaly
from verifier.audit.differences import Difference
from verifier.audit.evidence import Evidence
from verifier.audit.replayer import CaseReplay, Replayer, guarded
from verifier.audit.rereading import READ_OTHERWISE
from verifier.installation.cores import Progress
from verifier.records.events.reference import REFERENCE, EditionAdopted
from verifier.records.office import View

ONE_CASE = (
    "O que os outros processos já pediam, quanto usavam dos limites e os totais do Sicor foram tomados como "
    "registrados. Para conferir também isso, refaça todos os processos."
)


@dataclass(frozen=True)
class Replay:
    identical: bool
    """As recorded. A difference under today's rates and rules does not count."""
    calculations: int
    opinions: int
    cases: tuple[CaseReplay, ...]
    sources: tuple[Difference, ...]
    """Rates, lines or sequenciais that are not in the file their entry cites."""
    notes: tuple[str, ...]
    """What was not checked."""
    anomalies: tuple[Anomaly, ...] = ()
    """What is wrong with the money, although it was recorded as the rules of its day allowed."""


def replay(
    view: View, case_id: str | None = None, *, current: bool = False, progress: Progress | None = None
) -> Replay:
    """One case or all. With `current`, also under today's rates and rules."""
    # Years of daily rate files take too long to read again for a look at one case.
    evidence = Evidence.in_ledger(view, case_id)
    return replay_evidence(evidence, current=current, sources=case_id is None, progress=progress)


def read_otherwise(view: View) -> list[Anomaly]:
    """The files of the first release's entries that today's reader reads otherwise."""
    adopted = next(view.tx.entries(kinds=[EditionAdopted.KIND], limit=1), None)
    released = view.tx.entries(0, adopted.index if adopted else None)
    found = replay_evidence(Evidence(released, view.tx.entry, view.tx.stream_file, whole=False)).anomalies
    return [anomaly for anomaly in found if anomaly.code == READ_OTHERWISE]


def replay_evidence(
    evidence: Evidence, *, current: bool = False, sources: bool = True, progress: Progress | None = None
) -> Replay:
    replayer = Replayer(evidence)
    strays: list[Difference] = []
    for entry in evidence.entries:
        replayer.take(entry)
        if sources and entry.subject == REFERENCE:
            strays += replayer.against_its_file(entry)
            strays += guarded(entry.index, replayer.against_its_sheets(entry))
    cases = tuple(replayer.conclude(current, progress))
    return Replay(
        identical=not strays and all(case.identical for case in cases),
        calculations=sum(case.calculations for case in cases),
        opinions=sum(case.opinions for case in cases),
        cases=cases,
        sources=tuple(strays),
        notes=() if evidence.whole else (ONE_CASE,),
        anomalies=tuple(replayer.anomalies()),
    )
