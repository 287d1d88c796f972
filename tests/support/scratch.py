"""Scratch files need not outlive a power cut, so the tests do not wait for a disk."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from ledger import database

FLUSHING = ("tests/ledger/", "tests/durability/")

_MEMORY, _ROOM = Path("/dev/shm"), 2 * 1024**3
_prepare_sqlite = database._prepare_sqlite


def pytest_configure():
    """In memory, unless TMPDIR says where. A container may have too little there, or forbid programs."""
    if "TMPDIR" in os.environ or not os.access(_MEMORY, os.W_OK):
        return
    if shutil.disk_usage(_MEMORY).free > _ROOM and not os.statvfs(_MEMORY).f_flag & os.ST_NOEXEC:
        os.environ["TMPDIR"] = tempfile.tempdir = str(_MEMORY)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        if not item.nodeid.startswith(FLUSHING):
            patch.setattr(database, "_prepare_sqlite", _prepare_unflushed)
            patch.setattr(os, "fsync", lambda descriptor: None)
        return (yield)


def _prepare_unflushed(driver, record):
    _prepare_sqlite(driver, record)
    driver.execute("PRAGMA synchronous = OFF")
