"""Single sign-on, as the browser sees it. The protocol's checks are in tests/access/test_sso.py."""

import pytest
from fastapi.testclient import TestClient

from tests.support.identity_provider import identity_provider
from verifier.access import credentials

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the mock's own use of Authlib


@pytest.fixture
def provider(api):
    with identity_provider() as provider:
        provider.enrol(api.office)
        yield provider


def browser(api, **cookies):
    return TestClient(api.app, api.office.settings.base_url, follow_redirects=False, cookies=cookies)


def way_back(provider, started, then="/"):
    address = started.get("/entrar/sso", params={"next": then}).headers["location"]
    return provider.consent(address, "s1", email="auditor@tcu.example", email_verified=True)


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/livro?tipo=opinion.issued", "/livro?tipo=opinion.issued"), ("//outro.example", "/")],
)
def test_signing_on_leads_to_the_page_that_was_wanted_if_it_is_ours(api, provider, wanted, reached):
    mine = browser(api)
    assert mine.get(way_back(provider, mine, wanted)).headers["location"] == reached
    assert list(mine.cookies) == ["aferidor"]
    assert "Conta de auditor" in mine.get("/conta").text


def test_the_way_back_signs_nobody_in_from_another_browser(api, provider):
    other = browser(api)
    refused = other.get(way_back(provider, browser(api)))
    assert (refused.status_code, "outro navegador" in refused.text) == (403, True)
    assert other.get("/conta").status_code == 303


def test_signing_on_ends_the_session_that_the_browser_had(api, provider):
    earlier = credentials.open_session(api.office, "revisor")
    mine = browser(api, aferidor=earlier)
    assert mine.get(way_back(provider, mine)).status_code == 303
    assert credentials.identify(api.office, "session", earlier) is None
