from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from tests.support.api import files, ok, problem
from tests.support.claims import HEADER, row
from tests.support.procedure import issue, ledger_size, shared_sheet, sheet
from verifier.intake.upload import Upload


def test_the_same_sheet_gives_the_same_case(any_api):
    first = any_api.submit(shared_sheet("bndes_conforming"))
    size = ledger_size(any_api.office)
    again = ok(any_api.submit(shared_sheet("bndes_conforming")), 200)
    assert (ok(first, 201)["case"], first.json()["repeated"]) == ("2017-000001", False)
    assert (again["case"], again["repeated"], ledger_size(any_api.office)) == ("2017-000001", True, size)
    assert first.headers["location"] == "/api/v1/cases/2017-000001"
    second = again["result"]["rows"]["items"][1]
    assert (second["eql"], second["eqa"], second["eql1"]) == ("6422049.01", "6455467.72", None)


def test_retries_that_arrive_together_open_one_case(any_api):
    any_api["revisor"]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: any_api.submit(), range(4)))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 201]
    assert {answer.json()["case"] for answer in answers} == {"2017-000001"}


def test_a_bank_files_in_its_own_name_on_the_day_it_sends(api, clock):
    clock.set(date(2017, 7, 12))
    api["bndes"]
    size = ledger_size(api.office)
    assert "data de recebimento" in problem(api.submit(by="bndes", received_on="2017-07-03"), 403)["detail"]
    problem(api.submit(by="bndes", bank="bb"), 403)
    assert ledger_size(api.office) == size
    filed = ok(api.submit(by="bndes"), 201)
    assert (filed["result"]["received_on"], filed["result"]["deadline"]) == ("2017-07-12", "2017-07-19")
    assert ok(api["bndes"].get(f"/cases/{filed['case']}"))["timeline"][0]["actor"] == "bndes"


def test_a_field_left_empty_is_a_field_not_given(api):
    assert ok(api.submit(by="bndes", bank="", received_on="", corrects="", balances=""), 201)["version"] == 1


def test_a_trial_finds_the_cause_and_records_nothing(api):
    bank = api["bndes"]
    size = ledger_size(api.office)
    rows = ok(bank.post("/trials", files=files(sheet=sheet(row(eql="6515405.22")))))["rows"]
    assert (rows[0]["findings"][0]["causes"], ledger_size(api.office)) == (["year_of_360_days"], size)


@pytest.mark.parametrize("address", ["/trials", "/cases"])
def test_balances_are_held_against_the_declared_msd(api, address):
    # One contract with R$ 181,00 on one of the 181 days: an MSD of R$ 1,00.
    balances = Upload("saldos.csv", b"sequencial;contrato;data;saldo\n293-2016-02;1;02/01/2017;181,00\n")
    answer = api["bndes"].post(address, files=files(sheet=sheet(), balances=balances)).json()
    (checked,) = answer["rows"] if address == "/trials" else answer["result"]["rows"]["items"]
    assert "R$ 1,00" in next(f["message"] for f in checked["findings"] if f["code"] == "msd_mismatch")


def test_every_bad_cell_is_listed(api):
    lines = ["293-2016-01;;01/01/2017 a 30/06/2017;1;muito;1,00;;", "293-2016-02;;ontem;1;1,00;1,00;;"]
    refusal = problem(api.submit(Upload("p.csv", "\n".join([HEADER, *lines]).encode())), 422)
    assert (refusal["code"], refusal["type"]) == ("unreadable-file", "/api/v1/docs#unreadable-file")
    places = [error["place"] for error in refusal["errors"]]
    assert [place.partition(" (")[0] for place in places] == ["linha 2, coluna E", "linha 3, coluna C"]


@pytest.mark.usefixtures("untypeset")
def test_a_correction_is_a_new_version_and_shows_what_changed(api):
    case = ok(api.submit(sheet(row(eql="6515405.22"))), 201)["case"]
    issue(api.office, case, date(2017, 7, 10))
    assert ok(api.submit(by="bndes", corrects=case), 201)["version"] == 2
    (change,) = ok(api["bndes"].get(f"/cases/{case}/changes"))["items"]
    assert (change["field"], change["before"], change["after"]) == ("claimed_eql", "6515405.22", "6422049.01")
    assert ok(api["bndes"].get(f"/cases/{case}/changes?sheet=1"))["items"] == []
    assert ok(api["bndes"].get(f"/cases/{case}/result?sheet=1"))["verdict"] == "nonconforming"


def test_correcting_another_banks_case_is_answered_as_if_it_did_not_exist(api):
    def answer():
        return problem(api.submit(by="bb", corrects="2017-000001"), 404)

    before = answer()
    ok(api.submit(), 201)
    assert answer() == before


def test_naming_another_banks_line_does_not_show_what_it_claimed(api):
    ok(api.submit(), 201)
    case = ok(api.submit(sheet(row(msd="1.00", eql="0.01")), by="bb"), 201)["case"]
    stored = [
        ok(api["bb"].get(f"/cases/{case}/files/{f['sha256']}"))
        for f in ok(api["bb"].get(f"/cases/{case}/files"))
    ]
    assert len(stored) == 3
    assert [file for file in stored if b"554278895" in file or b"2017-000001" in file] == []
