import pytest
import weasyprint

from tests.support.pki import Pki
from verifier.opinions.signing.config import SigningConfig
from verifier.opinions.signing.signer import open_signer


@pytest.fixture(scope="session")
def unsigned():
    page = weasyprint.HTML(string="<html lang=pt-BR><title>Parecer</title><p>Conforme: R$ 1.234,56")
    attachment = weasyprint.Attachment(string='{"eql": "1234.56"}', name="resultado.json")
    return page.write_pdf(pdf_variant="pdf/a-3b", attachments=[attachment])


@pytest.fixture
def pki():
    with Pki() as running:
        yield running


@pytest.fixture
def sign(pki, unsigned, tmp_path):
    """Sign with an A1 certificate of the test authority."""

    def _sign(holder=None, *, timestamp=False, pdf=unsigned, **settings):
        defaults = {
            "pkcs12": (holder or pki.issue()).write_pkcs12(tmp_path / "a1.p12"),
            "timestamp_url": pki.timestamp_url if timestamp else None,
            "trust_roots": (pki.write_root(tmp_path / "raiz.pem"),),
        }
        with open_signer(SigningConfig(**defaults | settings)) as signer:
            return signer.sign(pdf, reason="Parecer de Conformidade nº 1")

    return _sign
