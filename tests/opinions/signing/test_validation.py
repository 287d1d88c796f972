import re
from datetime import UTC, datetime
from io import BytesIO

import pytest
from asn1crypto import parser
from hypothesis import given
from hypothesis import strategies as st
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import signers

from tests.support.pki import DAY, Pki
from verifier.opinions.signing.config import SigningError
from verifier.opinions.signing.validation import check_signature, load_certificates, read_attachments


def contents(pdf):
    return re.search(rb"/Contents ?<([0-9A-F]{1000,})>", pdf)


def replace(pdf, place, new):
    return pdf[:place] + new + pdf[place + len(new) :]


def element_bytes(der, offset=0):
    """One byte of each element of a DER structure, leaving out the inside of certificates."""
    while der:
        _, constructed, _, header, body, _ = parser.parse(der)
        size = len(header) + len(body)
        yield offset if constructed or size > 20 else offset + size - 1
        if constructed and not 700 < size < 900:
            yield from element_bytes(body, offset + len(header))
        der, offset = der[size:], offset + size


def test_a_signature_under_the_roots_is_trusted(sign, pki):
    holder = pki.issue()
    check = check_signature(sign(holder), [pki.root.der])
    assert (check.intact, check.trusted, check.timestamped, check.faults) == (True, True, False, ())
    assert check.signer.certificate == holder.der
    assert check.signed_at.tzinfo is not None


def test_a_signer_outside_the_roots_is_intact_but_not_trusted(sign):
    signed = sign()
    with Pki("Alheia") as other:
        for roots in ([other.root.der], []):
            check = check_signature(signed, roots)
            assert (check.intact, check.trusted) == (True, False)
            assert "raízes de confiança" in check.faults[0]


def test_a_namesake_of_a_trusted_certificate_is_not_trusted(sign, pki):
    with Pki("Alheia") as other:
        forged = sign(other.issue("Fulana", key=other.ca.key))
    assert not check_signature(forged, [pki.issue("Fulana").der, pki.root.der]).trusted


@pytest.mark.parametrize(("days", "valid"), [(-2, False), (100, True), (400, False)])
@pytest.mark.parametrize("pinned", [False, True])
def test_without_a_timestamp_the_certificate_is_judged_at_the_time_given(sign, pki, pinned, days, valid):
    holder = pki.issue(first=-DAY, last=365 * DAY)
    roots = [holder.der if pinned else pki.root.der]
    assert check_signature(sign(holder), roots, at=datetime.now(UTC) + days * DAY).trusted is valid


def test_a_changed_byte_anywhere_in_the_file_is_caught(sign, pki):
    signed = sign(timestamp=True)
    places = [*range(0, len(signed), 997), contents(signed).end(1) - 1, len(signed) - 1]
    changed = {place: replace(signed, place, bytes([signed[place] ^ 1])) for place in places}
    assert [place for place, pdf in changed.items() if check_signature(pdf, [pki.root.der]).intact] == []


def test_a_change_in_any_field_of_the_envelope_is_caught(sign):
    signed = sign(timestamp=True)
    gap = contents(signed)
    padded = bytes.fromhex(gap[1].decode())
    envelope = padded[: parser.peek(padded)]
    changed = {
        place: replace(signed, gap.start(1) + 2 * place, b"%02X" % (envelope[place] ^ 1))
        for place in set(element_bytes(envelope))
    }
    assert len(changed) > 80
    assert [place for place, pdf in changed.items() if check_signature(pdf, []).intact] == []


def test_the_envelope_cannot_be_spelled_in_another_way(sign):
    signed = sign()
    gap = contents(signed)
    assert not check_signature(replace(signed, gap.start(1), gap[1].lower()), []).intact


@pytest.mark.parametrize("tail", [b"\n", b"% nota\n", b"\n%%EOF\n"])
def test_appended_bytes_are_caught(sign, pki, tail):
    check = check_signature(sign() + tail, [pki.root.der])
    assert (check.intact, check.trusted, len(check.faults)) == (False, False, 1)


def test_an_incremental_update_is_caught(sign, pki):
    writer = IncrementalPdfFileWriter(BytesIO(sign()))
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"0 0 99 99 re f")))
    writer.write(updated := BytesIO())
    assert "não cobre o arquivo inteiro" in check_signature(updated.getvalue(), [pki.root.der]).faults[0]


def test_a_second_signature_is_refused_even_from_under_the_same_root(sign, pki, tmp_path):
    other = signers.SimpleSigner.load_pkcs12(pki.issue("Outro").write_pkcs12(tmp_path / "outro.p12"))
    writer = IncrementalPdfFileWriter(BytesIO(sign()))
    twice = signers.sign_pdf(writer, signers.PdfSignatureMetadata("Outra"), other).getvalue()
    assert "mais de uma assinatura" in check_signature(twice, [pki.root.der]).faults[0]


def test_an_unsigned_pdf_is_refused(unsigned):
    assert check_signature(unsigned, []).faults == ("O PDF não tem assinatura digital.",)


@given(noise=st.binary(max_size=40), cut=st.integers(0, 3000))
def test_a_malformed_file_is_a_fault_and_never_an_exception(unsigned, noise, cut):
    broken = unsigned[:cut] + noise
    assert not check_signature(broken, []).intact
    assert read_attachments(broken) == {}


def test_roots_are_read_from_der_and_from_pem_bundles(pki, tmp_path):
    (tmp_path / "um.cer").write_bytes(pki.authority.der)
    (tmp_path / "dois.pem").write_bytes(b"# cadeia\r\n" + (pki.root.pem + pki.ca.pem).replace(b"\n", b"\r\n"))
    found = load_certificates([tmp_path / "um.cer", tmp_path / "dois.pem"])
    assert found == [pki.authority.der, pki.root.der, pki.ca.der]


@pytest.mark.parametrize(
    "content", [b"", b"texto", b"0\x03\x02\x01\x01", b"-----BEGIN CERTIFICATE-----\nAAAA"]
)
def test_a_file_with_no_certificate_is_named(tmp_path, content):
    (tmp_path / "raiz.pem").write_bytes(content)
    with pytest.raises(SigningError, match=r"raiz\.pem não contém"):
        load_certificates([tmp_path / "raiz.pem"])
