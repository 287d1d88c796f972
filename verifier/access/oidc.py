"""The client's side of OpenID Connect: the authorization code flow with PKCE, and the ID token's checks."""

import hmac
import logging
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any
from urllib.parse import quote, urlsplit

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from verifier.access.errors import SignOnError

_log = logging.getLogger(__name__)

# Never "none", nor one whose key is a secret that others may hold.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_SKEW_SECONDS = 60
_TIMEOUT_SECONDS = 10
_DISCOVERY_SECONDS = 300
_tls = cache(httpx.create_ssl_context)


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    verified_email: str | None


@dataclass(frozen=True)
class Flow:
    """One attempt. Its state, nonce and PKCE verifier all derive from a secret that one browser holds."""

    issuer: str
    client_id: str
    client_secret: str | None
    callback: str
    secret: str
    now: int

    def authorization_url(self) -> str:
        with _explained():
            url: str = prepare_grant_uri(
                self._endpoint("authorization_endpoint"),
                self.client_id,
                "code",
                redirect_uri=self.callback,
                scope="openid email",
                state=self._derived("state"),
                nonce=self._derived("nonce"),
                code_challenge=create_s256_code_challenge(self._derived("verifier")),
                code_challenge_method="S256",
            )
        return url

    def began(self, state: str) -> bool:
        return hmac.compare_digest(state.encode(errors="replace"), self._derived("state").encode())

    def redeem(self, code: str, answered_by: str | None) -> Identity:
        with _explained():
            if answered_by not in (None, self._provider["issuer"]):  # RFC 9207
                raise ValueError("the answer names another issuer")
            tokens = self._exchange(code)
            claims = self._validated(tokens["id_token"], tokens["access_token"])
            profile = claims if "email" in claims else self._profile(tokens["access_token"], claims["sub"])
            # Some providers write the flag as a string.
            verified = profile.get("email_verified") is True or profile.get("email_verified") == "true"
            return Identity(claims["iss"], claims["sub"], str(profile["email"]) if verified else None)

    @property
    def _provider(self) -> dict[str, Any]:
        return _discover(self.issuer, self.now // _DISCOVERY_SECONDS)

    def _endpoint(self, name: str) -> str:
        return _secure(self._provider[name])

    def _derived(self, purpose: str) -> str:
        digest = hmac.digest(self.secret.encode(errors="replace"), purpose.encode(), "sha256")
        return urlsafe_b64encode(digest).decode().rstrip("=")

    def _exchange(self, code: str) -> dict[str, Any]:
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": self.callback}
        form["code_verifier"] = self._derived("verifier")
        methods = self._provider.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
        if self.client_secret and "client_secret_basic" in methods:
            basic = quote(self.client_id, safe=""), quote(self.client_secret, safe="")  # RFC 6749 §2.3.1
            return _fetch("POST", self._endpoint("token_endpoint"), data=form, auth=basic)
        form |= {"client_id": self.client_id} | (
            {"client_secret": self.client_secret} if self.client_secret else {}
        )
        return _fetch("POST", self._endpoint("token_endpoint"), data=form)

    def _validated(self, id_token: str, access_token: str) -> dict[str, Any]:
        keys: Any = _fetch("GET", self._endpoint("jwks_uri"))
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        token = jwt.decode(id_token, KeySet.import_key_set(keys), registry=registry)
        expected = {"iss": self._provider["issuer"], "aud": self.client_id}
        options = {claim: {"essential": True, "value": value} for claim, value in expected.items()}
        context = {"nonce": self._derived("nonce"), "client_id": self.client_id, "access_token": access_token}
        CodeIDToken(token.claims, token.header, options, context).validate(self.now, _SKEW_SECONDS)
        subject = token.claims["sub"]
        if not (isinstance(subject, str) and subject.isprintable() and 0 < len(subject) <= 255):
            raise ValueError("the subject is not an identifier")
        return token.claims

    def _profile(self, access_token: str, subject: str) -> dict[str, Any]:
        if "userinfo_endpoint" not in self._provider:
            return {}
        bearer = {"Authorization": f"Bearer {access_token}"}
        profile = _fetch("GET", self._endpoint("userinfo_endpoint"), headers=bearer)
        if profile["sub"] != subject:
            raise ValueError("the profile is of another subject")
        return profile


@lru_cache(maxsize=4)
def _discover(issuer: str, _period: int) -> dict[str, Any]:
    """Remembered for a while, since anyone can start a sign-on."""
    provider = _fetch("GET", _secure(f"{issuer.rstrip('/')}/.well-known/openid-configuration"))
    if str(provider["issuer"]).rstrip("/") != issuer.rstrip("/"):
        raise ValueError(f"{issuer} calls itself {provider['issuer']}")
    return provider


def _secure(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "https" and not (parts.scheme == "http" and parts.hostname in _LOOPBACK):
        raise ValueError(f"{url} is not an https address")
    return url


def _fetch(method: str, url: str, **options: Any) -> dict[str, Any]:
    response = httpx.request(method, url, verify=_tls(), timeout=_TIMEOUT_SECONDS, **options)
    return dict(response.raise_for_status().json())


@contextmanager
def _explained() -> Iterator[None]:
    """The cause is for the operator. A provider's reply can be malformed in any way."""
    try:
        yield
    except httpx.TransportError as error:
        _log.warning("The identity provider did not answer: %r", error)
        raise SignOnError("O provedor de identidade não respondeu. Tente de novo em instantes.") from error
    except (
        httpx.HTTPError,
        httpx.InvalidURL,
        JoseError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        _log.warning("The identity provider's answer was refused: %r", error)
        raise SignOnError("A resposta do provedor de identidade não foi aceita. Tente de novo.") from error
