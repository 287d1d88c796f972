import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pkcs11
import pytest
from asn1crypto.keys import PrivateKeyInfo
from cryptography.hazmat.primitives.asymmetric import ec
from pkcs11 import Attribute
from pkcs11.util.ec import decode_ec_private_key
from pkcs11.util.rsa import decode_rsa_private_key
from pkcs11.util.x509 import decode_x509_certificate

from tests.support.environment import missing, program
from tests.support.pki import Pki
from verifier.opinions.signing.config import SigningConfig, SigningError
from verifier.opinions.signing.signer import open_signer
from verifier.opinions.signing.validation import check_signature

PIN = "123456"


def store(session, label, key_holder, certificate_holder):
    info = PrivateKeyInfo.load(key_holder.key_der)
    key = info["private_key"].parsed
    if info.algorithm == "ec":
        key["parameters"] = info["private_key_algorithm"]["parameters"]
    decode = decode_ec_private_key if info.algorithm == "ec" else decode_rsa_private_key
    common = {Attribute.TOKEN: True, Attribute.ID: label.encode()}
    session.create_object(decode(key.dump()) | common | {Attribute.LABEL: label, Attribute.SIGN: True})
    session.create_object(decode_x509_certificate(certificate_holder.der) | common)


@pytest.fixture(scope="module")
def token(tmp_path_factory):
    """A SoftHSM2 token in a scratch folder: its configuration, and the root above its keys."""
    module = next(Path("/usr").glob("lib*/softhsm/libsofthsm2.so"), None) or missing("SoftHSM2")
    folder = tmp_path_factory.mktemp("softhsm")
    (folder / "tokens").mkdir()
    (folder / "conf").write_text(f"directories.tokendir = {folder / 'tokens'}\n")
    with pytest.MonkeyPatch.context() as patch, Pki() as pki:
        patch.setenv("SOFTHSM2_CONF", str(folder / "conf"))
        arguments = ["--init-token", "--free", "--label", "STN", "--pin", PIN, "--so-pin", PIN]
        subprocess.run([program("softhsm2-util"), *arguments], check=True, capture_output=True)
        library = pkcs11.lib(str(module))
        library.reinitialize()
        rsa_holder, ec_holder = pki.issue(), pki.issue(key=ec.generate_private_key(ec.SECP256R1()))
        with library.get_token(token_label="STN").open(rw=True, user_pin=PIN) as session:
            store(session, "rsa", rsa_holder, rsa_holder)
            store(session, "ec", ec_holder, ec_holder)
            store(session, "trocada", pki.authority, rsa_holder)
            session.create_object(decode_x509_certificate(pki.ca.der) | {Attribute.TOKEN: True})
        yield SigningConfig(pkcs11_module=module, pkcs11_key="rsa", pkcs11_pin=PIN), pki.root.der


def sign_with(config, pdf):
    with open_signer(config) as signer:
        return signer.sign(pdf, reason="Parecer")


@pytest.mark.parametrize("key", ["rsa", "ec"])
def test_a_token_signs_from_several_threads_with_the_chain_it_stores(token, unsigned, key):
    config, root = token
    with ThreadPoolExecutor(3) as pool:
        documents = list(pool.map(sign_with, [replace(config, pkcs11_key=key)] * 3, [unsigned] * 3))
    assert [check_signature(pdf, [root]).trusted for pdf in documents] == [True] * 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pkcs11_pin": "654321"}, "PIN do token está errado"),
        ({"pkcs11_pin": None}, "Falta o PIN"),
        ({"pkcs11_token": "Outro"}, "o token “Outro”.*“STN”"),
        ({"pkcs11_key": None}, "a chave de assinatura.*“ec”, “rsa”"),
        ({"pkcs11_key": "trocada"}, "não passou na conferência"),
        ({"pkcs11_module": Path("sem-modulo.so")}, r"carregar o módulo PKCS#11 sem-modulo\.so"),
    ],
)
def test_a_token_that_cannot_sign_says_why(token, unsigned, change, cause):
    with pytest.raises(SigningError, match=cause):
        sign_with(replace(token[0], **change), unsigned)
