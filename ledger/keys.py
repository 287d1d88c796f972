"""Which key may sign which checkpoint, worked out offline from the ledger's key entries."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ledger.checkpoint import Checkpoint, Receipt
from ledger.entry import Entry
from ledger.errors import FormatError, ProofError, SignatureError
from ledger.note import Signer, VerifierKey, open_note, sign_note, split_note
from ledger.proofs import verify_inclusion

KEY_KIND = "ledger.key"
ROLLBACK_KIND = "ledger.rollback"
SUBJECT = "ledger"

Term = tuple[int, VerifierKey]


class ForgedKeyError(SignatureError):
    """A key entry is not a handover from the key that was in force. `genuine` is the chain before it."""

    def __init__(self, index: int, cause: str, genuine: Iterable[Term]) -> None:
        super().__init__(f"O registro {index} traz uma chave forjada. {cause}")
        self.index = index
        self.genuine = tuple(genuine)


@dataclass(frozen=True)
class Keyring:
    """The ledger's keys, oldest first, each with the index of the entry that brought it in."""

    terms: tuple[Term, ...]

    @classmethod
    def derive(cls, entries: Iterable[Entry], trusted_key: str) -> Self:
        """The keys that one genuine key vouches for, given every key entry in order.

        Entries of other kinds are passed over. With no key entry, only the trusted key is known.
        """
        trusted = VerifierKey.parse(trusted_key)
        keyring = cls.unanchored(entries)
        if not keyring.terms:
            return cls(((0, trusted),))
        if trusted not in keyring.keys:
            raise SignatureError(f"A chave {trusted} não é uma das chaves deste livro.")
        return keyring

    @classmethod
    def unanchored(cls, entries: Iterable[Entry]) -> Self:
        """An unbroken chain of handovers. It proves nothing until one of its keys is known genuine."""
        terms: list[Term] = []
        for entry in entries:
            if entry.kind == KEY_KIND:
                try:
                    terms.append((entry.index, _next_key(entry, terms)))
                except (FormatError, SignatureError) as error:
                    raise ForgedKeyError(entry.index, str(error), terms) from error
        return cls(tuple(terms))

    @property
    def keys(self) -> list[VerifierKey]:
        return [key for _, key in self.terms]

    def open_checkpoint(self, text: str) -> Checkpoint:
        """The checkpoint, if the key in force at its size signed it."""
        checkpoint = Checkpoint.parse(text)
        try:
            open_note(text, [key for key in self._in_force(checkpoint.size) if key.name == checkpoint.origin])
        except SignatureError as error:
            raise SignatureError(
                f"O ponto de controle de {checkpoint.size} registros de {checkpoint.origin} "
                f"não tem a assinatura da chave em vigor nesse tamanho. {error}"
            ) from error
        return checkpoint

    def verify_receipt(self, text: str, entry: Entry) -> Checkpoint:
        """The trusted checkpoint under which the receipt places this entry."""
        receipt = Receipt.parse(text)
        checkpoint = self.open_checkpoint(receipt.checkpoint.text)
        if receipt.index != entry.index:
            raise ProofError(f"O comprovante é do registro {receipt.index}, e não do registro {entry.index}.")
        verify_inclusion(receipt.index, checkpoint.size, entry.leaf_hash, receipt.proof, checkpoint.root)
        return checkpoint

    def open_endorsement(self, note: str, purpose: str) -> str:
        """The statement, if the key in force at the size that the note names signed it for this purpose."""
        found = re.fullmatch(rf"{re.escape(purpose)}\nsize ([0-9]{{1,19}})\n(.*)\n", split_note(note)[0])
        if found is None:
            raise FormatError(f"A nota não é uma declaração {purpose}.")
        open_note(note, self._in_force(int(found[1])))
        return found[2]

    def _in_force(self, size: int) -> list[VerifierKey]:
        return [key for index, key in self.terms if index < size][-1:] or self.keys[:1]


def endorsement(purpose: str, size: int, statement: str) -> str:
    # As in a handover, the second line is not a number.
    return f"{purpose}\nsize {size}\n{statement}\n"


def key_entry_body(index: int, old: Signer | None, new: Signer) -> dict[str, str]:
    """Both keys sign, so that trust passes from either one to the other."""
    text = _handover(index, old.key if old else None, new.key)
    return {"key": str(new.key), "handover": sign_note(text, *filter(None, [old, new]))}


def _handover(index: int, old: VerifierKey | None, new: VerifierKey) -> str:
    # The second line is not a number, so these signatures can never pass for a checkpoint's.
    return f"ledger.key/v1\nindex {index}\nold {old or 'none'}\nnew {new}\n"


def _next_key(entry: Entry, terms: list[Term]) -> VerifierKey:
    since, old = terms[-1] if terms else (-1, None)
    handover = str(entry.body.get("handover"))
    new = VerifierKey.parse(str(entry.body.get("key")))
    texts = {open_note(handover, [key]) for key in filter(None, [old, new])}
    if texts != {_handover(entry.index, old, new)} or entry.index <= since:
        raise SignatureError("A passagem foi assinada para outra posição ou outras chaves.")
    if old and old.name != new.name:
        raise SignatureError("A nova chave é de outra origem.")
    return new
