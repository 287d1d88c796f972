"""A key in a PKCS#12 file (ICP-Brasil type A1)."""

from functools import lru_cache, partial
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from verifier.opinions.signing.certificates import read_file
from verifier.opinions.signing.config import SigningError
from verifier.opinions.signing.key import Key


def load_key_file(path: Path, passphrase: str | None) -> Key:
    return _unlock(path, read_file(path), passphrase)


# Checking an RSA key costs more than signing with it. The content is part of the cache's key,
# so a renewed certificate takes effect without a restart.
@lru_cache(maxsize=4)
def _unlock(path: Path, content: bytes, passphrase: str | None) -> Key:
    try:
        key, certificate, others = pkcs12.load_key_and_certificates(
            content, (passphrase or "").encode() or None
        )
    except ValueError as error:
        cause = "a senha está errada" if passphrase else "falta a senha"
        raise SigningError(f"Não foi possível abrir {path}: {cause}, ou o arquivo não é PKCS#12.") from error
    if key is None or certificate is None:
        raise SigningError(f"O arquivo {path} deve conter a chave privada e o seu certificado.")
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise SigningError(f"A chave de {path} não é RSA nem ECDSA.")
    return Key(
        certificate.public_bytes(Encoding.DER),
        tuple(other.public_bytes(Encoding.DER) for other in others),
        partial(_sign, key),
    )


def _sign(key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey, data: bytes) -> bytes:
    if isinstance(key, rsa.RSAPrivateKey):
        return key.sign(data, padding.PKCS1v15(), SHA256())
    return key.sign(data, ec.ECDSA(SHA256()))
