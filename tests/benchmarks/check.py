"""`aferidor check` as a whole process, beside LibreOffice loading, recalculating and saving the claim."""

import subprocess
import sys

from openpyxl import load_workbook

from tests.benchmarks import claims
from tests.benchmarks.measure import Measure, duration, peak_megabytes, side_by_side
from tests.support.office_suite import convert_command

KINDS = ("CSV", "XLSX")
SHAPES = (
    (claims.each_its_own_line, ", each its own line", {600: 3, 6_000: 1.5}),
    (claims.under_crop_years, ", each its own line of a crop year's file", {600: 3, 6_000: 1.5}),
    (claims.on_few_lines, " on 14 lines", {20: 3, 10_000: 1.5, 100_000: 1}),
)


def run(scratch):
    times = {}
    for shape, described, targets in SHAPES:
        for size, target in targets.items():
            options = claims.write(shape(size), scratch)
            commands = [command_of(scratch / f"claim.{kind.lower()}", options) for kind in KINDS]
            *times[size], peer = _timed(commands, scratch, size)
            for kind, ours in zip(KINDS, times[size], strict=True):
                work, faster = f"`check`, {size:,} rows{described}, {kind}", peer / ours
                figure = f"{faster:.2f}× as fast"
                yield Measure(work, duration(ours), duration(peer), figure, f"≥ {target}×", faster >= target)
    for kind, large, small, command in zip(KINDS, times[100_000], times[10_000], commands, strict=True):
        growth, memory = large / small, peak_megabytes(command)
        work, figure = f"`check`, 100,000 against 10,000 rows, {kind}", f"{growth:.1f}×, {memory:.0f} MB"
        yield Measure(
            work, duration(large), duration(small), figure, "≤ 11×, < 1 GB", growth <= 11 and memory < 1024
        )


def command_of(sheet, options):
    return [sys.executable, "-m", "verifier.cli", "check", sheet, *options, "--json"]


def _timed(commands, scratch, size):
    """Exit 0 shows that `check` finds the claim conforming."""
    commands = [*commands, convert_command([scratch / "live.xlsx"], "xlsx", scratch)]
    works = [lambda c=c: subprocess.run(c, stdout=subprocess.DEVNULL, check=True) for c in commands]
    works[-1]()  # the first start makes LibreOffice's profile
    tab = load_workbook(scratch / "out/live.xlsx", read_only=True, data_only=True)["Anexo"]
    assert {cells[11] for cells in tab.iter_rows(2, min(size, 20), values_only=True)} == {"ok"}
    return side_by_side(*works, rounds=3 if size > 10_000 else 5)
