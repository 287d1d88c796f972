import pytest

from tests.audit.helpers import only_attachments


@pytest.fixture(autouse=True)
def _quick_opinions(monkeypatch):
    monkeypatch.setattr("verifier.cases.issuing.render_pdf", only_attachments)
