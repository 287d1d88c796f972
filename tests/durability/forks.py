"""Runs commands in processes forked from one that has imported everything.

A fresh interpreter spends seconds importing, and that is where a kill at a random moment would land.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from ledger.store import Writer
from tests.audit.helpers import only_attachments
from tests.support.offices import environment_of, found_office
from tests.support.procedure import attested
from verifier import cli


@dataclass
class Ended:
    status: int
    out: str
    """Both streams."""
    seconds: float
    """From the start or, with `from_write`, from the first write."""

    @property
    def killed(self):
        return self.status == -signal.SIGKILL


@contextmanager
def fork_server():
    """Gives `fork(office, *commands, ...)`, which starts them all at once and waits for their end."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    with subprocess.Popen([sys.executable, "-m", __name__], text=True, **options) as server:

        def fork(office, *commands, kill_after=None, from_write=False, file_limit=None):
            arguments = [[str(word) for word in command] for command in commands]
            job = [environment_of(office), arguments, kill_after, from_write, file_limit]
            print(json.dumps(job), file=server.stdin, flush=True)
            return [Ended(*ended) for ended in json.loads(server.stdout.readline())]

        yield fork


def _serve():
    import psycopg  # noqa: F401
    import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

    from verifier.cases import issuing
    from verifier.cli import opinions, submitting  # noqa: F401

    issuing.render_pdf = only_attachments
    with (
        tempfile.TemporaryDirectory() as home,
        found_office(Path(home)) as office,
        redirect_stdout(sys.stderr),
    ):
        attested(office)
    for line in sys.stdin:
        print(json.dumps(_run(*json.loads(line))), flush=True)


def _run(environment, commands, kill_after, from_write, file_limit):
    listening, telling = os.pipe()
    children = [_fork(environment, command, file_limit, telling) for command in commands]
    os.close(telling)
    if from_write:
        os.read(listening, 1)
    start = time.monotonic()
    if kill_after is not None:
        time.sleep(kill_after)
        for pid, _ in children:
            os.kill(pid, signal.SIGKILL)
    ended = []
    for pid, pipe in children:
        with os.fdopen(pipe, errors="replace") as output:
            text = output.read()
        ended.append([os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), text, time.monotonic() - start])
    os.close(listening)
    return ended


def _fork(environment, command, file_limit, telling):
    reading, writing = os.pipe()
    if pid := os.fork():
        os.close(writing)
        return pid, reading
    status = 70
    try:
        os.dup2(writing, 1)
        os.dup2(writing, 2)
        os.environ.update(environment)
        if file_limit is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
        _tell_of_writes(telling)
        cli.main(command)
    except SystemExit as end:
        status = end.code or 0
        sys.stderr.flush()
    finally:
        os._exit(status)


def _tell_of_writes(pipe):
    put_file = Writer.put_file

    def telling(writer, content):
        os.write(pipe, b".")
        return put_file(writer, content)

    Writer.put_file = telling


if __name__ == "__main__":
    _serve()
