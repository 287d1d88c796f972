"""Sharing tasks between this process and as many helpers as they are worth."""

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from time import thread_time
from typing import Any, Generic, TypeVar

from verifier.installation.cores.helper import Helper
from verifier.installation.cores.parcels import MOST_BYTES, Bench, Parcel, StreamFile, Worker

K = TypeVar("K")
T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int], object]
"""Takes whole percentages."""
Chore = Callable[[], bool]
"""Does a moment of some work that only the caller can do, and says whether any is left."""

# Seconds of one core: spent before the rest is estimated, left to do for each helper, and in a parcel.
_TRIAL, _WORTH_A_HELPER, _PARCEL = 0.2, 3.0, 0.1
_MOST_TASKS = 200
# Parcels: waiting at each helper, and done ahead of one that is late, as while a helper starts.
# A helper must not run out of small cases while the caller does a large one.
_QUEUED, _AHEAD = 16, 64
_MOST_HELD = 8 * MOST_BYTES
_QUOTA = Path("/sys/fs/cgroup/cpu.max")
# One caller at a time has helpers, however many the web server has.
_hiring = threading.Lock()


def spread(
    keys: Sequence[K],
    pack: Callable[[Sequence[K]], Parcel[T]],
    worker: Worker[T, R],
    stream_file: StreamFile,
    progress: Progress | None = None,
    chore: Chore | None = None,
) -> Generator[R, None, None]:
    """The outcome of each key's task, in order. Close it, so that its helpers end even if the caller fails.

    `pack` gives a task for each of some keys. It and `stream_file` are called only in the caller's thread.
    While the helpers are busy, `chore` comes before any task. The caller must finish it afterwards.
    """
    with ExitStack() as stack:
        crew = _Crew(keys, pack, worker, Bench(worker, stream_file), stack)
        for done, outcome in enumerate(crew.outcomes(chore), 1):
            yield outcome
            if progress and (percent := 100 * done // len(keys)) > 100 * (done - 1) // len(keys):
                progress(percent)


def usable_cores() -> int:
    """Those that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        allowed, period = map(int, _QUOTA.read_text().split())
        return min(cores, -(-allowed // period))
    return cores


@dataclass
class _Sent(Generic[T]):
    parcel: Parcel[T]
    reply: Future[bytes]


@dataclass
class _Done(Generic[R]):
    outcomes: list[R] = field(default_factory=list)
    error: Exception | None = None
    """It waits for its turn, as an earlier task may yet fail."""


class _Crew(Generic[K, T, R]):
    def __init__(
        self,
        keys: Sequence[K],
        pack: Callable[[Sequence[K]], Parcel[T]],
        worker: Worker[T, R],
        bench: Bench[T, R],
        stack: ExitStack,
    ) -> None:
        self._keys, self._pack, self._worker, self._bench, self._stack = keys, pack, worker, bench, stack
        self._taken = 0
        self._queue: deque[_Sent[T] | _Done[R]] = deque()
        self._helpers: list[Helper] = []
        self._most_helpers = usable_cores() - 1
        self._hires = False
        self._timed, self._spent = 0, 0.0

    def outcomes(self, chore: Chore | None) -> Iterator[R]:
        while self._queue or self._left:
            self._hire()
            while self._may_take and (idle := [each for each in self._helpers if each.load < _QUEUED]):
                parcel = self._next_parcel()
                self._queue.append(_Sent(parcel, min(idle, key=lambda each: each.load).give(parcel)))
            first = self._queue[0] if self._queue else None
            awaited = isinstance(first, _Sent) and not first.reply.done()
            if awaited and chore:
                chore = chore if chore() else None
            elif self._may_take and (awaited or first is None):
                self._queue.append(self._do_one_parcel())
            else:
                yield from self._opened(self._queue.popleft())

    @property
    def _left(self) -> int:
        return len(self._keys) - self._taken

    @property
    def _may_take(self) -> bool:
        held = sum(share.parcel.size for share in self._queue if isinstance(share, _Sent))
        room = held < _MOST_HELD and len(self._queue) < _AHEAD + _QUEUED * len(self._helpers)
        return room and self._left > 0

    def _hire(self) -> None:
        if not self._timed or self._spent < _TRIAL:
            return
        wanted = min(self._most_helpers, self._left * self._spent / self._timed // _WORTH_A_HELPER)
        if wanted and not self._hires and _hiring.acquire(blocking=False):
            self._hires = True
            self._stack.callback(_hiring.release)
        try:
            while self._hires and len(self._helpers) < wanted:
                self._helpers.append(self._stack.enter_context(closing(Helper(self._worker))))
        except OSError:  # The system gives no more processes, and the work needs none.
            self._most_helpers = len(self._helpers)

    def _next_parcel(self) -> Parcel[T]:
        fitting = int(_PARCEL * self._timed / self._spent) if self._spent else 1
        keys = self._keys[self._taken : self._taken + max(1, min(fitting, self._timed, _MOST_TASKS))]
        self._taken += len(keys)
        return self._pack(keys)

    def _do_one_parcel(self) -> _Done[R]:
        began, warm, done = thread_time(), self._taken > 0, _Done[R]()
        parcel = self._next_parcel()
        try:
            for task in parcel.tasks:
                done.outcomes.append(self._bench.do(task, parcel.files))
        except Exception as error:
            done.error = error
        if warm:  # The first task also pays for imports and caches.
            self._timed += len(parcel.tasks)
            self._spent += thread_time() - began
        return done

    def _opened(self, share: _Sent[T] | _Done[R]) -> Iterator[R]:
        if isinstance(share, _Done):
            yield from share.outcomes
            if share.error:
                raise share.error
            return
        outcomes: dict[int, Any] = pickle.loads(share.reply.result())
        for position, task in enumerate(share.parcel.tasks):
            yield outcomes[position] if position in outcomes else self._bench.do(task, share.parcel.files)
