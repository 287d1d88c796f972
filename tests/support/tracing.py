"""A bare `--cov` traces only the tests of what it measures, since tracing halves the speed of any code.

`--cov=verifier` traces them all.
"""

from importlib import import_module
from pkgutil import walk_packages

import pytest
from coverage import Coverage

COVERING = ("tests/calculation/", "tests/ledger/", "tests/ordinances/", "tests/cli/test_sicor.py")

_MEASURE = pytest.StashKey[Coverage]()


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session):
    """A module's own statements run when it is imported, so that is done before the tracer stops."""
    if session.config.getoption("cov_source", None) != [True] or not (measure := Coverage.current()):
        return
    session.stash[_MEASURE] = measure
    for folder in measure.get_option("run:source"):
        package = import_module(folder.replace("/", "."))
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    # A worker has two, and stopping one wakes the other.
    while running := Coverage.current():
        running.stop()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    measure = item.session.stash.get(_MEASURE, None)
    if not (measure and item.nodeid.startswith(COVERING)):
        return (yield)
    with measure.collect():
        return (yield)
