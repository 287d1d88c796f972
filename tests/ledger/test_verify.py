from hashlib import sha256

import pytest

from ledger.notary import Notary
from ledger.verify import verify
from tests.ledger import naive, tampering
from tests.ledger.helpers import ORIGIN, fill, named, note

SHEET = sha256(b"sheet").hexdigest()
TAMPERINGS = {
    "edited": (tampering.edit_entry, (4, b"ana", b"bia"), [("entry_edited", 4)]),
    "garbled": (tampering.set_column, (4, "data", b"\xff"), [("entry_edited", 4)]),
    "removed": (tampering.remove_entry, (3,), [("entry_removed", 3)]),
    "reordered": (tampering.swap_entries, (2, 5), [("entry_reordered", 2), ("entry_reordered", 5)]),
    "moved before the start": (
        tampering.set_column,
        (4, "idx", -1),
        [("entry_reordered", -1), ("entry_removed", 4)],
    ),
    "moved far ahead": (
        tampering.set_column,
        (9, "idx", 2**60),
        [("entry_removed", 9), ("entry_removed", 10), ("entry_reordered", 2**60)],
    ),
    "truncated": (tampering.truncate, (7,), [("truncated", 7)]),
    "other kind": (tampering.set_column, (4, "kind", "hidden"), [("entry_mislabelled", 4)]),
    "other subject": (tampering.set_column, (4, "subject", "case/2"), [("entry_mislabelled", 4)]),
    "changed file": (tampering.change_file, (SHEET,), [("file_changed", 1)]),
    "removed file": (tampering.remove_file, (SHEET,), [("file_missing", 1)]),
    "emptied file": (tampering.remove_file, (SHEET, ["ledger_chunks"]), [("file_missing", 1)]),
}


@pytest.fixture
def signed(ledger, notary):
    """A checkpoint of ten entries: the key, one with a file, and eight more."""
    with ledger.write() as tx:
        note(tx, files=[tx.put_file(b"sheet")])
    fill(ledger, 8)
    return notary.checkpoint()


def test_an_untouched_ledger_is_intact(ledger, notary, signed):
    notary.rotate("ana")
    fill(ledger, 300)
    with ledger.read() as tx:
        root = naive.root(entry.data for entry in tx.entries())
    report = verify(ledger, notary, signed.text)
    assert (report.size, report.root, report.files, report.intact) == (311, root, 1, True)


@pytest.mark.parametrize("name", TAMPERINGS)
def test_tampering_is_named_once_at_its_place(ledger, notary, signed, database_url, name):
    tamper, arguments, expected = TAMPERINGS[name]
    tamper(database_url, *arguments)
    assert named(verify(ledger, notary)) == expected


def test_a_wrong_stored_node_is_named_even_after_an_edited_entry(ledger, signed, database_url):
    with ledger.read() as tx:
        leaf = tx.entry(7).leaf_hash
    tampering.set_column(database_url, 7, "nodes", leaf + bytes(96))
    assert named(verify(ledger, None)) == [("tree_mismatch", 7)]
    tampering.edit_entry(database_url, 2, b"ana", b"bia")
    assert named(verify(ledger, None)) == [("entry_edited", 2), ("tree_mismatch", 7)]


def test_an_entry_of_an_unknown_format_is_named(ledger, database_url):
    fill(ledger, 2)
    tampering.edit_entry(database_url, 1, b'"format":1', b'"format":2')
    tampering.rebuild_tree(database_url)
    assert named(verify(ledger, None)) == [("entry_unreadable", 1)]


def test_only_an_earlier_checkpoint_exposes_a_history_resigned_with_the_real_key(
    ledger, notary, signed, database_url, folder
):
    tampering.edit_entry(database_url, 4, b"ana", b"bia")
    tampering.rebuild_tree(database_url)
    assert named(verify(ledger, notary)) == [("history_rewritten", None)]
    (folder / "checkpoint").unlink()
    assert named(verify(ledger, notary)) == [("checkpoint_missing", None)]
    notary.checkpoint()
    assert verify(ledger, notary).intact
    assert named(verify(ledger, notary, signed.text)) == [("history_rewritten", None)]
    assert named(verify(ledger, None, signed.text)) == [("history_rewritten", None)]


def test_only_an_earlier_checkpoint_exposes_an_old_backup_of_everything(
    ledger, notary, signed, database_url, folder
):
    fill(ledger, 3)
    witnessed = notary.checkpoint()
    tampering.truncate(database_url, 10)
    (folder / "checkpoint").write_text(signed.text, encoding="utf-8")
    assert verify(ledger, notary).intact
    assert named(verify(ledger, notary, witnessed.text)) == [("rolled_back", 10)]


def test_a_forged_key_entry_is_named(ledger, notary, signed):
    with ledger.write() as tx:
        tx.append("ledger.key", tx.entry(0).body, subject="ledger", actor="eve")
    assert named(verify(ledger, notary)) == [("forged_key", 10)]


def test_a_ledger_remade_under_another_key_is_named(ledger, notary, database_url, tmp_path):
    tampering.truncate(database_url, 0)
    Notary(ledger, tmp_path / "thief").initialise(ORIGIN, "eve")
    assert named(verify(ledger, notary)) == [
        ("forged_key", 0),
        ("bad_signature", None),
        ("history_rewritten", None),
    ]


def test_a_flood_of_faults_is_counted_and_hides_no_verdict(ledger, notary, database_url):
    fill(ledger, 1010)
    notary.checkpoint()
    with tampering.unguarded(database_url) as run:
        run("UPDATE ledger_entries SET subject = 'other'")
    tampering.truncate(database_url, 1005)
    report = verify(ledger, notary)
    assert named(report)[1000:] == [("more_faults", None), ("truncated", 1005)]
    assert "mais 5 falhas" in report.faults[1000].message
