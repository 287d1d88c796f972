import pytest

from tests.audit.helpers import only_attachments
from tests.durability.forks import fork_server


@pytest.fixture(scope="session")
def fork():
    with fork_server() as forking:
        yield forking


@pytest.fixture(autouse=True)
def _quick_opinions(monkeypatch):
    monkeypatch.setattr("verifier.cases.issuing.render_pdf", only_attachments)
