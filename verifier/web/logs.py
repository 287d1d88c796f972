"""Structured logs: one JSON object a line, on standard error."""

import logging
import secrets
import time
from datetime import UTC, datetime
from typing import Any

import orjson
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_log = logging.getLogger("aferidor.request")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().encode(errors="replace").decode(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info).encode(errors="replace").decode()
        return orjson.dumps(line).decode()


def configuration(level: str = "INFO") -> dict[str, Any]:
    """For `logging.config.dictConfig`. Libraries speak only to warn."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {name: {"level": level} for name in ("aferidor", "verifier", "uvicorn.error")},
    }


class RequestLog:
    """It names the route and not the address asked for, which may hold a calendar's secret or a search."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request_id, start, status = secrets.token_hex(8), time.perf_counter(), 500

        async def send_noting(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-Id"] = request_id
            await send(message)

        try:
            await self._app(scope, receive, send_noting)
        finally:
            caller = scope.get("state", {}).get("caller")
            fields = {
                "id": request_id,
                "method": scope["method"],
                "route": getattr(scope.get("route"), "path", None),
                "case": scope.get("path_params", {}).get("case"),
                "status": status,
                "ms": round((time.perf_counter() - start) * 1000),
                "user": caller.login if caller else None,
                "client": (scope.get("client") or [None])[0],
            }
            _log.info("request", extra={"fields": fields})
