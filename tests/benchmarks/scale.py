"""The same work with 50,000 cases and with 5,000, on SQLite."""

import shutil
from itertools import count

from fastapi.testclient import TestClient

from tests.benchmarks import archive
from tests.benchmarks.measure import Measure, duration, side_by_side
from tests.benchmarks.verify import beside_a_bare_loop
from tests.support.offices import found_office
from tests.support.procedure import sheet, submit
from tests.support.web import add_people
from verifier.access import credentials
from verifier.records.office import Office
from verifier.records.settings import Settings
from verifier.web.app import create_app

SMALL, LARGE = 5_000, 50_000


def run(scratch):
    with found_office(scratch / "small", with_rates=False) as office:
        add_people(office)
        archive.record_rules(office)
        archive.add_cases(office, range(SMALL))
    shutil.copytree(scratch / "small", scratch / "large")
    with Office(Settings(home=scratch / "small")) as small, Office(Settings(home=scratch / "large")) as large:
        archive.add_cases(large, range(SMALL, LARGE))
        of_small, of_large = _works(small, SMALL), _works(large, LARGE)
        for name in of_small:
            slow, quick = side_by_side(of_large[name], of_small[name], rounds=41)
            work = f"{name}, 50,000 against 5,000 cases"
            yield Measure(
                work, duration(slow), duration(quick), f"{slow / quick:.2f}×", "≤ 1.5×", slow <= 1.5 * quick
            )
        ours, peer = beside_a_bare_loop(large, rounds=1)
        work = "`ledger verify`, 50,000 cases with their files and derived tables"
        yield Measure(work, duration(ours), duration(peer), f"{ours / peer:.1f}×", "≤ 8×", ours <= 8 * peer)


def _works(office, size):
    browser = TestClient(
        create_app(office), cookies={"aferidor": credentials.open_session(office, "revisor")}
    )
    numbers = count(size)

    def submit_one():
        claimed, on = archive.claim(number := next(numbers))
        assert (
            submit(office, sheet(claimed), bank=archive.bank_of(number), on=on).result.verdict == "conforming"
        )

    def page(address):
        assert browser.get(address, follow_redirects=False).status_code == 200

    return {
        "The queue": lambda: page("/"),
        "A case page": lambda: page("/processos/2010-002502"),
        "A proof": lambda: office.notary.receipt(1234),
        "`submit`": submit_one,
    }
