"""A share of some work, with the files that it reads."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from ledger.entry import Entry
from ledger.errors import NotFoundError, TamperingError
from verifier.records.state.reference import Reference

T = TypeVar("T")
R = TypeVar("R")
StreamFile = Callable[[str], Iterator[bytes]]
Worker = Callable[[StreamFile], Callable[[T], R]]
"""Given the way to read files, it gives the function that does one task. It is pickled for each helper."""

MOST_BYTES = 64 << 20


@dataclass(frozen=True)
class Parcel(Generic[T]):
    tasks: Sequence[T]
    files: Mapping[str, bytes]
    """By hash. A task that reads any other is done by the calling process."""

    @cached_property
    def size(self) -> int:
        return sum(map(len, self.files.values()))


@dataclass(frozen=True)
class Travelling:
    """Rates and rules that a helper folds again from their entries.

    The state itself is not sent, as other threads may be adding to its caches.
    """

    reference: Reference

    def __reduce__(self) -> tuple[Any, ...]:
        entries = [record.entry.data for record in self.reference.records]
        return _arrived, (entries, self.reference.ordinance_files)


def _arrived(entries: Sequence[bytes], files: Mapping[str, bytes]) -> Travelling:
    return Travelling(Reference().after(map(Entry.parse, entries), files.__getitem__))


class Bench(Generic[T, R]):
    """Where one process does its tasks."""

    def __init__(self, worker: Worker[T, R], elsewhere: StreamFile) -> None:
        self._files: Mapping[str, bytes] = {}
        self._elsewhere = elsewhere
        self._work = worker(self._stream)

    def do(self, task: T, files: Mapping[str, bytes]) -> R:
        self._files = files
        return self._work(task)

    def _stream(self, sha: str) -> Iterator[bytes]:
        return iter([self._files[sha]]) if sha in self._files else self._elsewhere(sha)


def at_hand(stream_file: StreamFile, shas: Iterable[str]) -> dict[str, bytes]:
    """Those that fit a parcel. A bad one is left out, so that its fault is raised where it is read."""
    files, room = {}, MOST_BYTES
    for sha in dict.fromkeys(shas):
        with suppress(TamperingError, NotFoundError, LookupError):
            if (content := _up_to(room, stream_file(sha))) is not None:
                files[sha], room = content, room - len(content)
    return files


def _up_to(room: int, chunks: Iterator[bytes]) -> bytes | None:
    read = []
    for chunk in chunks:
        if (room := room - len(chunk)) < 0:
            return None
        read.append(chunk)
    return b"".join(read)
