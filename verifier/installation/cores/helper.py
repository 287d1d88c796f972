"""Another process, which does the parcels that it is sent.

It is a new interpreter. A fork is not safe among the web server's threads, and `multiprocessing` would run
the caller's main script again.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from tempfile import TemporaryDirectory
from typing import Any

from verifier.calculation.errors import AferidorError
from verifier.installation.cores.parcels import Bench, Parcel, Worker

# It takes the caller's path before any import, so it runs the same code, and none from the current folder.
_PROGRAM = f"""
import gc, sys
gc.disable()
sys.path[:] = sys.argv[2:]
from {__name__} import serve
serve(int(sys.argv[1]))
"""
# Objects made between searches for cycles. At Python's 700, a tenth of the time goes to finding none.
YOUNG_OBJECTS = 100_000


class HelperError(AferidorError):
    """A helper ended before its work did."""


class _NotSentError(Exception):
    """Of no kind that a task would take for a fault in the evidence."""


class Helper:
    def __init__(self, worker: Worker[Any, Any]) -> None:
        first = pickle.dumps(worker)
        # It ends by being killed, so what it copied of a bank's balances is ours to remove.
        self._scratch = TemporaryDirectory(prefix="aferidor-")
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "TMPDIR": self._scratch.name},
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the caller, who then ends it.
            )
        # A thread each way, so that neither process waits while the other is busy.
        self._sender, self._receiver = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._replies: list[Future[bytes]] = []
        self._sender.submit(self._send, first)

    @property
    def load(self) -> int:
        """The parcels that it has yet to answer."""
        self._replies = [reply for reply in self._replies if not reply.done()]
        return len(self._replies)

    def give(self, parcel: Parcel[Any]) -> Future[bytes]:
        """The reply is a pickled dict: by position, the outcome of each task that raised nothing."""
        self._sender.submit(self._send, pickle.dumps(parcel))
        self._replies.append(self._receiver.submit(self._receive))
        return self._replies[-1]

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for threads in (self._sender, self._receiver):
            threads.shutdown(cancel_futures=True)
        self._pipe.close()
        self._scratch.cleanup()

    def _send(self, message: bytes) -> None:
        try:
            self._pipe.send_bytes(message)
        except OSError:  # Or it would wait for the rest, and we for its reply.
            self._process.kill()

    def _receive(self) -> bytes:
        try:
            return self._pipe.recv_bytes()
        except (EOFError, OSError) as error:
            status = self._process.wait()
            how = f"pelo sinal {-status}" if status < 0 else f"com o código {status}"
            raise HelperError(
                f"A conferência não chegou ao fim: um processo auxiliar foi encerrado {how}. "
                "Veja se falta memória na máquina, e repita-a."
            ) from error


def serve(descriptor: int) -> None:
    """Until the caller is gone."""
    lacking: list[str] = []

    def not_sent(sha: str) -> Iterator[bytes]:
        lacking.append(sha)
        raise _NotSentError(sha)

    with Connection(descriptor) as pipe, suppress(EOFError, ConnectionError):
        bench = Bench(pipe.recv(), not_sent)
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        gc.enable()
        while True:
            parcel, outcomes = pipe.recv(), {}
            for position, task in enumerate(parcel.tasks):
                lacking.clear()
                with suppress(Exception):  # The caller does it again, and so raises what one process would.
                    outcome = bench.do(task, parcel.files)
                    if not lacking:
                        outcomes[position] = outcome
            pipe.send_bytes(pickle.dumps(outcomes))
