"""Signed notes with Ed25519 keys, as in c2sp.org/signed-note v1.0.0."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.errors import FormatError, SignatureError

_ED25519 = b"\x01"
_MAX_SIGNATURES = 100
_NAME = r"[^\s+\x00-\x1f\ud800-\udfff]+"
_VERIFIER_KEY = re.compile(rf"({_NAME})\+([0-9a-f]{{8}})\+(\S+)")
_SIGNATURE_LINE = re.compile(rf"— ({_NAME}) (\S+)")
_FORBIDDEN = re.compile(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]")


@dataclass(frozen=True)
class VerifierKey:
    """A named public key. `str()` gives the form that is published."""

    name: str
    public: bytes

    def __post_init__(self) -> None:
        if not re.fullmatch(_NAME, self.name):
            raise FormatError(f"O nome {self.name!r} é inválido: não pode ser vazio nem ter espaço ou '+'.")

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _VERIFIER_KEY.fullmatch(text.strip())
        if not match:
            raise FormatError("Chave de verificação inválida: a forma esperada é nome+identificador+chave.")
        material = decode_base64(match[3], "Chave de verificação inválida")
        if len(material) != 33 or material[:1] != _ED25519:
            raise FormatError("Chave de verificação inválida: não é uma chave Ed25519.")
        key = cls(match[1], material[1:])
        if key.id.hex() != match[2]:
            raise FormatError("Chave de verificação inválida: o identificador não corresponde à chave.")
        return key

    @property
    def id(self) -> bytes:
        return sha256(self.name.encode() + b"\n" + _ED25519 + self.public).digest()[:4]

    def __str__(self) -> str:
        return f"{self.name}+{self.id.hex()}+{encode_base64(_ED25519 + self.public)}"


class Signer:
    """A named private key."""

    def __init__(self, name: str, private: Ed25519PrivateKey) -> None:
        self.key = VerifierKey(name, private.public_key().public_bytes_raw())
        self._private = private

    def signature_line(self, text: str) -> str:
        return f"— {self.key.name} {encode_base64(self.key.id + self._private.sign(text.encode()))}\n"


class Signature(NamedTuple):
    name: str
    key_id: bytes
    value: bytes


def sign_note(text: str, *signers: Signer) -> str:
    if not text.endswith("\n") or _FORBIDDEN.search(text):
        raise FormatError("O texto a assinar deve terminar em quebra de linha, sem caracteres de controle.")
    return text + "\n" + "".join(signer.signature_line(text) for signer in signers)


def split_note(note: str) -> tuple[str, list[Signature]]:
    """The text and the signatures of a note, none of them checked."""
    if _FORBIDDEN.search(note):
        raise FormatError("Nota assinada inválida: há caracteres de controle, como quebras de linha CRLF.")
    text, separator, block = note.rpartition("\n\n")
    if not separator or not block.endswith("\n"):
        raise FormatError("Nota assinada inválida: faltam as assinaturas ou a quebra de linha final.")
    lines = block[:-1].split("\n")
    if len(lines) > _MAX_SIGNATURES:
        raise FormatError(f"Nota assinada inválida: há mais de {_MAX_SIGNATURES} assinaturas.")
    return text + "\n", [_parse_signature(line) for line in lines]


def open_note(note: str, keys: Iterable[VerifierKey]) -> str:
    """The text of a note that one of these keys signed. Signatures by other keys are ignored."""
    text, signatures = split_note(note)
    known = {(key.name, key.id): key for key in keys}
    ours = [signature for signature in signatures if (signature.name, signature.key_id) in known]
    if not ours:
        raise SignatureError("A nota não foi assinada por uma chave confiável.")
    for name, key_id, value in ours:
        try:
            Ed25519PublicKey.from_public_bytes(known[name, key_id].public).verify(value, text.encode())
        except InvalidSignature:
            raise SignatureError(f"A assinatura da chave {name}+{key_id.hex()} não confere.") from None
    return text


def encode_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def decode_base64(text: str, place: str) -> bytes:
    """Only the canonical spelling is accepted, so that no changed character goes unnoticed."""
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        data = None
    if data is None or encode_base64(data) != text:
        raise FormatError(f"{place}: há um trecho que não é base64.")
    return data


def _parse_signature(line: str) -> Signature:
    match = _SIGNATURE_LINE.fullmatch(line)
    data = decode_base64(match[2], "Nota assinada inválida") if match else b""
    if not match or len(data) <= 4:
        raise FormatError("Nota assinada inválida: há uma linha de assinatura malformada.")
    return Signature(match[1], data[:4], data[4:])
