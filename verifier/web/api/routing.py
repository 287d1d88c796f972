"""What every route of the API shares: how its answer is written, and that a misspelt parameter is refused."""

from collections.abc import Awaitable, Callable
from decimal import Decimal
from functools import partial, wraps
from typing import Any

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel

from verifier.web.guard import ApiRoute, Handler
from verifier.web.threads import in_turn

PREFIX = "/api/v1"


class JsonRoute(ApiRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        status, writing = options.get("status_code") or 200, "GET" not in (options.get("methods") or ["GET"])
        super().__init__(path, _encoding(endpoint, status, writing=writing), **options)

    async def admit(self, request: Request, handle: Handler) -> Response:
        # Ignoring `?as-of=` would answer with today's amount as if it were that day's.
        known = {parameter.alias for parameter in self.dependant.query_params}
        if strays := [name for name in request.query_params if name not in known]:
            raise RequestValidationError([{"loc": ("query", s), "type": "extra_forbidden"} for s in strays])
        return await handle(request)


def topic(name: str) -> APIRouter:
    return APIRouter(
        prefix=PREFIX,
        tags=[name],
        route_class=JsonRoute,
        generate_unique_id_function=lambda route: route.name,
    )


def as_json(value: object, status: int = 200, location: str | None = None) -> Response:
    """As the command line writes it. FastAPI would write a small decimal as `1E-7`, on the event loop."""
    headers = {"Location": PREFIX + location} if location else None
    return Response(orjson.dumps(value, default=_plain), status, headers, "application/json")


def gives_file(*media_types: str) -> dict[str, Any]:
    """The options of a route that answers with a file."""
    content = {kind: {"schema": {"type": "string", "contentMediaType": kind}} for kind in media_types}
    return {"response_class": Response, "responses": {200: {"description": "O arquivo.", "content": content}}}


def _encoding(
    endpoint: Callable[..., Any], status: int, *, writing: bool
) -> Callable[..., Awaitable[Response]]:
    def answer(arguments: dict[str, Any]) -> Response:
        value = endpoint(**arguments)
        if isinstance(value, Response):
            return value
        return Response(status_code=status) if value is None else as_json(value, status)

    @wraps(endpoint)
    async def queued(**arguments: Any) -> Response:
        return await in_turn(partial(answer, arguments), writing=writing)

    return queued


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, BaseModel):
        return dict(value)
    raise TypeError(type(value))
