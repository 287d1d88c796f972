"""The shared timelines, through the commands."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.claims import row, sheet_bytes
from tests.support.environment import CASES, reference
from tests.support.procedure import FIRST_HALF_2018, SECOND_HALF_2016

TIMELINES = json.loads((CASES / "timelines.json").read_text())
pytestmark = pytest.mark.usefixtures("untypeset")


def follow(run, timeline):
    Path("declaracao.txt").write_text("Declaração de responsabilidade")
    case = None
    for left, version in reversed(list(enumerate(reversed(timeline["versions"])))):
        claimed = Decimal(timeline["eql"]) + 1000 * left
        Path("p.csv").write_bytes(sheet_bytes(row(msd="1000000000.00", eql=claimed, period=SECOND_HALF_2016)))
        arguments = ["--received-on", version["received_on"], *(["--corrects", case] if case else [])]
        case = run("submit", "p.csv", "--bank", "bndes", *arguments, "--json", expect=int(left > 0)).json[
            "case"
        ]
        shown = run("case", "show", case, "--json").json
        assert (shown["state"], shown["deadline"]) == ("under_review", version["deadline"])
        run("opinion", "issue", case, "--out", "parecer.pdf", "--notified-on", version["notified_on"])
        assert run("case", "show", case, "--json").json["state"] == (
            "awaiting_correction" if left else "attested"
        )
    run("case", "request", case, "--declaration", "declaracao.txt", "--on", version["notified_on"])
    if timeline["suspended"]:
        run("case", "suspend", case, "--reason", "irregularidade", "--on", timeline["suspended"][0])
        run("case", "resume", case, "--on", timeline["suspended"][1])
    return case


@pytest.mark.parametrize("timeline", TIMELINES, ids=lambda timeline: timeline["name"])
def test_each_timeline_gives_its_deadlines_window_and_amount(run, any_office, timeline):
    run.at(any_office)
    if timeline["paid_on"] > "2019":
        run("rates", "import", "tjlp", reference("rates/tjlp.csv"))
    case = follow(run, timeline)
    expected = {key: timeline[key] for key in ("update_from", "update_days", "eql", "eqa")}

    before = run("case", "show", case, "--as-of", timeline["paid_on"], "--json").json
    run("case", "pay", case, "--reference", "2017OB1", "--on", timeline["paid_on"])
    after = run("case", "show", case, "--json").json

    assert before | expected | {"state": "payment_requested"} == before
    assert after | expected | {"state": "paid"} == after
    assert (after["to_bank"]["settled"], after["to_bank"]["balance"]) == (timeline["eqa"], "0.00")


def test_a_refund_is_updated_falls_due_for_referral_and_is_settled(run, any_office):
    # TJLP was 6.75% for 90 days and 6.60% for 91. The line has CAT 3.7% and Tx 10.5%.
    mean = Decimal("1.0675") ** (Decimal(90) / 181) * Decimal("1.066") ** (Decimal(91) / 181)
    e = Decimal(181) / 365
    eql = round(100_000_000 * ((mean + Decimal("0.037")) ** e - Decimal("1.105") ** e), 2)
    # From the deadline, 16 July, up to 20 August: 35 days at 6.56%.
    eqa = round(eql * Decimal("1.0656") ** (Decimal(35) / 365), 2)
    Path("p.csv").write_bytes(sheet_bytes(row("293-2016-11", "100000000.00", eql, period=FIRST_HALF_2018)))
    run.at(any_office)

    submitted = run("submit", "p.csv", "--bank", "bndes", "--received-on", "2018-07-09", "--json").json
    case = submitted["case"]
    run("opinion", "issue", case, "--out", "parecer.pdf", "--notified-on", "2018-07-11")

    assert eql < 0
    assert [finding["code"] for finding in submitted["rows"][0]["findings"]] == ["refund_due"]
    on_time, overdue = (
        run("case", "show", case, "--as-of", date(2018, 8, d), "--json").json for d in (10, 20)
    )
    assert (on_time["refund_deadline"], on_time["referral_due"]) == ("2018-08-10", False)
    assert (overdue["referral_due"], overdue["eql"], overdue["eqa"]) == (True, str(eql), str(eqa))
    assert (
        "10/08/2018"
        in run("case", "refer", case, "--reference", "Ofício 1", "--on", "2018-08-10", expect=2).err
    )
    run("case", "refer", case, "--reference", "Ofício 1", "--on", "2018-08-13")
    run("case", "refund", case, "--reference", "GRU 1", "--on", "2018-08-20")
    settled = run("case", "show", case, "--json").json
    assert (settled["state"], settled["refund"]["settled"], settled["duties"]) == ("paid", str(-eqa), [])
