"""Schemathesis on every operation. FUZZ_EXAMPLES=200 makes it a long run, on both databases."""

import os
import re
from datetime import date

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.api import ok
from tests.support.claims import row
from tests.support.procedure import attested, requested, sheet, submit
from tests.support.web import served
from verifier.web.api import ROUTES

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "0"))
EXISTING = {
    "case": ["2017-000001", "2017-000002", "2017-000003"],
    "bank": ["bb", "bndes"],
    "line": ["293-2016-02", "376-2009-01", "226-2008-01"],
    "target": ["293-2016-05"],
    "login": ["revisor", "bb"],
    "entry": [0, 20, 33],
    "row": [1],
    "order": [1],
    "on": ["2017-08-01"],
    "reason": ["Motivo"],
    "reference": ["OB 1", "OB 2"],
    "document": ["Nota 1"],
    "sheet": [sheet(row("293-2016-04")).data],
}
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def document(api):
    return ok(api[None].get("/openapi.json"))


def test_the_document_is_valid_and_has_every_operation_with_its_token_and_errors(document):
    schemathesis.openapi.from_dict(document).validate()
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    assert sorted(o["operationId"] for o in operations) == sorted(
        r.name for r in ROUTES if r.include_in_schema
    )
    public = {o["operationId"] for o in operations if o["security"] != [{"bearer": []}]}
    assert public == {"check_code", "check_file", "create_token"}
    errors = [response for o in operations for status, response in o["responses"].items() if status >= "400"]
    assert {media_type for response in errors for media_type in response["content"]} == {
        "application/problem+json"
    }


def test_no_field_in_either_direction_is_a_float(document):
    assert not re.search(r"'type': 'number'", str(document))
    assert document["components"]["schemas"]["Account"]["properties"]["eql"]["format"] == "decimal"


@pytest.mark.usefixtures("untypeset")
@pytest.mark.parametrize("any_office", ["sqlite", "postgresql"] if EXAMPLES else ["sqlite"], indirect=True)
def test_no_generated_request_gets_a_server_error_or_an_undocumented_answer(any_api, subtests):
    office = any_api.office
    submit(office, sheet(row("293-2016-01")), on=date(2017, 7, 11))
    requested(office)
    attested(office, sheet(row("293-2016-03", "36683723.11", "425029.11")))
    schema = schemathesis.openapi.from_dict(ok(any_api[None].get("/openapi.json")))
    schema.config.generation.update(with_security_parameters=False)
    with served(any_api.app) as address, requests.Session() as session:
        for operation in (found.ok() for found in schema.get_all_operations()):
            login = "aprovador" if "approver" in operation.definition.raw["x-roles"] else "admin"
            token = {"Authorization": any_api[login].headers["authorization"]}
            with subtests.test(operation.label):
                fuzz(operation, base_url=address, session=session, headers=token)


def fuzz(operation, **call):
    """Random ids find nothing, so most requests are pointed at things that exist."""
    modes = st.one_of([operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode])

    @settings(max_examples=EXAMPLES or 2, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(modes, st.randoms(use_true_random=True))
    def check(case, random):
        for name in case.path_parameters or ():
            if name in EXISTING and random.random() < 0.75:
                case.path_parameters[name] = random.choice(EXISTING[name])
        if isinstance(case.body, dict):
            for name in case.body.keys() & EXISTING.keys():
                if random.random() < 0.5:
                    case.body[name] = random.choice(EXISTING[name])
        case.call_and_validate(checks=CHECKS, **call)

    check()
