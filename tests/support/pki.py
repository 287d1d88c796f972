"""A certificate authority for tests, with its revocation list and an RFC 3161 authority on loopback."""

import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from asn1crypto import keys, tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from pyhanko.sign.timestamps import DummyTimeStamper

DAY = timedelta(days=1)
_USAGES = [
    "digital_signature",
    "content_commitment",
    "key_encipherment",
    "data_encipherment",
    "key_agreement",
    "key_cert_sign",
    "crl_sign",
    "encipher_only",
    "decipher_only",
]


@cache
def _key(_name):
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


@dataclass(frozen=True)
class Holder:
    key: object
    certificate: x509.Certificate
    issuers: tuple = ()

    @property
    def der(self):
        return self.certificate.public_bytes(Encoding.DER)

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM)

    @property
    def key_der(self):
        return self.key.private_bytes(
            Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    def write_pkcs12(self, path, passphrase=None):
        lock = serialization.NoEncryption()
        if passphrase:
            lock = serialization.BestAvailableEncryption(passphrase.encode())
        path.write_bytes(
            pkcs12.serialize_key_and_certificates(b"a1", self.key, self.certificate, self.issuers, lock)
        )
        return path


class Pki:
    """`with Pki() as pki:` serves `pki.timestamp_url` and the lists of a root and an intermediate.

    Set `timestamp_reply` to a function from the honest reply to `(status, body)` to make the
    authority misbehave, `clock` to fix its time, or `lists_available` to False.
    """

    def __init__(self, name="Teste"):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.pki = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.timestamp_url = f"{self.url}/tsa"
        self.timestamp_reply = lambda reply: (200, reply)
        self.clock = None
        self.lists_available = True
        self.requests = []
        self._revoked = []
        long = {"first": -4000 * DAY, "last": 4000 * DAY}
        signs_certificates = ("key_cert_sign", "crl_sign")
        self.root = self._certify(f"AC Raiz {name}", _key((name, "root")), None, signs_certificates, **long)
        self.ca = self._certify(f"AC {name}", _key((name, "ca")), self.root, signs_certificates, **long)
        self.authority = self.issue(f"ACT {name}", key=_key("tsa"), stamps=True, **long)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def issue(self, name="Secretaria do Tesouro Nacional", *, key=None, usages=_USAGES[:2], **options):
        """A leaf, valid from `first` to `last`, both counted from now."""
        return self._certify(name, key or _key("leaf"), self.ca, usages, **options)

    def revoke(self, holder):
        self._revoked.append(holder.certificate.serial_number)

    def write_root(self, path):
        path.write_bytes(self.root.pem)
        return path

    def revocation_list(self, issuer):
        since = (self.clock or datetime.now(UTC)) - DAY / 24
        builder = x509.CertificateRevocationListBuilder(issuer.certificate.subject, since, since + DAY)
        for serial in self._revoked:
            builder = builder.add_revoked_certificate(x509.RevokedCertificateBuilder(serial, since).build())
        return builder.sign(issuer.key, hashes.SHA256()).public_bytes(Encoding.DER)

    def stamp(self, query):
        stamper = DummyTimeStamper(
            asn1_x509.Certificate.load(self.authority.der),
            keys.PrivateKeyInfo.load(self.authority.key_der),
            certs_to_embed=[asn1_x509.Certificate.load(self.ca.der)],
            fixed_dt=self.clock,
        )
        return stamper.request_tsa_response(tsp.TimeStampReq.load(query)).dump()

    def _certify(self, name, key, issuer, usages, first=-DAY, last=365 * DAY, stamps=False):
        subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
        now = datetime.now(UTC)
        builder = (
            x509.CertificateBuilder()
            .subject_name(subject)
            .issuer_name(issuer.certificate.subject if issuer else subject)
            .public_key(key.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(now + first)
            .not_valid_after(now + last)
            .add_extension(x509.BasicConstraints("key_cert_sign" in usages, None), critical=True)
            .add_extension(x509.KeyUsage(*(usage in usages for usage in _USAGES)), critical=True)
        )
        if stamps:
            builder = builder.add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING]), True)
        if issuer:
            address = x509.UniformResourceIdentifier(
                f"{self.url}/{'root' if issuer is self.root else 'ca'}.crl"
            )
            point = x509.DistributionPoint([address], None, None, None)
            builder = builder.add_extension(x509.CRLDistributionPoints([point]), critical=False)
        certificate = builder.sign(issuer.key if issuer else key, hashes.SHA256())
        return Holder(key, certificate, (issuer.certificate, *issuer.issuers) if issuer else ())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        pki = self.server.pki
        issuer = pki.root if self.path == "/root.crl" else pki.ca
        status, body = (200, pki.revocation_list(issuer)) if pki.lists_available else (503, b"")
        self._reply(status, body, "application/pkix-crl")

    def do_POST(self):
        pki = self.server.pki
        query = self.rfile.read(int(self.headers["Content-Length"]))
        self._reply(*pki.timestamp_reply(pki.stamp(query)), "application/timestamp-reply")

    def _reply(self, status, body, kind):
        self.server.pki.requests.append(self.path)
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """Keep the test output quiet."""
