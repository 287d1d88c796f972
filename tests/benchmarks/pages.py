"""The month and money pages of an installation with ten years of months, beside one with a single year."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median

from tests.benchmarks import decade
from tests.benchmarks.measure import Measure, duration, seconds
from tests.support.offices import OPERATOR
from verifier.access import credentials
from verifier.calculation.period import DAY
from verifier.records.office import Office
from verifier.records.settings import Settings
from verifier.reference import rulemaking
from verifier.web import server

PAGES = {"month": "/mes", "money": "/valores"}
MOMENTS = ("first after a restart", "first after a change of rules", "again")
ROUNDS = 3


def run(scratch):
    homes = [decade.build(scratch / str(months), months) for months in (120, 12)]
    # They take turns, so that a busy moment falls on both.
    rounds = [[_in_a_new_process(home) for home in homes] for _ in range(ROUNDS)]
    for page in PAGES:
        for moment in MOMENTS:
            ten, one = (median(t[moment][page] for t in times) for times in zip(*rounds, strict=True))
            yield Measure(
                f"the {page} page with ten years, {moment}",
                duration(ten),
                f"{duration(one)} with one year",
                f"{ten / one:.2f}× the time",
                "≤ 1.5×",
                ten <= 1.5 * one,
            )


def _in_a_new_process(home):
    command = [sys.executable, "-W", "ignore:Using `httpx`", "-m", __name__, home]
    return json.loads(subprocess.check_output(command))


def _times(home):
    from fastapi.testclient import TestClient  # It warns, and only this process is told not to.

    with Office(Settings(home=home)) as office:
        cookies = {"aferidor": credentials.open_session(office, OPERATOR)}
        with TestClient(server.warmed_up(office), cookies=cookies, follow_redirects=False) as client:

            def timed(rounds):
                return {
                    page: median(seconds(partial(_get, client, address)) for _ in range(rounds))
                    for page, address in PAGES.items()
                }

            restarted = timed(1)
            _change_rules(office)
            return dict(zip(MOMENTS, (restarted, timed(1), timed(5)), strict=True))


def _get(client, address):
    client.get(address).raise_for_status()


def _change_rules(office):
    """Of all entries, one about the rules is the one that leaves nothing cached."""
    with office.read() as view:
        day = view.reference.book.deadline_calendar.add_business_days(view.today + 60 * DAY, 1)
    rulemaking.close_day(office, OPERATOR, day, "ponto facultativo")


if __name__ == "__main__":
    json.dump(_times(Path(sys.argv[1])), sys.stdout)
