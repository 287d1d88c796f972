"""`aferidor check` of many rows on few lines, as a whole process, beside the released commit."""

import subprocess

from tests.benchmarks import claims
from tests.benchmarks.check import KINDS, command_of
from tests.benchmarks.measure import RELEASED, Measure, duration, released, side_by_side


def run(scratch):
    folders = (None, released(scratch))
    for size, rounds in {20: 15, 10_000: 7, 100_000: 3}.items():
        options = claims.write(claims.on_few_lines(size), scratch)
        for kind in KINDS:
            command = command_of(scratch / f"claim.{kind.lower()}", options)
            works = (
                lambda c=command, at=at: subprocess.run(c, cwd=at, stdout=subprocess.DEVNULL, check=True)
                for at in folders
            )
            ours, peer = side_by_side(*works, rounds=rounds)
            work = f"`check`, {size:,} rows on 14 lines, {kind}, against {RELEASED}"
            yield Measure(work, duration(ours), duration(peer), f"{ours / peer:.2f}×", "≤ 1×", ours <= peer)
