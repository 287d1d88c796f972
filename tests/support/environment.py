"""What tests need from the machine: outside data and system programs."""

import os
import shutil
import socket
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data"
CASES = DATA / "cases"


def reference(name):
    """A file of outside data. Skips without AFERIDOR_REFERENCE_DATA; with it, a missing file fails."""
    folder = os.environ.get("AFERIDOR_REFERENCE_DATA")
    if not folder:
        pytest.skip(f"needs {name}: set AFERIDOR_REFERENCE_DATA")
    path = Path(folder) / name
    assert path.exists(), f"{path} is missing from the reference data"
    return path


def missing(what):
    """Skip by name on a developer's machine. In CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"needs {what}")


def program(*names, path=None):
    """The first of these system programs that is installed."""
    search = os.pathsep.join(filter(None, [os.environ.get("PATH"), "/usr/sbin", path]))
    return next(filter(None, (shutil.which(name, path=search) for name in names)), None) or missing(names[0])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
