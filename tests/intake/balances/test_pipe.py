"""A pipe gives all its bytes or says that it could not, and never waits for a reader that has left."""

import os
import signal
from pathlib import Path
from threading import Timer

import pytest

from verifier.intake.balances.engine import open_engine
from verifier.intake.balances.pipe import Pipe, Span
from verifier.intake.balances.progress import Progress

CONTENT = bytes(range(251)) * 20_000


@pytest.fixture
def file(tmp_path):
    (tmp_path / "file").write_bytes(CONTENT)
    return tmp_path / "file"


def drained(*pieces):
    with Pipe(lambda: pieces, len(CONTENT)).flowing() as path:
        return Path(path).read_bytes()


@pytest.mark.parametrize("can_lend", [True, False])
def test_the_pieces_come_whole_and_in_order(file, monkeypatch, can_lend):
    def unsupported(*_):
        raise OSError

    if not can_lend:
        monkeypatch.setattr(os, "sendfile", unsupported)
    assert drained(Span(file, 7, 3_000_001), CONTENT, Span(file, 0, 5)) == (
        CONTENT[7:3_000_001] + CONTENT + CONTENT[:5]
    )


def test_a_file_that_shrank_does_not_pass_for_a_shorter_one(file):
    with pytest.raises(OSError, match="shrank"):
        drained(Span(file, 0, len(CONTENT) + 1))


def test_a_reader_may_stop_early(file):
    pipe = Pipe(lambda: [Span(file, 0, len(CONTENT))], len(CONTENT))
    with pipe.flowing() as path, Path(path).open("rb") as reader:
        assert reader.read(3) == CONTENT[:3]
    assert pipe.fraction < 1


def test_ctrl_c_during_a_short_query_is_an_interruption_and_no_crash():
    def interrupted():
        with open_engine(Progress(None)) as engine:
            Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            engine.ask("SELECT max(hash(n)) FROM range(20_000_000_000) AS numbers(n)")

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGINT, before)
