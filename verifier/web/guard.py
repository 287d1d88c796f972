"""Who may reach a route. It is settled before the body is read, and every route must say."""

import hmac
import secrets
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute

from verifier.access import credentials
from verifier.access.errors import ForbiddenError, NotSignedInError
from verifier.access.roles import Caller, Permission
from verifier.records.office import Office
from verifier.web.bodies import FORM_BYTES, limited
from verifier.web.threads import in_turn, sheds_connection

F = TypeVar("F", bound=Callable[..., Any])
Handler = Callable[[Request], Coroutine[Any, Any, Response]]

CSRF_FIELD = "csrf"
_READING = ("GET", "HEAD")


@dataclass(frozen=True)
class Rule:
    permission: Permission
    max_body: int


def requires(permission: Permission, *, max_body: int = FORM_BYTES) -> Callable[[F], F]:
    """Goes between the router's decorator and the function."""

    def declare(endpoint: F) -> F:
        endpoint.__dict__["rule"] = Rule(permission, max_body)
        return endpoint

    return declare


class GuardedRoute(APIRoute):
    identifies = False
    """A route that knows nobody, such as a health check, waits in no queue."""

    @property
    def rule(self) -> Rule:
        rule: Rule | None = getattr(self.endpoint, "rule", None)
        if rule is None:
            raise TypeError(f"{self.path} must say whom it @requires")
        return rule

    def get_route_handler(self) -> Handler:
        handle, rule = super().get_route_handler(), self.rule

        async def guarded(request: Request) -> Response:
            caller = await in_turn(lambda: self.identify(request), writing=False) if self.identifies else None
            request.state.caller = caller
            if caller is None and rule.permission is not Permission.PUBLIC:
                raise NotSignedInError("Identifique-se para continuar.")
            if caller:
                caller.require(rule.permission)
            response = await self.admit(limited(request, rule.max_body), handle)
            if sheds_connection():
                response.headers["Connection"] = "close"
            return response

        return guarded

    def identify(self, request: Request) -> Caller | None:
        return None

    async def admit(self, request: Request, handle: Handler) -> Response:
        return await handle(request)


class ApiRoute(GuardedRoute):
    """Takes a bearer token and never a cookie, so another site has nothing to ride on."""

    identifies = True

    def identify(self, request: Request) -> Caller | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        return (
            credentials.identify(office_of(request), "token", secret.strip())
            if scheme.lower() == "bearer"
            else None
        )


class PageRoute(GuardedRoute):
    """Takes a session cookie, and holds every form to its CSRF token."""

    identifies = True

    def identify(self, request: Request) -> Caller | None:
        secret = request.cookies.get(cookie_name(request))
        return credentials.identify(office_of(request), "session", secret) if secret else None

    async def admit(self, request: Request, handle: Handler) -> Response:
        try:
            if request.method not in _READING:
                sent = (await request.form()).get(CSRF_FIELD)
                if not isinstance(sent, str) or not hmac.compare_digest(
                    sent.encode(errors="replace"), csrf_token(request).encode()
                ):
                    raise ForbiddenError("O formulário expirou. Volte, recarregue a página e tente de novo.")
            response = await handle(request)
        finally:
            await request.close()
        if (visit := getattr(request.state, "visit", None)) and "set-cookie" not in response.headers:
            set_cookie(request, response, visit)
        return response


def csrf_token(request: Request) -> str:
    """Derived from the cookie. A visitor with none gets a random one, which signing in replaces."""
    secret = request.cookies.get(cookie_name(request)) or getattr(request.state, "visit", None)
    if secret is None:
        secret = request.state.visit = secrets.token_urlsafe(32)
    return hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()


def cookie_name(request: Request, name: str = "aferidor") -> str:
    # The prefix stops a sibling site under the same domain from planting the cookie.
    return f"__Host-{name}" if is_https(request) else name


def set_cookie(request: Request, response: Response, value: str | None, name: str = "aferidor") -> None:
    """None removes it."""
    age = 0 if value is None else None
    response.set_cookie(
        cookie_name(request, name), value or "", age, secure=is_https(request), httponly=True, samesite="lax"
    )


def is_https(request: Request) -> bool:
    return office_of(request).settings.base_url.startswith("https://")


def office_of(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


def client_address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _office(request: Request) -> Office:
    return office_of(request)


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


TheOffice = Annotated[Office, Depends(_office)]
SignedIn = Annotated[Caller, Depends(_caller)]
