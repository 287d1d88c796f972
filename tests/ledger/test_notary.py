import itertools
import os
from contextlib import suppress

import pytest

from ledger.errors import FormatError, NotaryError, NotFoundError, RollbackError
from ledger.keys import Keyring
from ledger.notary import Notary
from ledger.verify import verify
from tests.ledger import naive, tampering
from tests.ledger.helpers import ORIGIN, fill, named, note, size


def entries(ledger):
    with ledger.read() as tx:
        return list(tx.entries())


def test_initialising_twice_keeps_one_private_key(ledger, notary, folder):
    key = notary.verifier_key()
    notary.initialise("another/origin", "bia")
    assert notary.verifier_keys() == [key]
    assert [(entry.kind, entry.subject) for entry in entries(ledger)] == [("ledger.key", "ledger")]
    assert [path.stat().st_mode & 0o777 for path in folder.glob("*.pem")] == [0o600]


def test_nothing_is_signed_without_a_key(ledger, folder):
    notary = Notary(ledger, folder)
    with pytest.raises(FormatError, match="inválido"):
        notary.initialise("with space", "ana")
    with pytest.raises(NotaryError, match="não existe"):
        notary.checkpoint()
    with pytest.raises(NotaryError, match="ainda não tem chave"):
        notary.verifier_key()
    assert notary.latest() is None


def test_a_lost_or_damaged_folder_is_named_and_never_replaced(notary, folder):
    (key_file,) = folder.glob("*.pem")
    key_file.write_text("junk")
    with pytest.raises(NotaryError, match="não contém uma chave"):
        notary.checkpoint()
    key_file.unlink()
    with pytest.raises(NotaryError, match="não está em"):
        notary.initialise(ORIGIN, "ana")
    (folder / "checkpoint").write_text("junk")
    with pytest.raises(NotaryError, match="danificado"):
        notary.checkpoint()


def test_only_committed_entries_are_signed(ledger, notary):
    fill(ledger, 2)
    with ledger.write() as tx:
        note(tx)
        checkpoint = notary.checkpoint()
        with pytest.raises(NotFoundError):
            notary.receipt(3)
    root = naive.root(entry.data for entry in entries(ledger)[:3])
    assert (checkpoint.origin, checkpoint.size, checkpoint.root) == (ORIGIN, 3, root)
    assert notary.latest() == checkpoint


def test_a_snapshot_older_than_the_checkpoint_is_no_rollback(ledger, notary):
    with ledger.read() as old:
        fill(ledger, 1)
        assert notary.checkpoint().size > old.size
        notary.check_extends(old)


@pytest.mark.parametrize("regrown", [0, 3, 9])
def test_a_ledger_that_lost_signed_entries_is_not_signed_again(ledger, notary, database_url, regrown):
    fill(ledger, 5)
    signed = notary.checkpoint()
    tampering.truncate(database_url, 3)
    fill(ledger, regrown)
    for step in (notary.checkpoint, lambda: notary.rotate("ana"), lambda: notary.initialise(ORIGIN, "ana")):
        with pytest.raises(RollbackError):
            step()
    with pytest.raises(RollbackError), ledger.read() as tx:
        notary.check_extends(tx)
    assert notary.latest() == signed


def test_a_forged_hash_above_the_last_root_is_not_signed(ledger, notary, database_url):
    fill(ledger, 3)
    tampering.set_column(database_url, 3, "nodes", bytes(96))
    with pytest.raises(RollbackError):
        notary.checkpoint()


def test_an_acknowledged_rollback_is_recorded_and_stays_visible(ledger, notary, database_url):
    fill(ledger, 2)
    abandoned = notary.checkpoint()
    with pytest.raises(NotaryError, match="não há retrocesso"):
        notary.acknowledge_rollback("ana", "incêndio")
    tampering.truncate(database_url, 2)
    with pytest.raises(NotaryError, match="motivo"):
        notary.acknowledge_rollback("ana", " ")
    entry = notary.acknowledge_rollback("ana", "incêndio")
    assert entry.body == {"abandoned_checkpoint": abandoned.text, "reason": "incêndio"}
    assert verify(ledger, notary).faults == []
    report = verify(ledger, notary, abandoned.text)
    assert named(report) == [("history_rewritten", None)]
    assert "O registro 2 reconhece um retrocesso" in report.faults[0].message


def test_a_rollback_does_not_bring_back_a_retired_key(ledger, notary, database_url):
    keys = [notary.verifier_key(), notary.rotate("ana")]
    tampering.truncate(database_url, 1)
    notary.acknowledge_rollback("ana", "incêndio")
    assert notary.verifier_keys() == keys
    assert Keyring.derive(entries(ledger), keys[1]).open_checkpoint(notary.latest().text).size == 3


@pytest.mark.parametrize("operation", ["initialise", "rotate"])
def test_a_disk_fault_at_any_step_leaves_a_notary_that_can_go_on(ledger, folder, monkeypatch, operation):
    notary = Notary(ledger, folder)
    arguments = (ORIGIN, "ana") if operation == "initialise" else ("ana",)
    if operation == "rotate":
        notary.initialise(ORIGIN, "ana")
    for step in itertools.count():
        with monkeypatch.context() as patch, suppress(NotaryError):
            patch.setattr(os, "fsync", failing_at(step))
            getattr(notary, operation)(*arguments)
            break
        if size(ledger):
            assert notary.checkpoint().size == size(ledger)
    assert step >= 4
    assert verify(ledger, notary).faults == []


def failing_at(step):
    calls = itertools.count()

    def fsync(_descriptor):
        if next(calls) == step:
            raise OSError(28, "No space left on device")

    return fsync


def test_writers_who_committed_before_a_checkpoint_share_it(ledger, notary):
    fill(ledger, 2)
    notary.cover(2)
    assert notary.latest().size == 3
    fill(ledger, 1)
    notary.cover(3)
    assert notary.latest().size == 3
    notary.cover(4)
    assert notary.latest().size == 4
