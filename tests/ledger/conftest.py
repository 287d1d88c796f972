from contextlib import ExitStack, closing

import pytest

from ledger.notary import Notary
from ledger.store import Ledger
from tests.ledger.helpers import ORIGIN


@pytest.fixture
def opened():
    """Opens ledgers that are closed when the test ends."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(closing(Ledger(*arguments)))


@pytest.fixture
def ledger(database_url, opened):
    ledger = opened(database_url)
    ledger.migrate()
    return ledger


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "notary"


@pytest.fixture
def notary(ledger, folder):
    notary = Notary(ledger, folder)
    notary.initialise(ORIGIN, "ana")
    return notary
