"""The notary's folder: private keys and the latest checkpoint, out of the database's reach."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger import disk
from ledger.checkpoint import Checkpoint
from ledger.errors import FormatError, NotaryError
from ledger.locks import file_lock
from ledger.note import Signer, VerifierKey


class Vault:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._checkpoint = folder / "checkpoint"

    def locked(self) -> AbstractContextManager[bool]:
        return file_lock(self.folder / "lock", wait=True)

    def create_signer(self, origin: str) -> Signer:
        """A new key, safely on disk before anything can name it."""
        private = Ed25519PrivateKey.generate()
        signer = Signer(origin, private)
        pem = private.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        with _using(self.folder):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            disk.sync(self.folder.parent)
        _replace(self._key_file(signer.key.id), pem)
        return signer

    def signer(self, origin: str, key_id: bytes) -> Signer | None:
        path = self._key_file(key_id)
        pem = _read(path)
        if pem is None:
            return None
        try:
            private = serialization.load_pem_private_key(pem, password=None)
        except (ValueError, TypeError):
            private = None
        if not isinstance(private, Ed25519PrivateKey):
            raise NotaryError(f"O arquivo {path} não contém uma chave privada Ed25519 sem senha.")
        return Signer(origin, private)

    def holds(self, key: VerifierKey) -> bool:
        signer = self.signer(key.name, key.id)
        return signer is not None and signer.key == key

    def latest(self) -> Checkpoint | None:
        data = _read(self._checkpoint)
        try:
            return None if data is None else Checkpoint.parse(data.decode())
        except (FormatError, UnicodeDecodeError) as error:
            raise NotaryError(f"O ponto de controle em {self._checkpoint} está danificado.") from error

    def remember(self, checkpoint: Checkpoint) -> None:
        """Call with the lock held."""
        _replace(self._checkpoint, checkpoint.text.encode())

    def _key_file(self, key_id: bytes) -> Path:
        return self.folder / f"key-{key_id.hex()}.pem"


@contextmanager
def _using(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NotaryError(f"Não foi possível ler ou gravar {path}: {error.strerror}.") from error


def _read(path: Path) -> bytes | None:
    with _using(path):
        try:
            return path.read_bytes()
        except FileNotFoundError:
            return None


def _replace(path: Path, data: bytes) -> None:
    with _using(path):
        disk.replace_whole(path, data, path.with_suffix(".tmp"), 0o600)
