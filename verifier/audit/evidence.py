"""What a replay reads: entries and the files they cite, from a database or from a bundle."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from heapq import merge
from typing import TypeVar

from ledger.entry import Entry
from ledger.errors import NotFoundError, TamperingError
from verifier.audit.differences import Difference
from verifier.audit.outline import Outline
from verifier.calculation.errors import AferidorError
from verifier.calculation.result import Result
from verifier.calculation.situation import Situation
from verifier.intake.upload import Upload
from verifier.records import codec
from verifier.records.events.base import StoredFile, parse
from verifier.records.events.case import CASE_PREFIX, Computed
from verifier.records.events.reference import REFERENCE
from verifier.records.office import View
from verifier.records.state.case import Case

T = TypeVar("T")
# Forged evidence can hold any nonsense. It is a finding on its case, and the other cases go on.
UNUSABLE = (TamperingError, NotFoundError, AferidorError, ValueError, LookupError, ArithmeticError)


@dataclass
class Evidence:
    entries: Iterable[Entry]
    """In the ledger's order, and read once."""
    entry: Callable[[int], Entry]
    stream_file: Callable[[str], Iterator[bytes]]
    whole: bool
    """Every case is here, so what each was told of the others can be checked."""

    def __post_init__(self) -> None:
        self._decoded = lru_cache(maxsize=4)(lambda sha: codec.decode(Result, self.read_file(sha)))
        self._outlined = lru_cache(maxsize=4)(lambda sha: Outline.of(self._decoded(sha)))
        self._situated = lru_cache(maxsize=2)(lambda sha: codec.decode(Situation, self.read_file(sha)))

    @classmethod
    def in_ledger(cls, view: View, case_id: str | None) -> "Evidence":
        tx = view.tx
        entries = tx.entries() if case_id is None else entries_of(view, case_id, REFERENCE)
        return cls(entries, tx.entry, tx.stream_file, whole=case_id is None)

    def read_file(self, sha: str) -> bytes:
        return b"".join(self.stream_file(sha))

    def upload(self, file: StoredFile) -> Upload:
        """With the choices that it was read by."""
        return Upload(file.name, self.read_file(file.sha256), file.answers)

    def result(self, computed: Computed) -> Result:
        return self._decoded(computed.result.sha256)

    def situation(self, computed: Computed) -> Situation:
        return self._situated(computed.situation.sha256)

    def outline(self, computed: Computed) -> Outline:
        return self._outlined(computed.result.sha256)

    def case(self, case_id: str, indexes: Iterable[int]) -> Case:
        return Case.of(case_id, [parse(self.entry(index)) for index in indexes])


def entries_of(view: View, case_id: str, *subjects: str, stop: int | None = None) -> Iterator[Entry]:
    """A case's entries among those of other subjects, in order."""
    wanted = (CASE_PREFIX + view.case(case_id).id, *subjects)
    return merge(*(view.tx.entries(0, stop, subject=name) for name in wanted), key=lambda entry: entry.index)


def guarded(index: int, differences: Iterable[T]) -> Iterator[T | Difference]:
    try:
        yield from differences
    except UNUSABLE as error:
        yield Difference(index, "unusable", f"Não foi possível refazer o cálculo. {why_unusable(error)}")


def why_unusable(error: Exception) -> str:
    if isinstance(error, TamperingError | NotFoundError | AferidorError):
        return str(error)
    return f"O conteúdo não tem a forma esperada ({type(error).__name__})."
