"""The JSON API."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from verifier.web.failures import Failure

PREFIX = "/api/v1"


def install(app: FastAPI) -> None:
    pass


def answer_failure(request: Request, failure: Failure) -> Response:
    problem = {"status": failure.status, "code": failure.code, "detail": failure.message}
    return JSONResponse(problem, failure.status, failure.headers, "application/problem+json")
