import json
import logging
import shutil
from datetime import date

import pytest
from fastapi.testclient import TestClient

from tests.support.metrics import gauges_of
from tests.support.procedure import submit
from verifier.reminders.heartbeat import beat
from verifier.web.app import create_app
from verifier.web.logs import JsonFormatter


@pytest.fixture
def client(office):
    return TestClient(create_app(office))


def test_metrics_count_overdue_cases_and_give_the_last_pass_and_the_age_of_the_rates(office, clock):
    clock.set(date(2017, 7, 17))
    submit(office)
    before = gauges_of(office)
    clock.set(date(2017, 9, 16))
    beat(office)
    after = gauges_of(office)
    assert [found["answers_overdue",] for found in (before, after)] == [0, 1]
    assert [found["scheduler_last_pass_timestamp_seconds",] for found in (before, after)] == [
        0,
        clock().timestamp(),
    ]
    assert (
        after["rate_age_days", "", "selic"],
        after["rate_age_days", "", "tjlp"],
        after["cases_overdue",],
    ) == (10, 0, 1)


def test_a_service_that_cannot_sign_its_ledger_is_alive_but_not_ready(office, client):
    assert client.get("/readyz").status_code == 200
    shutil.rmtree(office.settings.keys)
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]


def test_a_request_is_logged_as_json_by_its_route_and_never_by_its_address(client, caplog):
    with caplog.at_level(logging.INFO, "aferidor.request"):
        reply = client.get("/agenda/segredo.ics?q=sigilo")
    (text,) = [
        JsonFormatter().format(record) for record in caplog.records if record.name == "aferidor.request"
    ]
    line = json.loads(text)
    assert (line["route"], line["status"], line["id"]) == (
        "/agenda/{secret}.ics",
        reply.status_code,
        reply.headers["x-request-id"],
    )
    assert ("segredo" in text, "sigilo" in text) == (False, False)


def test_a_health_check_waits_in_no_queue(client, monkeypatch):
    monkeypatch.setattr("verifier.web.guard.in_turn", lambda *_, **__: pytest.fail("it was queued"))
    assert [client.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")] == [200] * 3
