"""A quick sample of random histories. `python -m tests.simulation 10000` runs many."""

from collections import Counter
from datetime import timedelta

from tests.audit.helpers import balances_shown, balances_worked_out
from tests.simulation.driver import History
from tests.simulation.scene import stage
from verifier.audit.bundle import conferir, export_bundle
from verifier.audit.inspection import inspect_ledger
from verifier.audit.replay import replay

STEPS = 20
# What an honest history may leave for an auditor to see.
EXPECTED_ANOMALIES = {"overpaid", "adjustment_pending", "adjustment_declined", "refund_omitted"}


def simulate(office, seed, audited=True):
    history = History(office, seed)
    history.run(STEPS)
    if audited:
        with office.read() as view:
            replayed = replay(view)
        assert [case.differences for case in replayed.cases if case.differences] == []
        codes = {anomaly.code for anomaly in replayed.anomalies}
        undecided = codes & {"adjustment_pending", "adjustment_declined"}
        assert codes - EXPECTED_ANOMALIES <= (
            {"limit_passed", "claimed_twice", "paid_twice"} if undecided else set()
        )
        assert inspect_ledger(office).faults == []
        history.seen["balances_by_the_script"] += hold_to_the_script(office, seed)
    return history.seen


def hold_to_the_script(office, seed):
    """On the day of the export or, for an odd seed, on an earlier one."""
    bundle, on = office.settings.home / "livro.zip", office.today - timedelta(seed % 2 * (seed % 60))
    with office.read() as view:
        export_bundle(view, None, bundle)
    report = conferir.verify(bundle, office.notary.verifier_key(), as_of=on)
    assert report.faults == []
    assert balances_worked_out(report) == balances_shown(office, on)
    return len(report.balances)


def test_every_balance_agrees_with_the_model_after_every_step(tmp_path):
    with stage(tmp_path) as reset:
        seen = sum((simulate(reset(), seed) for seed in range(20)), Counter())
    steps = {
        "correct",
        "pay",
        "refund",
        "suspend",
        "revise",
        "rectify",
        "undo",
        "reverse_change",
        "adjustments",
        "balances_by_the_script",
    }
    assert steps <= seen.keys()


def test_histories_that_reach_rare_corners(tmp_path):
    """A gap in the rates under a revised one, and under a debt that is settled beside one that is not."""
    with stage(tmp_path) as reset:
        assert all(simulate(reset(), seed)["rectify"] for seed in (3713, 3875))
