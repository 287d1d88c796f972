"""Running a request's blocking work, a few at a time.

Python runs one thread at a time. With forty competing, whoever holds the ledger's lock waits behind them all
after each statement, and so does every writer behind it.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from time import monotonic
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

T = TypeVar("T")

AT_ONCE = 2
TURN_SECONDS = 0.25
"""Work that takes longer goes on, and lets the next begin."""
MOST_READING, MOST_WRITING = 40, 40
"""Apart, so that writers who wait for the ledger's lock never take the last thread from readers."""
CROWD = 64
"""With so many waiting, no connection is kept alive."""
_WRITERS_PATIENCE = 3


@dataclass
class _Lane:
    free_threads: int
    patience: int
    waiting: deque[tuple[float, asyncio.Future[None]]] = field(default_factory=deque)


class _Queue:
    def __init__(self) -> None:
        self.reading, self.writing = _Lane(MOST_READING, 1), _Lane(MOST_WRITING, _WRITERS_PATIENCE)
        self.threads = CapacityLimiter(MOST_READING + MOST_WRITING)
        self.free_turns = AT_ONCE
        self.crowding = 0

    def call_next(self) -> None:
        """Whoever has waited longest for their patience: a page comes sooner, and nobody starves."""
        now = monotonic()
        while self.free_turns and (
            lanes := [lane for lane in (self.reading, self.writing) if lane.waiting and lane.free_threads]
        ):
            lane = max(lanes, key=lambda lane: (now - lane.waiting[0][0]) / lane.patience)
            if not (called := lane.waiting.popleft()[1]).cancelled():
                self.free_turns -= 1
                lane.free_threads -= 1
                called.set_result(None)

    def end_turn(self) -> None:
        self.free_turns += 1
        self.call_next()


_of_this_loop = RunVar[_Queue]("queue")


async def in_turn(work: Callable[[], T], *, writing: bool) -> T:
    queue, loop = _queue(), asyncio.get_running_loop()
    lane, called = queue.writing if writing else queue.reading, loop.create_future()
    lane.waiting.append((monotonic(), called))
    queue.call_next()
    turn = ExitStack()
    turn.callback(queue.end_turn)
    try:
        await called
        turn.callback(loop.call_later(TURN_SECONDS, turn.close).cancel)
        return await to_thread.run_sync(work, limiter=queue.threads)
    finally:
        if not called.cancelled():
            lane.free_threads += 1
            turn.close()
            queue.call_next()


def sheds_connection() -> bool:
    """A connection stays with the worker that accepted it, while another may be idle.

    Each worker closes a share of its own that grows with its queue, so the queues even out.
    """
    queue = _queue()
    waiting = len(queue.reading.waiting) + len(queue.writing.waiting)
    shed, queue.crowding = divmod(queue.crowding + waiting, CROWD)
    return shed > 0


def _queue() -> _Queue:
    if (queue := _of_this_loop.get(None)) is None:
        _of_this_loop.set(queue := _Queue())
    return queue
