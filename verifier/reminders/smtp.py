"""Handing a message to the mail server.

A server that is unreachable or answers 4xx gets three tries in a pass, and a 4xx at login gets one. A
connection lost before the data has delivered nothing, and gets three too. Lost at the sender it counts as an
unreachable server, and later as a refusal of that message.
"""

import smtplib
import ssl
from base64 import b64encode
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from pathlib import Path
from typing import Literal, Self
from urllib.parse import unquote, urlsplit

from verifier.intake.mail.oauth import Client, TokenError, access_token, forget_token, is_loopback, xoauth2
from verifier.records.errors import RefusedError

TIMEOUT_SECONDS = 60.0
"""For each step of getting in, where giving up repeats nothing."""
DELIVERY_SECONDS = 600.0
"""For each step of a message. A server may be delivering it while we wait (RFC 5321 §4.5.3.2.6)."""
_PAUSES = (1, 3)
_PORTS = {"smtp": 25, "smtps": 465}
_MECHANISMS = ("CRAM-MD5", "PLAIN", "LOGIN")
_FORM = "smtp://usuário:senha@servidor:porta ou smtps://…, com a senha em codificação de URL"
_USE_OAUTH = "; ele oferece OAuth (veja AFERIDOR_SMTP_TOKEN_URL)"

Tls = Literal["implicit", "required", "offered", "off"]


@dataclass(frozen=True)
class Server:
    host: str
    port: int
    tls: Tls
    user: str = ""
    password: str = field(default="", repr=False)
    oauth: Client | None = None

    @classmethod
    def parse(cls, url: str, oauth: Client | None = None) -> Self:
        """No error quotes the URL: a stray `/` or `#` would put the password anywhere in it."""
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            queries = {"smtp": ("", "tls=off"), "smtps": ("",)}[parts.scheme]
            if (
                not host.encode("idna")
                or parts.query not in queries
                or parts.path.strip("/")
                or parts.fragment
            ):
                raise ValueError
        except (KeyError, ValueError):
            raise RefusedError(f"AFERIDOR_SMTP_URL deve ter a forma {_FORM}.") from None
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        if oauth and not user:
            raise RefusedError(
                "Para OAuth, AFERIDOR_SMTP_URL deve trazer o usuário: smtp://usuário@servidor."
            )
        tls: Tls = "required" if user or not is_loopback(host) else "offered"
        tls = "implicit" if parts.scheme == "smtps" else "off" if parts.query else tls
        return cls(host, port, tls, user, password, oauth)


class _UnfitError(Exception):
    """Trying again at once would not help."""


class _LoginError(_UnfitError):
    pass


class _DroppedError(ConnectionError):
    """None of the message had been sent."""

    def __init__(self, cause: Exception, *, begun: bool) -> None:
        super().__init__(str(cause))
        self.begun = begun
        """The sender was accepted, so the trouble may lie with this message's recipients."""


class _Session(smtplib.SMTP):
    """smtplib does not tell at which step a connection was lost."""

    codes: tuple[int, ...] = ()

    def getreply(self) -> tuple[int, bytes]:
        code, text = super().getreply()
        self.codes += (code,)
        return code, text


class _TlsSession(_Session, smtplib.SMTP_SSL):
    pass


