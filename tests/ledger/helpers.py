import subprocess
import sys
from pathlib import Path

ORIGIN = "example.org/livro"


def note(tx, number=0, **options):
    return tx.append("note", {"n": number}, **{"subject": "case/1", "actor": "ana", **options})


def fill(ledger, count):
    with ledger.write() as tx:
        return [note(tx, tx.size) for _ in range(count)]


def size(ledger):
    with ledger.read() as tx:
        return tx.size


def named(report):
    return [(fault.code, fault.index) for fault in report.faults]


def python(code, *arguments):
    """Another process, with pipes to talk to it."""
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
