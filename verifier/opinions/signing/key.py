"""What the signer needs from a private key, wherever it is kept."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Key:
    """Certificates are held as DER, since asn1crypto's parsed objects are not safe to share among threads."""

    certificate: bytes
    others: tuple[bytes, ...]
    """The certificates stored beside it, among which are its issuers."""
    sign: Callable[[bytes], bytes]
    """Signs with SHA-256: PKCS#1 v1.5 for an RSA key, ECDSA for an elliptic one."""
