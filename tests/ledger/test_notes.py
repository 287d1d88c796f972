"""The vectors are the examples of the C2SP signed-note and tlog-checkpoint specifications (CC BY 4.0)."""

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger.checkpoint import Checkpoint, Receipt
from ledger.errors import FormatError, SignatureError
from ledger.note import Signer, VerifierKey, open_note, sign_note

KEY = "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k"
TEXT = "This is an example message.\n"
SIGNATURE = (
    "— example.com/foo Uw2QOkn8srV1yJGh2VYRlL1Tnagv1YEq6TfXppzi2ONncAlTgK7Ztg1ERYNZXsYjOBH3mFXmRKuwHjG1Yu72"
    "IneyaQM=\n"
)
NOTE = f"{TEXT}\n{SIGNATURE}"
ROOT = "CsUYapGGPo4dkMgIAUqom/Xajj7h2fB2MPA3j2jxq2I="
CHECKPOINT = (
    f"example.com/behind-the-sofa\n20852163\n{ROOT}\n\n— example.com/behind-the-sofa "
    "Az3grlgtzPICa5OS8npVmf1Myq/5IZniMp+ZJurmRDeOoRDe4URYN7u5/Zhcyv2q1gGzGku9nTo+zyWE+xeMcTOAYQ8=\n"
)
RECEIPT = f"c2sp.org/tlog-proof@v1\nindex 5\n{ROOT}\n\n{CHECKPOINT}"
OTHER = Signer("other", Ed25519PrivateKey.from_private_bytes(bytes(32)))


def test_the_specifications_note_opens_with_its_key():
    key = VerifierKey.parse(KEY)
    assert open_note(NOTE, [key]) == TEXT
    assert str(key) == KEY


def test_signatures_by_unknown_keys_are_ignored_but_do_not_count():
    assert open_note(NOTE + OTHER.signature_line("else\n") * 20, [VerifierKey.parse(KEY)]) == TEXT
    with pytest.raises(SignatureError, match="chave confiável"):
        open_note(NOTE, [OTHER.key])


def test_a_changed_note_is_refused():
    with pytest.raises(SignatureError, match="não confere"):
        open_note(NOTE.replace("message", "massage"), [VerifierKey.parse(KEY)])


def test_a_text_may_hold_blank_lines():
    assert open_note(sign_note("a\n\nb\n", OTHER), [OTHER.key]) == "a\n\nb\n"


@pytest.mark.parametrize("text", ["no newline", "tab\t\n"])
def test_a_text_that_could_not_be_opened_is_not_signed(text):
    with pytest.raises(FormatError):
        sign_note(text, OTHER)


@pytest.mark.parametrize(
    "note",
    [
        TEXT,
        NOTE[:-1],
        NOTE.replace("\n", "\r\n"),
        NOTE.replace("—", "-"),
        NOTE.replace("aQM=", "aQN="),
        NOTE.replace("aQM=", "aQM"),
        NOTE + SIGNATURE * 100,
    ],
    ids=range(7),
)
def test_a_malformed_note_is_refused(note):
    with pytest.raises(FormatError):
        open_note(note, [VerifierKey.parse(KEY)])


@pytest.mark.parametrize("key", ["", KEY.replace("530d", "530e"), KEY[:-4], KEY.replace("+Aek", "+Aik")])
def test_a_malformed_verifier_key_is_refused(key):
    with pytest.raises(FormatError, match="Chave de verificação inválida"):
        VerifierKey.parse(key)


def test_the_specifications_checkpoint_is_read():
    checkpoint = Checkpoint.parse(CHECKPOINT)
    assert (checkpoint.origin, checkpoint.size) == ("example.com/behind-the-sofa", 20852163)
    assert checkpoint.root.hex().startswith("0ac5186a")


def test_a_receipt_is_read_with_or_without_its_extra_line():
    receipt = Receipt.parse(RECEIPT)
    assert (receipt.index, len(receipt.proof), receipt.text) == (5, 1, RECEIPT)
    assert Receipt.parse(RECEIPT.replace("index", "extra YQ==\nindex")) == receipt


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("@v1", "@v2"),
        ("index 5\n", ""),
        ("index 5", "index 05"),
        ("20852163", str(2**64)),
        ("20852163\n", ""),
        (ROOT, "YQ=="),
    ],
)
def test_a_malformed_receipt_or_checkpoint_is_refused(old, new):
    with pytest.raises(FormatError):
        Receipt.parse(RECEIPT.replace(old, new))
