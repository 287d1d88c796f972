"""Sets up the load benchmark's installation, or inspects it. Either release runs it, on its own code.

So it imports only from modules that both have.
"""

import json
import sys
from pathlib import Path

from tests.benchmarks import archive
from tests.support.offices import OPERATOR, Office, Settings, environment_of, found_office
from tests.support.web import add_people
from verifier.access import credentials
from verifier.audit.inspection import inspect_ledger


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
            held = list({entry.subject.removeprefix("case:") for entry in view.tx.entries()})
        return {"held": held, "faults": len(inspect_ledger(office).faults)}


if __name__ == "__main__":
    json.dump({"prepare": prepare, "inspect": inspect}[sys.argv[1]](*sys.argv[2:]), sys.stdout)
