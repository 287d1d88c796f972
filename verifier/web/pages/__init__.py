"""The pages, rendered on the server."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse

from verifier.web.failures import Failure


def install(app: FastAPI) -> None:
    pass


def answer_failure(request: Request, failure: Failure) -> Response:
    return PlainTextResponse(failure.message, failure.status, failure.headers)
