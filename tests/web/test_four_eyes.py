"""Whoever prepares an opinion cannot approve it, by whichever door."""

import pytest

from tests.support.api import ok, problem
from tests.support.claims import row
from tests.support.pki import Pki
from tests.support.procedure import sheet, statement, submit

pytestmark = pytest.mark.usefixtures("untypeset")


def test_an_approver_signs_neither_their_own_draft_nor_one_that_nobody_prepared(api):
    case, approver = f"/cases/{submit(api.office).case.id}", api["aprovador"]
    assert "Outra pessoa deve prepará-lo" in problem(approver.post(f"{case}/opinions"), 409)["detail"]
    ok(approver.post(f"{case}/draft"))
    assert "não pode aprová-lo" in problem(approver.post(f"{case}/opinions"), 409)["detail"]
    problem(approver.post(f"{case}/opinions", json={"alone": True}), 422)
    ok(api["revisor"].post(f"{case}/draft"))
    assert (
        "prepare o parecer de novo"
        in problem(approver.post(f"{case}/opinions", json={"note": "Minha"}), 409)["detail"]
    )
    assert ok(approver.post(f"{case}/opinions"), 201)["prepared_by"] == "revisor"


def test_only_a_recorded_setting_lets_one_person_do_both(api):
    case = f"/cases/{submit(api.office).case.id}"
    problem(api["aprovador"].patch("/settings", json={"self_approval": True}), 403)
    ok(api["admin"].patch("/settings", json={"self_approval": True}))
    opinion = ok(api["aprovador"].post(f"{case}/opinions"), 201)
    assert (opinion["prepared_by"], opinion["approved_by"]) == ("aprovador", "aprovador")
    assert ok(api["auditor"].get("/ledger/entries?kind=settings.recorded"))["items"][0]["actor"] == "admin"


def test_the_command_line_works_alone_except_in_production(run, office, monkeypatch, tmp_path):
    first, second = (submit(office, sheet(row(line))).case.id for line in ("293-2016-02", "293-2016-05"))
    run.at(office)("opinion", "issue", first, "--out", "1.pdf")
    with Pki() as pki:
        monkeypatch.setenv("AFERIDOR_PRODUCTION", "true")
        monkeypatch.setenv("AFERIDOR_SIGNING_PKCS12", str(pki.issue().write_pkcs12(tmp_path / "a1.p12")))
        monkeypatch.setenv("AFERIDOR_TRUST_ROOTS", str(pki.write_root(tmp_path / "raiz.pem")))
        run("opinion", "prepare", second)
        monkeypatch.setenv("AFERIDOR_OPERATOR", "Revisor ")
        assert "não pode aprová-lo" in run("opinion", "issue", second, "--out", "2.pdf", expect=2).err
        monkeypatch.setenv("AFERIDOR_OPERATOR", "aprovador")
        run("opinion", "issue", second, "--out", "2.pdf")
    assert [step.actor for step in statement(office, second).timeline[-2:]] == ["revisor", "aprovador"]
