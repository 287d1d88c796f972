import gc
import os

import pytest
from hypothesis import settings

pytest_plugins = [
    "tests.support.tracing",
    "tests.support.scratch",
    "tests.support.databases",
    "tests.support.offices",
    "tests.support.clerk",
    "tests.support.web",
    "tests.support.api",
]

# Each file goes whole to one worker. Dealt last, one of these would leave the others waiting.
LONGEST = (
    "tests/web/browser/",
    "tests/simulation/",
    "tests/cli/test_demo.py",
    "tests/test_deploy.py",
    "tests/web/test_routes.py",
    "tests/durability/",
)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=100)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since some test is always waiting for a server or a browser."""
    return (yield) + 1


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests are never garbage, and searching them for some would take a tenth of the run."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


@pytest.fixture(autouse=True)
def _no_operator_settings(monkeypatch):
    """A developer's own AFERIDOR_* variables must not steer a test to a real database or mail server."""
    for name in list(os.environ):
        if name.startswith("AFERIDOR_") and name != "AFERIDOR_REFERENCE_DATA":
            monkeypatch.delenv(name)
