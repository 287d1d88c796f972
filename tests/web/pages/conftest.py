import pytest

from tests.web.pages.visitor import Site


@pytest.fixture
def site(api, untypeset, monkeypatch):
    """On the API's application and users. However busy the machine, a job is waited for."""
    monkeypatch.setattr("verifier.web.pages.tasks.PATIENCE_SECONDS", 120)
    return Site(api.app)
