from datetime import date

import pytest

from tests.support.claims import RECEIVED, row
from tests.support.offices import OPERATOR
from tests.support.procedure import requested, sheet, statement, submit
from tests.support.web import PEOPLE
from verifier.cases import assignment, cancellation
from verifier.cases.queue import Filter, find_cases, workload
from verifier.cases.statement import statements
from verifier.records.errors import RefusedError
from verifier.reference import registry, rulemaking
from verifier.settlement import payments

pytestmark = pytest.mark.usefixtures("untypeset")


def test_a_paid_case_cannot_be_cancelled(office):
    case = requested(office)
    payments.pay(office, OPERATOR, case, "OB", on=RECEIVED)
    with pytest.raises(RefusedError, match="Estorne-os antes"):
        cancellation.cancel(office, OPERATOR, case, "engano")


def test_the_queue_comes_by_urgency_and_can_be_searched_and_shared_out(any_office, clock):
    clock.set(date(2017, 7, 18))
    with any_office.write(OPERATOR) as desk:
        for person in PEOPLE:
            registry.record_person(desk, person)
    later = submit(
        any_office, sheet(row("292-2016-05"), name="Relação 100%.csv"), bank="bb", on=date(2017, 7, 11)
    ).case.id
    sooner = submit(any_office).case.id
    assignment.assign(any_office, OPERATOR, later, "Revisor")
    with pytest.raises(RefusedError, match="não é um revisor"):
        assignment.assign(any_office, OPERATOR, later, "auditor")

    with any_office.read() as view:

        def found(**wanted):
            return [case.id for case in find_cases(view, Filter(open=True, **wanted))]

        assert found() == [sooner, later]
        assert found(assignee="revisor") == found(search="RELACAO brasil") == found(search="%") == [later]
        assert found(assignee="") == found(search="293-2016-02") == found(ordinance="293/2016") == [sooner]
        assert found(search="a\0b\ud800") == found(bank="\0") == found(ordinance="93/2016") == []
        load = workload(view, Filter(open=True))
    assert (load.cases, load.overdue, load.due_today) == (2, 1, 1)


def test_the_statements_of_a_list_follow_every_change(office, clock):
    case = requested(office)
    seen = []
    for change in (
        lambda: clock.set(date(2017, 8, 14)),
        lambda: clock.set(date(2017, 8, 15)),
        lambda: rulemaking.close_day(office, OPERATOR, date(2017, 7, 12), "ponto facultativo"),
        lambda: registry.record_bank(office, OPERATOR, "bndes", name="Outro nome"),
        lambda: payments.pay(office, OPERATOR, case, "OB", on=RECEIVED),
    ):
        change()
        with office.read() as view:
            listed = statements(view, [case])[case]
        assert listed == statement(office, case)
        assert listed not in seen
        seen.append(listed)
