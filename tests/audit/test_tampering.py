"""Each way of tampering, in raw SQL on both databases, as `aferidor ledger verify` names it."""

from pathlib import Path

import pytest

from tests.audit.helpers import fault_codes, rewrite_and_sign_again
from tests.ledger import tampering
from tests.support.claims import RECEIVED, row
from tests.support.procedure import issue, sheet, submit


@pytest.fixture
def version(any_office, run):
    """Of the first of two cases."""
    first = submit(any_office).version
    submit(any_office, sheet(row("293-2016-03")))
    run.at(any_office)
    return first


@pytest.fixture
def url(any_office):
    return any_office.settings.database


def named(run, *options):
    ran = run("ledger", "verify", "--json", *options, expect=1)
    return [(fault["code"], fault["index"]) for fault in ran.json["faults"]]


def test_an_edited_entry(run, url, version):
    index = version.received.index
    tampering.edit_entry(url, index, b"2017-07-10", b"2017-07-03")
    assert named(run) == [("entry_edited", index)]
    assert f"[entry_edited] O registro {index} " in run("ledger", "verify", expect=1).out


def test_a_removed_entry(run, url, version):
    tampering.remove_entry(url, version.verified.index)
    assert named(run) == [("entry_removed", version.verified.index)]


def test_reordered_entries(run, url, version):
    first, second = version.received.index, version.received.index + 2
    tampering.swap_entries(url, first, second)
    assert {("entry_reordered", first), ("entry_reordered", second)} <= set(named(run))


def test_a_truncated_ledger(run, url, version):
    tampering.truncate(url, version.verified.index + 1)
    assert named(run) == [("truncated", version.verified.index + 1)]


def test_a_changed_file_and_a_missing_one(run, url, version):
    tampering.change_file(url, version.received.event.file.sha256)
    tampering.remove_file(url, version.verified.event.result.sha256)
    assert set(named(run)) == {
        ("file_changed", version.received.index),
        ("file_missing", version.verified.index),
    }


def test_derived_tables_that_disagree_are_named_and_a_rebuild_mends_them(run, url, version):
    edits = {
        "UPDATE cases SET state = 'attested' WHERE number = 1": "cases, o processo 2017-000001",
        "DELETE FROM claims WHERE case_id = '2017-000002'": "claims, o processo 2017-000002",
        "INSERT INTO payments VALUES ('2017-9', 1, 'bb', '2017-08-01', 5)": "2017-9 não existe nos registros",
        "DROP TABLE sheets": "Faltam as tabelas derivadas sheets",
    }
    for statement, message in edits.items():
        with tampering.connected(url) as sql:
            sql(statement)
        ran = run("ledger", "verify", "--json", expect=1)
        assert (fault_codes(ran), message in ran.out) == (["derived_table"], True)
        run("ledger", "rebuild")
        run("ledger", "verify")


def test_a_history_signed_again_with_the_real_key_needs_an_earlier_checkpoint(run, any_office, version):
    Path("antes.txt").write_text(run("ledger", "checkpoint").out)
    rewrite_and_sign_again(any_office, version.received.index, b'"actor":"revisor"', b'"actor":"outro"')
    run("ledger", "verify")
    assert named(run, "--checkpoint", "antes.txt") == [("history_rewritten", None)]


def test_an_old_backup_put_back_with_its_key_folder_needs_an_earlier_checkpoint(
    run, any_office, url, version
):
    signed = any_office.settings.keys / "checkpoint"
    old, size = signed.read_bytes(), any_office.notary.latest().size
    submit(any_office, sheet(row("293-2016-04")))
    Path("antes.txt").write_text(run("ledger", "checkpoint").out)
    tampering.truncate(url, size)
    signed.write_bytes(old)
    run("ledger", "rebuild")
    run("ledger", "verify")
    assert named(run, "--checkpoint", "antes.txt") == [("rolled_back", size)]
    submit(any_office, sheet(row("293-2016-05")))
    assert named(run, "--checkpoint", "antes.txt") == [("history_rewritten", None)]


def test_checkpoints_opinions_and_bundles_from_before_a_rotation_still_verify(run, any_office, version):
    first = run("ledger", "key").out
    Path("antes.txt").write_text(run("ledger", "checkpoint").out)
    Path("parecer.pdf").write_bytes(issue(any_office, "2017-000001", RECEIVED).pdf)
    run("export", "--out", "antes.zip")
    second = run("ledger", "rotate-key").out
    issue(any_office, "2017-000002", RECEIVED)
    run("export", "--out", "depois.zip")

    run("ledger", "verify", "--checkpoint", "antes.txt")
    run("opinion", "verify", "parecer.pdf")
    run("opinion", "verify", "parecer.pdf", "--key", first)
    for bundle, key in (("antes.zip", first), ("depois.zip", first), ("depois.zip", second)):
        assert run("audit", bundle, "--key", key, "--checkpoint", "antes.txt", "--json").json["intact"]
    assert "use a primeira" in run("audit", "antes.zip", "--key", second, expect=1).out
