"""The guard, on routes made for the purpose. test_routes.py holds the real ones to it."""

from typing import Annotated

import pytest
from fastapi import APIRouter, FastAPI, Form, Request
from fastapi.responses import PlainTextResponse
from fastapi.testclient import TestClient

from tests.support.api import problem, reconfigure
from tests.support.web import add_people
from verifier.access import credentials
from verifier.access.roles import Permission
from verifier.calculation.errors import AferidorError
from verifier.web.failures import failure_of
from verifier.web.guard import PageRoute, csrf_token, requires
from verifier.web.headers import SecurityHeaders

router = APIRouter(route_class=PageRoute)


@router.get("/form")
@requires(Permission.PUBLIC)
def form(request: Request):
    return csrf_token(request)


@router.post("/form")
@requires(Permission.PUBLIC)
def send(text: Annotated[str, Form()]):
    return text


@router.get("/private")
@requires(Permission.READ)
def private():
    return "in"


@pytest.fixture
def browser(office, cheap_passwords):
    add_people(office)

    def new_browser(base="http://testserver", **cookies):
        reconfigure(office, base_url=base)
        app = FastAPI()
        app.state.office = office
        app.include_router(router)
        app.add_exception_handler(
            AferidorError, lambda _, error: PlainTextResponse("", failure_of(error).status)
        )
        return TestClient(SecurityHeaders(app, https=base.startswith("https")), base, cookies=cookies)

    return new_browser


def test_a_form_needs_the_token_of_the_same_browser(browser):
    mine, other = browser(), browser()
    token, others = mine.get("/form").json(), other.get("/form").json()
    forged = [mine.post("/form", data={"text": "x", "csrf": sent}) for sent in ("", others, "ç")]
    forged += [mine.post(f"/form?csrf={token}", data={"text": "x"}), mine.post("/form", json={"csrf": token})]
    forged += [browser().post("/form", data={"text": "x", "csrf": token})]
    assert [answer.status_code for answer in forged] == [403] * 6
    assert mine.post("/form", data={"text": "x", "csrf": token}).json() == "x"


def test_a_visitors_cookie_is_no_session(browser):
    visitor = browser()
    visitor.get("/form")
    assert (list(visitor.cookies), visitor.get("/private").status_code) == (["aferidor"], 401)


def test_over_https_the_cookie_is_locked_to_the_host_and_hidden_from_scripts(browser, office):
    answer = browser("https://testserver").get("/form")
    name, *attributes = answer.headers["set-cookie"].split("; ")
    assert name.startswith("__Host-aferidor=")
    assert set(attributes) == {"HttpOnly", "Path=/", "SameSite=lax", "Secure"}
    assert answer.headers["strict-transport-security"].startswith("max-age=")
    planted = browser("https://testserver", aferidor=credentials.open_session(office, "revisor"))
    assert planted.get("/private").status_code == 401


def test_a_page_takes_no_token(browser, office):
    token = credentials.issue_token(office, "admin", "revisor", "teste")
    assert browser().get("/private", headers={"Authorization": f"Bearer {token}"}).status_code == 401
    assert browser(aferidor=token).get("/private").status_code == 401
    assert browser(aferidor=credentials.open_session(office, "revisor")).get("/private").json() == "in"


def test_the_api_takes_no_session(api):
    session = credentials.open_session(api.office, "revisor")
    problem(api[None].get("/me", headers={"Cookie": f"aferidor={session}"}), 401)
    problem(api.bearing(session).get("/me"), 401)


def test_a_route_that_does_not_say_who_may_reach_it_cannot_be_added():
    with pytest.raises(TypeError, match="requires"):
        APIRouter(route_class=PageRoute).get("/aberta")(lambda: None)
