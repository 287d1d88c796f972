"""What every benchmark reports, and how it takes its times."""

import io
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

RELEASED = "c5815ff"


@dataclass(frozen=True)
class Measure:
    work: str
    ours: str
    peer: str
    figure: str
    """The ratio, or whatever the target speaks of."""
    target: str
    met: bool


def released(scratch):
    """A folder with that commit's code, from git, and compiled as an installation would be."""
    packed = subprocess.check_output(["git", "archive", RELEASED], cwd=Path(__file__).parents[2])
    with tarfile.open(fileobj=io.BytesIO(packed)) as tar:
        tar.extractall(scratch / RELEASED)
    subprocess.run([sys.executable, "-m", "compileall", "-q", scratch / RELEASED], check=True)
    return scratch / RELEASED


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, rounds=5):
    """The median time of each. They take turns, so that a busy moment falls on all of them."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


# A child's peak starts at its parent's size, so a small process in between does the measuring.
_MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_megabytes(command, **options):
    """Run a process to its end and give its peak resident memory."""
    return int(subprocess.check_output([sys.executable, "-c", _MEASURER, *command], **options)) / 1024


def duration(elapsed):
    return f"{elapsed:.2f} s" if elapsed >= 1 else f"{elapsed * 1000:.3g} ms"
