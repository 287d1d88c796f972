"""Running the application under uvicorn."""

import gc
import socket
from contextlib import suppress

import uvicorn
from fastapi import FastAPI
from starlette.routing import NoMatchFound

from ledger.errors import LedgerError
from verifier.calculation.errors import AferidorError
from verifier.records.office import Office
from verifier.records.settings import Settings
from verifier.reminders.scheduler import running
from verifier.web import logs
from verifier.web.app import create_app
from verifier.web.pages.rendering import compile_templates

_GRACE_SECONDS = 30


def from_environment() -> FastAPI:
    """What each worker process starts from."""
    return warmed_up(Office(Settings.from_environment()))


def warmed_up(office: Office) -> FastAPI:
    """With the work done that each of the first requests would otherwise do, all at once."""
    app = create_app(office)
    compile_templates()
    with suppress(NoMatchFound):  # FastAPI builds a route when it first looks at it.
        app.url_path_for("")
    with suppress(AferidorError, LedgerError), office.read() as view:  # It is for readiness to tell.
        _ = view.reference, view.directory
    # Or each full collection would walk all of that, with every request waiting.
    gc.freeze()
    return app


def serve(host: str, port: int, workers: int) -> None:
    uvicorn.run(
        f"{__name__}:from_environment",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=logs.configuration(),
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        # A worker that is slow to import on a busy machine must not be taken for a dead one.
        timeout_worker_healthcheck=60,
    )


def serve_on(office: Office, listener: socket.socket) -> None:
    """One quiet process with its scheduler, until it is interrupted."""
    config = uvicorn.Config(create_app(office), log_config=logs.configuration("WARNING"), access_log=False)
    with running(office), suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
