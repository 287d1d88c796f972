from tests.support.api import ok, problem
from tests.support.web import PASSWORD

NEW_PASSWORD = "outra senha, bem diferente"


def ask_for_token(api, login, password=PASSWORD):
    return api[None].post("/tokens", json={"login": login, "password": password, "label": "sistema"})


def test_a_password_buys_a_token_that_works_until_it_is_revoked(api):
    token = ok(ask_for_token(api, "bndes"), 201)
    bank = api.bearing(token["secret"])
    assert ok(bank.get("/me"))["bank"] == "bndes"
    assert [each["id"] for each in ok(bank.get("/me/tokens"))] == [token["id"]]
    problem(api["bb"].delete(f"/me/tokens/{token['id']}"), 404)
    ok(bank.delete(f"/me/tokens/{token['id']}"), 204)
    refused = bank.get("/me")
    assert (problem(refused, 401)["code"], refused.headers["www-authenticate"]) == ("not-signed-in", "Bearer")


def test_guessing_a_password_through_the_api_is_throttled(api):
    assert [ask_for_token(api, "bndes", "errada").status_code for _ in range(5)] == [401] * 5
    refused = ask_for_token(api, "bndes")
    assert (problem(refused, 429)["code"], refused.headers["retry-after"]) == ("throttled", "900")


def test_changing_ones_password_takes_the_current_one(api):
    problem(api["bb"].put("/me/password", json={"current": "errada", "password": NEW_PASSWORD}), 401)
    ok(api["bb"].put("/me/password", json={"current": PASSWORD, "password": NEW_PASSWORD}), 204)
    assert [ask_for_token(api, "bb", word).status_code for word in (PASSWORD, NEW_PASSWORD)] == [401, 201]


def test_an_administrator_adds_changes_and_deactivates_a_user(api):
    admin = api["admin"]
    ok(admin.post("/users", json={"login": "Sistema", "name": "Sistema", "role": "bank", "bank": "bb"}), 201)
    token = ok(admin.post("/users/sistema/tokens", json={"label": "envio", "days": 1}), 201)
    user = api.bearing(token["secret"])
    problem(user.get("/ledger/entries"), 403)
    assert ok(admin.patch("/users/sistema", json={"role": "auditor"}))["bank"] is None
    assert ok(user.get("/ledger/entries"))["items"][0]["actor"] == "admin"
    ok(admin.put("/users/sistema/password", json={"password": NEW_PASSWORD}), 204)
    second = ok(ask_for_token(api, "sistema", NEW_PASSWORD), 201)
    ok(admin.delete(f"/users/sistema/tokens/{second['id']}"), 204)
    assert [each["label"] for each in ok(admin.get("/users/sistema/tokens"))] == ["envio"]
    ok(admin.patch("/users/sistema", json={"active": False}))
    problem(user.get("/me"), 401)
    assert ok(admin.get("/users"))["items"][-1]["active"] is False


def test_settings_change_only_where_told(api):
    ok(api["admin"].patch("/settings", json={"tolerance": "0.05"}))
    settings = ok(api["auditor"].get("/settings"))
    assert (settings["tolerance"], settings["self_approval"]) == ("0.05", False)
    problem(api["admin"].patch("/settings", json={"self_approval": "no"}), 422)


def test_a_refusal_never_repeats_a_password(api):
    refused = api[None].post("/tokens", json={"login": 1, "password": PASSWORD})
    assert [error["place"] for error in problem(refused, 422)["errors"]] == ["label", "login"]
    assert PASSWORD not in refused.text


def test_the_calendar_address_gives_the_deadlines_until_it_is_revoked(api):
    ok(api.submit(), 201)
    feed = ok(api["revisor"].post("/me/calendar"), 201)
    assert b"DTSTART;VALUE=DATE:20170717" in ok(api[None].get(feed["url"]))
    ok(api["revisor"].delete(f"/me/tokens/{feed['id']}"), 204)
    assert api[None].get(feed["url"]).status_code == 404
