from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger.checkpoint import Checkpoint
from ledger.entry import Entry
from ledger.errors import FormatError, ProofError, SignatureError
from ledger.keys import ForgedKeyError, Keyring, key_entry_body
from ledger.note import Signer, sign_note
from tests.ledger.helpers import ORIGIN, fill


def signer(seed, name=ORIGIN):
    return Signer(name, Ed25519PrivateKey.from_private_bytes(bytes([seed]) * 32))


def key_entry(index, body):
    return Entry.create(
        index, "ledger.key", body, subject="ledger", actor="ana", recorded_at=datetime.now(UTC)
    )


OLD, NEW, THIEF = signer(1), signer(2), signer(3)
CHAIN = [key_entry(0, key_entry_body(0, None, OLD)), key_entry(5, key_entry_body(5, OLD, NEW))]


def test_any_one_key_opens_the_receipts_of_every_period(ledger, notary):
    receipts = []
    for _ in range(3):
        (entry,) = fill(ledger, 1)
        receipts.append((notary.receipt(entry.index), entry))
        notary.rotate("ana")
    with ledger.read() as tx:
        keyrings = [Keyring.derive(tx.entries(), key) for key in set(notary.verifier_keys())]
    assert [[ring.verify_receipt(*pair).size for pair in receipts] for ring in keyrings] == [[2, 4, 6]] * 4


def test_a_receipt_proves_only_its_own_entry(ledger, notary):
    first, second = fill(ledger, 2)
    keyring, receipt = Keyring.derive([], notary.verifier_key()), notary.receipt(first.index)
    assert keyring.verify_receipt(receipt, first).size == 3
    for other in (second, Entry.parse(first.data.replace(b"ana", b"bia"))):
        with pytest.raises(ProofError):
            keyring.verify_receipt(receipt, other)


@pytest.mark.parametrize(("size", "in_force", "other"), [(0, OLD, NEW), (5, OLD, NEW), (6, NEW, OLD)])
def test_a_key_signs_only_the_sizes_of_its_own_term(size, in_force, other):
    keyring = Keyring.derive(CHAIN, str(OLD.key))
    assert keyring.open_checkpoint(Checkpoint.sign(size, bytes(32), in_force).text).size == size
    with pytest.raises(SignatureError, match="chave em vigor"):
        keyring.open_checkpoint(Checkpoint.sign(size, bytes(32), other).text)


def test_a_checkpoint_of_another_origin_is_refused():
    with pytest.raises(SignatureError):
        Keyring.derive(CHAIN, str(OLD.key)).open_checkpoint(sign_note(f"other\n1\n{'A' * 43}=\n", OLD))


def test_a_chain_without_the_trusted_key_is_refused():
    with pytest.raises(SignatureError, match="não é uma das chaves"):
        Keyring.derive(CHAIN, str(THIEF.key))


@pytest.mark.parametrize(
    "body",
    [
        {},
        key_entry_body(9, None, THIEF),
        key_entry_body(9, OLD, THIEF),
        key_entry_body(8, NEW, THIEF),
        key_entry_body(9, NEW, signer(3, "other")),
    ],
    ids=["empty", "self-signed", "by a retired key", "moved", "of another origin"],
)
def test_a_key_entry_must_be_a_handover_from_the_key_in_force(body):
    with pytest.raises(ForgedKeyError, match="registro 9"):
        Keyring.derive([*CHAIN, key_entry(9, body)], str(OLD.key))


def test_a_past_cannot_be_invented_for_a_genuine_key():
    with pytest.raises(ForgedKeyError, match="registro 5"):
        Keyring.derive([key_entry(0, key_entry_body(0, None, THIEF)), CHAIN[1]], str(NEW.key))


def test_an_endorsement_holds_only_for_its_purpose_and_from_the_key_in_force():
    keyring = Keyring.derive(CHAIN, str(OLD.key))
    assert keyring.open_endorsement(sign_note("a/v1\nsize 5\nfato\n", OLD), "a/v1") == "fato"
    with pytest.raises(SignatureError):
        keyring.open_endorsement(sign_note("a/v1\nsize 6\nfato\n", OLD), "a/v1")
    with pytest.raises(FormatError):
        keyring.open_endorsement(sign_note("a/v1\nsize 6\nfato\n", NEW), "b/v1")