class Smtp:
    """For one pass. A server that cannot be reached is given up on, and not waited for at every message."""

    def __init__(
        self, server: Server, ca: Path | None, sender: str, pause: Callable[[float], object]
    ) -> None:
        self._server, self._sender, self._pause = server, sender, pause
        self._ca = ca
        self._context: ssl.SSLContext | None = None
        self.given_up: str | None = None
        """Why no message gets as far as the server."""
        self.login_refused = False

    def send(self, message: EmailMessage, recipients: Sequence[str]) -> dict[str, str]:
        """The recipients it was not taken for, each with the reason."""
        if self.given_up:
            return dict.fromkeys(recipients, self.given_up)
        for wait in (*_PAUSES, None):
            connected = False
            try:
                with closing(self._connect()) as client:
                    connected = True
                    return self._hand_over(client, message, recipients)
            except (OSError, _UnfitError) as error:
                reason = self._told(_explain(error))
                connected = error.begun if isinstance(error, _DroppedError) else connected
                self.login_refused = isinstance(error, _LoginError)
                if wait is None or not _passing(error):
                    break
            self._pause(wait)
        self.given_up = None if connected else reason
        return dict.fromkeys(recipients, reason)

    def probe(self) -> str:
        """Gets in as for a message, and leaves."""
        try:
            with closing(self._connect()) as client, suppress(OSError):
                client.quit()
        except (OSError, _UnfitError) as error:
            raise RefusedError(self._told(_explain(error))) from None
        return self._told("aceitou o usuário" if self._server.user else "aceitou a conexão")

    def _connect(self) -> _Session:
        host, port, name = self._server.host, self._server.port, self._sender.partition("@")[2]
        client = (
            _TlsSession(host, port, name, timeout=TIMEOUT_SECONDS, context=self._tls())
            if self._server.tls == "implicit"
            else _Session(host, port, name, timeout=TIMEOUT_SECONDS)
        )
        try:
            self._secure(client)
            if self._server.user:
                self._log_in(client)
        except BaseException:
            client.close()
            raise
        return client

    def _secure(self, client: smtplib.SMTP) -> None:
        client.ehlo_or_helo_if_needed()
        if self._server.tls in ("required", "offered") and client.has_extn("starttls"):
            client.starttls(context=self._tls())
            client.ehlo_or_helo_if_needed()
        elif self._server.tls == "required":
            raise _UnfitError("não oferece STARTTLS (para enviar sem TLS, acrescente ?tls=off ao endereço)")

    def _log_in(self, client: smtplib.SMTP) -> None:
        oauth, offered = self._server.oauth, client.esmtp_features.get("auth", "").upper().split()
        if oauth and "XOAUTH2" not in offered:
            raise _UnfitError("não aceita OAuth nesta conexão")
        if not oauth and not set(_MECHANISMS).intersection(offered):
            raise _UnfitError(
                "não aceita usuário e senha nesta conexão" + _USE_OAUTH * ("XOAUTH2" in offered)
            )
        try:
            self._authenticate(client, offered)
        except TokenError as error:
            raise _LoginError(f"exige um token. {str(error).removesuffix('.')}") from None
        except smtplib.SMTPAuthenticationError as error:  # Its reply may quote what it was sent.
            if error.smtp_code < 500:  # Not at once, since too many logins is a common cause.
                raise _UnfitError(f"adiou a autenticação, por falha temporária ({error.smtp_code})") from None
            if oauth:
                forget_token(oauth)
            advice = _USE_OAUTH * (not oauth and "XOAUTH2" in offered)
            what = "o token" if oauth else "a senha"
            raise _LoginError(f"recusou o usuário ou {what} ({error.smtp_code}){advice}") from None

    def _authenticate(self, client: smtplib.SMTP, offered: Sequence[str]) -> None:
        user, password = self._server.user, self._server.password
        if self._server.oauth:
            # A token is too long to follow the command on its line. A refusal may come as a second
            # challenge, which is answered with nothing.
            lines = ["AUTH XOAUTH2", b64encode(xoauth2(user, access_token(self._server.oauth))).decode(), ""]
        elif (user + password).isascii():
            client.user, client.password = user, password
            _try_each(client, [mechanism for mechanism in _MECHANISMS if mechanism in offered])
            return
        else:  # smtplib encodes credentials as ASCII, where RFC 4616 has UTF-8.
            lines = ["AUTH PLAIN " + b64encode(f"\0{user}\0{password}".encode()).decode()]
        for line in lines:
            code, reply = client.docmd(line)
            if code != 334:
                break
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, reply)

    def _hand_over(self, client: _Session, message: EmailMessage, to: Sequence[str]) -> dict[str, str]:
        client.codes = ()
        _wait_up_to(client, DELIVERY_SECONDS)
        try:
            refused = client.sendmail(self._sender, to, message.as_bytes())
        except smtplib.SMTPRecipientsRefused as error:
            # A 421 ends the session halfway down the list: nobody got the message.
            last = list(error.recipients.values())[-1]
            refused = {address: error.recipients.get(address, last) for address in to}
        except smtplib.SMTPServerDisconnected as error:
            if 354 not in client.codes:  # The go-ahead for the data.
                raise _DroppedError(error, begun=bool(client.codes)) from None
            raise _UnfitError(
                f"não confirmou o recebimento, e pode ter entregado a mensagem ({error})"
            ) from None
        _wait_up_to(client, TIMEOUT_SECONDS)
        with suppress(OSError):  # The message is already the server's.
            client.quit()
        return {a: self._told(f"recusou o destinatário ({_reply(*reply)})") for a, reply in refused.items()}

    def _tls(self) -> ssl.SSLContext:
        if self._context is None:
            try:
                self._context = ssl.create_default_context(cafile=self._ca)
            except OSError:
                raise _UnfitError(
                    f"não pode ser conferido: {self._ca} não contém certificados em PEM"
                ) from None
        return self._context

    def _told(self, what: str) -> str:
        return f"O servidor de correio {self._server.host}:{self._server.port} {what}."


def _try_each(client: smtplib.SMTP, mechanisms: Sequence[str]) -> None:
    """As smtplib's login, which forgets a refusal when the server hangs up on the next mechanism."""
    failures: list[OSError] = []
    for mechanism in mechanisms:
        try:
            client.auth(mechanism, getattr(client, f"auth_{mechanism.lower().replace('-', '_')}"))
        except OSError as error:
            failures.append(error)
            if _code(error) < 500:
                break
        else:
            return
    # A 504 refuses the mechanism, and says nothing of the password.
    raise next((error for error in failures if _code(error) >= 500 and _code(error) != 504), failures[-1])


def _code(error: OSError) -> int:
    return error.smtp_code if isinstance(error, smtplib.SMTPAuthenticationError) else 0


def _wait_up_to(client: smtplib.SMTP, seconds: float) -> None:
    if client.sock:
        client.sock.settimeout(seconds)


def _passing(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code < 500
    return not isinstance(error, _UnfitError | ssl.SSLError)


def _explain(error: Exception) -> str:
    match error:
        case _UnfitError():
            return str(error)
        case _DroppedError():
            return f"interrompeu a conexão antes de receber a mensagem ({error})"
        case smtplib.SMTPResponseException():
            return f"recusou o envio ({_reply(error.smtp_code, error.smtp_error)})"
        case ssl.SSLCertVerificationError():
            return f"tem certificado não confiável ({error.verify_message}; veja AFERIDOR_SMTP_CA)"
        case ssl.SSLError():
            return f"não negociou TLS ({error.reason})"
        case ConnectionRefusedError():
            return "recusou a conexão"
    return f"não respondeu ({error})"


def _reply(code: int, text: bytes | str) -> str:
    words = text if isinstance(text, str) else text.decode(errors="replace")
    return " ".join([str(code), *words.split()])
