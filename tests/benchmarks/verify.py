"""`aferidor ledger verify` as a whole process, beside a bare loop that reads and hashes the same rows."""

import os
import subprocess
import sys

from tests.benchmarks.appends import BODY
from tests.benchmarks.measure import Measure, duration, peak_megabytes, side_by_side
from tests.support.offices import environment_of, found_office

VERIFY = [sys.executable, "-m", "verifier.cli", "ledger", "verify"]
_BARE = """
import hashlib, sqlite3, sys, zlib
database = sqlite3.connect(sys.argv[1])
for (data,) in database.execute("SELECT data FROM ledger_entries"):
    hashlib.sha256(data).digest()
for data, encoding in database.execute("SELECT data, encoding FROM ledger_chunks"):
    hashlib.sha256(zlib.decompress(data) if encoding else data).digest()
"""


def run(scratch):
    with found_office(scratch / "home") as office:
        memory = []
        for size in (100_000, 1_000_000):
            with office.ledger.write() as tx:
                while tx.size < size:
                    tx.append("benchmark.entry", BODY, subject=f"benchmark:{tx.size // 6}", actor="revisor")
            office.notary.checkpoint()
            memory.append(peak_megabytes(VERIFY, env={**os.environ, **environment_of(office)}))
    ours, peer = beside_a_bare_loop(office)
    yield Measure(
        "`ledger verify`, 1 million entries",
        duration(ours),
        duration(peer),
        f"{ours / peer:.2f}×",
        "≤ 3×",
        ours <= 3 * peer,
    )
    small, large = memory
    yield Measure(
        "Its memory, 1 million against 100,000",
        f"{large:.0f} MB",
        f"{small:.0f} MB",
        f"{large / small:.2f}×",
        "flat",
        large <= 1.1 * small,
    )


def beside_a_bare_loop(office, rounds=5):
    environment = {**os.environ, **environment_of(office)}
    return side_by_side(
        lambda: subprocess.run(VERIFY, env=environment, stdout=subprocess.DEVNULL, check=True),
        lambda: subprocess.run(
            [sys.executable, "-c", _BARE, office.settings.home / "aferidor.sqlite"], check=True
        ),
        rounds=rounds,
    )
