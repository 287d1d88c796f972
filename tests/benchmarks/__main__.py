"""Runs the benchmarks named, or all, and prints the table that docs/performance.md holds."""

import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = (
    "check",
    "regression",
    "appends",
    "storage",
    "verify",
    "scale",
    "replay",
    "opinion",
    "balances",
    "diagnosis",
    "calibration",
    "sicor",
    "pages",
    "load",
)


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(NAMES)}.")
    for name in [name for name in os.environ if name.startswith("AFERIDOR_")]:
        del os.environ[name]
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Ours | Peer | Result | Target | Met |\n|---|---|---|---|---|---|")
    for name in names or NAMES:
        with tempfile.TemporaryDirectory(prefix="aferidor-bench-") as scratch:
            for m in import_module(f"{__package__}.{name}").run(Path(scratch)):
                met = "yes" if m.met else "**no**"
                print(f"| {m.work} | {m.ours} | {m.peer} | {m.figure} | {m.target} | {met} |", flush=True)


main(sys.argv[1:])
