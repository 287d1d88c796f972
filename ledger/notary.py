"""Signs checkpoints, and never one that contradicts a checkpoint it signed before."""

from pathlib import Path

from ledger.checkpoint import Checkpoint, Receipt
from ledger.entry import Entry
from ledger.errors import NotaryError, RollbackError, TamperingError
from ledger.keys import KEY_KIND, ROLLBACK_KIND, SUBJECT, Keyring, endorsement, key_entry_body
from ledger.note import Signer, VerifierKey, sign_note, split_note
from ledger.proofs import verify_consistency
from ledger.store import Ledger, Reader, Writer
from ledger.vault import Vault


class Notary:
    """The ledger says which key is in force, and the folder holds it.

    A key is on disk before the entry that names it is committed, so a crash leaves at worst an
    unused key file. Signing takes no database lock, and may be done inside `Ledger.write()`.
    """

    def __init__(self, ledger: Ledger, folder: Path) -> None:
        self._ledger = ledger
        self._vault = Vault(Path(folder))

    def initialise(self, origin: str, actor: str) -> None:
        """Give the ledger its first key and checkpoint. A ledger that has a key keeps it, and its origin."""
        with self._ledger.write() as tx:
            self.check_extends(tx)
            if not _keyring(tx).terms:
                _hand_over(tx, None, self._vault.create_signer(origin), actor)
        self.checkpoint()

    def checkpoint(self) -> Checkpoint:
        """Sign everything committed so far."""
        return self._sign(abandoning=None)

    def cover(self, size: int) -> None:
        """See that so many committed entries are signed. Writers who wait together share one checkpoint."""
        self._sign(abandoning=None, enough=size)

    def latest(self) -> Checkpoint | None:
        return self._vault.latest()

    def check_extends(self, tx: Reader) -> None:
        """Raise RollbackError unless the ledger still begins with what was last signed."""
        latest = self.latest()
        if latest and latest.size > tx.size and not isinstance(tx, Writer):
            # The snapshot may only be older than the checkpoint.
            with self._ledger.read() as fresh:
                _check_extends(fresh, latest)
        else:
            _check_extends(tx, latest)

    def receipt(self, index: int) -> str:
        """The tlog-proof of a committed entry, under a fresh checkpoint."""
        checkpoint = self.checkpoint()
        with self._ledger.read() as tx:
            return Receipt(index, tuple(tx.inclusion_proof(index, checkpoint.size)), checkpoint).text

    def endorse(self, purpose: str, statement: str) -> str:
        """A note in which the key in force vouches for a statement. `Keyring.open_endorsement` reads it."""
        with self._ledger.read() as tx:
            return sign_note(endorsement(purpose, tx.size, statement), self._signer(tx))

    def verifier_key(self) -> str:
        return self.verifier_keys()[-1]

    def verifier_keys(self) -> list[str]:
        """Every key the ledger has had, oldest first."""
        with self._ledger.read() as tx:
            self._signer(tx)
            return [str(key) for key in _keyring(tx).keys]

    def holds(self, key: VerifierKey) -> bool:
        """Whether this key's private half is in the folder, which shows that it is genuine."""
        return self._vault.holds(key)

    def rotate(self, actor: str) -> str:
        """Retire the key in force, and return the verifier key of its successor."""
        with self._ledger.write() as tx:
            self.check_extends(tx)
            old = self._signer(tx)
            new = self._vault.create_signer(old.key.name)
            _hand_over(tx, old, new, actor)
        self.checkpoint()
        return str(new.key)

    def acknowledge_rollback(self, actor: str, reason: str) -> Entry:
        """Go on after a restore that lost signed entries, recording for good the checkpoint given up."""
        if not reason.strip():
            raise NotaryError("Informe o motivo pelo qual o livro voltou a um estado anterior.")
        with self._ledger.write() as tx:
            abandoned = self.latest()
            if abandoned is None or _extends(tx, abandoned):
                raise NotaryError("O livro contém tudo o que foi assinado: não há retrocesso a reconhecer.")
            self._redo_lost_rotation(tx, abandoned, actor)
            body = {"abandoned_checkpoint": abandoned.text, "reason": reason}
            entry = tx.append(ROLLBACK_KIND, body, subject=SUBJECT, actor=actor)
        self._sign(abandoning=abandoned)
        return entry

    def _redo_lost_rotation(self, tx: Writer, abandoned: Checkpoint, actor: str) -> None:
        """A backup from before a rotation must not bring the retired key back into force."""
        restored = self._signer(tx)
        key_id = split_note(abandoned.text)[1][0].key_id
        newest = self._vault.signer(abandoned.origin, key_id)
        if newest and newest.key.name == restored.key.name and newest.key not in _keyring(tx).keys:
            _hand_over(tx, restored, newest, actor)

    def _sign(self, abandoning: Checkpoint | None, enough: int | None = None) -> Checkpoint:
        if not self._vault.folder.is_dir():
            raise NotaryError(f"A pasta da chave do livro, {self._vault.folder}, não existe.")
        with self._vault.locked():
            latest = self.latest()
            if latest and enough is not None and latest.size >= enough:
                return latest
            # The snapshot is taken under the lock, so it is never older than the latest checkpoint.
            with self._ledger.read() as tx:
                if latest != abandoning:
                    _check_extends(tx, latest)
                checkpoint = Checkpoint.sign(tx.size, tx.root(), self._signer(tx))
            if checkpoint != latest:
                self._vault.remember(checkpoint)
            return checkpoint

    def _signer(self, tx: Reader) -> Signer:
        keys = _keyring(tx).keys
        if not keys:
            raise NotaryError("O livro ainda não tem chave. Execute a inicialização.")
        key = keys[-1]
        signer = self._vault.signer(key.name, key.id)
        if signer is None or signer.key != key:
            raise NotaryError(f"A chave privada de {key} não está em {self._vault.folder}.")
        return signer


def _keyring(tx: Reader) -> Keyring:
    return Keyring.unanchored(tx.entries(kinds=[KEY_KIND]))


def _hand_over(tx: Writer, old: Signer | None, new: Signer, actor: str) -> None:
    tx.append(KEY_KIND, key_entry_body(tx.size, old, new), subject=SUBJECT, actor=actor)


def _extends(tx: Reader, checkpoint: Checkpoint) -> bool:
    if tx.size < checkpoint.size:
        return False
    # A proof, not just the old root: stored hashes above that root could have been forged.
    try:
        proof = tx.consistency_proof(checkpoint.size, tx.size)
        verify_consistency(checkpoint.size, tx.size, checkpoint.root, tx.root(), proof)
    except TamperingError:
        return False
    return True


def _check_extends(tx: Reader, latest: Checkpoint | None) -> None:
    if latest and not _extends(tx, latest):
        raise RollbackError(
            f"O livro, com {tx.size} registros, não contém os {latest.size} do último ponto de controle "
            "assinado: foi truncado, reescrito ou restaurado de uma cópia antiga. Restaure a cópia mais "
            "recente ou, se a perda for definitiva, reconheça o retrocesso."
        )
