"""`aferidor replay` of ten years as a whole process, beside the checks alone and itself on one core."""

import gc
import os
import subprocess
import sys
from time import process_time

from tests.benchmarks import decade
from tests.benchmarks.measure import Measure, duration, seconds
from tests.support.offices import environment_of
from verifier.calculation.check import check
from verifier.installation.cores import YOUNG_OBJECTS
from verifier.installation.rebuild import recorded_cases
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload
from verifier.records.office import Office
from verifier.records.settings import Settings

MONTHS = 120
REPLAY = [sys.executable, "-m", "verifier.cli", "replay", "--json"]


def run(scratch):
    with Office(Settings(home=decade.build(scratch / "home", MONTHS))) as office:
        yield from measures(office)


def measures(office):
    cores, environment = os.sched_getaffinity(0), {**os.environ, **environment_of(office)}

    def replay_on(some):
        os.sched_setaffinity(0, some)
        try:
            return seconds(lambda: subprocess.run(REPLAY, env=environment, capture_output=True, check=True))
        finally:
            os.sched_setaffinity(0, cores)

    ours = replay_on(cores)
    rows, checking = _checks_alone(office)
    alone, peer = replay_on({min(cores)}), checking / len(cores)
    yield Measure(
        f"`replay`, ten years of {rows:,} rows, each its own line",
        duration(ours),
        f"the checks over {len(cores)} cores: {duration(peer)}",
        f"{ours / peer:.2f}×",
        "≤ 1.5×",
        ours <= 1.5 * peer,
    )
    shared = alone / len(cores)
    yield Measure(
        "The same, against itself on one core",
        duration(ours),
        f"{duration(alone)}, over {len(cores)} cores: {duration(shared)}",
        f"{ours / shared:.2f}×",
        "≤ 1.5×",
        ours <= 1.5 * shared,
    )


def _checks_alone(office):
    """Processor time to read each sheet and check it, with its file, rules, rates and situation in memory."""
    rows, spent, thresholds = 0, 0.0, gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS)  # As the command does.
    with office.read() as view:
        for case in map(view.case, recorded_cases(view)):
            file, situation = case.latest.received.event.file, view.situation(case.counted.event)
            upload = Upload(file.name, view.tx.read_file(file.sha256))
            book, rates = view.reference.book, view.reference.rates.for_bank(case.bank)
            began = process_time()
            result = check(read_sheet(upload), book, rates, situation)
            rows, spent = rows + len(result.rows), spent + process_time() - began
            assert result.verdict == "conforming"
    gc.set_threshold(*thresholds)
    return rows, spent
