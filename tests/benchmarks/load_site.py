"""Sets up the load benchmark's installation, or inspects it. Either release runs it, on its own code."""

import json
import sys
from pathlib import Path

from tests.benchmarks import archive
from tests.support.offices import OPERATOR, environment_of, found_office
from tests.support.web import add_people
from verifier.access import credentials
from verifier.audit.inspection import inspect_ledger
from verifier.cases.office import Office  # The released paths, which are the ones that both have.
from verifier.cases.settings import Settings
from verifier.cases.store.upkeep import recorded_cases


def prepare(home, url, cases, users):
    with found_office(Path(home), url, with_rates=False) as office:
        add_people(office)
        archive.record_rules(office)
        archive.add_cases(office, range(int(cases)))
        secrets = [
            (
                credentials.issue_token(office, OPERATOR, OPERATOR, "carga"),
                credentials.open_session(office, OPERATOR),
            )
            for _ in range(int(users))
        ]
        return {"environment": environment_of(office), "secrets": secrets}


def inspect(home, url):
    with Office(Settings(home=Path(home), database_url=url)) as office:
        with office.read() as view:
            held = list(recorded_cases(view))
        return {"held": held, "faults": len(inspect_ledger(office).faults)}


if __name__ == "__main__":
    json.dump({"prepare": prepare, "inspect": inspect}[sys.argv[1]](*sys.argv[2:]), sys.stdout)
