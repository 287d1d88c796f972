"""The order in which a busy worker takes its requests."""

import asyncio
import threading

import pytest

from verifier.web import threads
from verifier.web.threads import in_turn, sheds_connection


@pytest.fixture
def now(monkeypatch):
    """One turn that never runs out, and a clock that moves when it is told to."""
    moment = [0]
    monkeypatch.setattr(threads, "AT_ONCE", 1)
    monkeypatch.setattr(threads, "TURN_SECONDS", 60)
    monkeypatch.setattr(threads, "monotonic", lambda: moment[0])
    return moment


async def queued(work, *, writing=False):
    task = asyncio.create_task(in_turn(work, writing=writing))
    await asyncio.sleep(0)
    return task


def run(scenario):
    return asyncio.run(asyncio.wait_for(scenario(), 30))


@pytest.mark.parametrize(("reader_came", "first"), [(5, "reader"), (9, "writer")])
def test_a_reader_passes_a_writer_who_has_not_waited_much_longer(now, reader_came, first):
    done, gate = [], threading.Event()

    async def scenario():
        tasks = [await queued(gate.wait), await queued(lambda: done.append("writer"), writing=True)]
        now[0] = reader_came
        tasks.append(await queued(lambda: done.append("reader")))
        now[0] = 10
        gate.set()
        await asyncio.gather(*tasks)

    run(scenario)
    assert (done[0], len(done)) == (first, 2)


def test_writers_stuck_on_the_lock_hold_up_no_reader(monkeypatch):
    monkeypatch.setattr(threads, "TURN_SECONDS", 0.001)
    lock = threading.Event()

    async def scenario():
        stuck = [await queued(lambda: lock.wait(20), writing=True) for _ in range(50)]
        await asyncio.sleep(0.1)
        await in_turn(lock.set, writing=False)
        return await asyncio.gather(*stuck)

    assert all(run(scenario))


def test_a_failure_or_a_request_given_up_costs_no_turn(now):
    gate = threading.Event()

    async def scenario():
        first, given_up, failing = [await queued(work) for work in (gate.wait, pytest.fail, lambda: 1 / 0)]
        given_up.cancel()
        gate.set()
        await first
        with pytest.raises(ZeroDivisionError):
            await failing
        return [await in_turn(lambda: 1, writing=False) for _ in range(50)]

    assert run(scenario) == [1] * 50


@pytest.mark.parametrize(("waiting", "shed"), [(0, 0), (8, 8), (32, 32)])
def test_the_longer_its_queue_the_more_connections_a_worker_lets_go(now, waiting, shed):
    gate = threading.Event()

    async def scenario():
        tasks = [await queued(gate.wait) for _ in range(waiting + 1)]
        closed = sum(sheds_connection() for _ in range(64))
        gate.set()
        await asyncio.gather(*tasks)
        return closed

    assert run(scenario) == shed
