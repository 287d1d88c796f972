"""A key on a PKCS#11 token, smart card or HSM (ICP-Brasil type A3)."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from typing import Any

import pkcs11
from pkcs11 import Attribute, KeyType, Mechanism, ObjectClass
from pkcs11.util.ec import encode_ecdsa_signature

from verifier.opinions.signing.config import SigningConfig, SigningError
from verifier.opinions.signing.key import Key

# A login belongs to the whole process: one thread's logout would end every other thread's.
_ONE_LOGIN = threading.Lock()


def load_token_key(config: SigningConfig) -> Key:
    with _session(config) as session:
        key = _private_key(session, config.pkcs11_key)
        stored = list(session.get_objects({Attribute.CLASS: ObjectClass.CERTIFICATE}))
        own = [item for item in stored if key.id and item[Attribute.ID] == key.id]
        own = own or [item for item in stored if item[Attribute.LABEL] == key.label]
        if len(own) != 1:
            raise SigningError(
                f"O token deve ter um certificado para a chave “{key.label}”, e tem {len(own)}."
            )
        others = tuple(item[Attribute.VALUE] for item in stored)
        return Key(own[0][Attribute.VALUE], others, partial(_sign, config))


def _sign(config: SigningConfig, data: bytes) -> bytes:
    with _session(config) as session:
        key = _private_key(session, config.pkcs11_key)
        if key.key_type == KeyType.EC:
            return bytes(encode_ecdsa_signature(key.sign(sha256(data).digest(), mechanism=Mechanism.ECDSA)))
        return bytes(key.sign(data, mechanism=Mechanism.SHA256_RSA_PKCS))


@contextmanager
def _session(config: SigningConfig) -> Iterator[Any]:
    if not config.pkcs11_pin:
        raise SigningError("Falta o PIN do token PKCS#11.")
    try:
        with _ONE_LOGIN, _token(config).open(user_pin=config.pkcs11_pin) as session:
            yield session
    except (pkcs11.PinIncorrect, pkcs11.PinInvalid, pkcs11.PinLenRange) as error:
        raise SigningError("O PIN do token está errado. Novas tentativas podem bloqueá-lo.") from error
    except (pkcs11.PinLocked, pkcs11.PinExpired) as error:
        raise SigningError("O PIN do token está bloqueado ou vencido.") from error
    except pkcs11.PKCS11Error as error:
        raise SigningError(f"O token PKCS#11 recusou a operação ({type(error).__name__}).") from error


def _token(config: SigningConfig) -> Any:
    try:
        library = pkcs11.lib(str(config.pkcs11_module))
    except (pkcs11.PKCS11Error, RuntimeError, OSError) as error:
        raise SigningError(
            f"Não foi possível carregar o módulo PKCS#11 {config.pkcs11_module}: "
            "ele não existe, não é um módulo ou está mal configurado."
        ) from error
    tokens = list(library.get_tokens(token_flags=pkcs11.TokenFlag.TOKEN_INITIALIZED))
    return _choose(tokens, config.pkcs11_token, "o token")


def _private_key(session: Any, label: str | None) -> Any:
    keys = session.get_objects({Attribute.CLASS: ObjectClass.PRIVATE_KEY, Attribute.SIGN: True})
    return _choose(list(keys), label, "a chave de assinatura")


def _choose(candidates: list[Any], label: str | None, what: str) -> Any:
    """The one with this label, or the only one when no label is given."""
    matching = [candidate for candidate in candidates if not label or candidate.label == label]
    if len(matching) == 1:
        return matching[0]
    wanted = f"{what} “{label}”" if label else what
    present = ", ".join(sorted(f"“{candidate.label}”" for candidate in candidates)) or "nenhum"
    raise SigningError(
        f"Não foi possível identificar {wanted} no módulo PKCS#11. Rótulos presentes: {present}."
    )
