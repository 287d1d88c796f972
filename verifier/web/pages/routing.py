"""Declaring pages and forms. A refused form comes back on its page, with the message and what was typed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from verifier.access.errors import ForbiddenError
from verifier.access.roles import Permission
from verifier.calculation.errors import AferidorError
from verifier.records.errors import UnknownError
from verifier.web.bodies import FORM_BYTES
from verifier.web.failures import failure_of
from verifier.web.guard import PageRoute, requires
from verifier.web.pages.fields import FieldError, Fields
from verifier.web.pages.questions import QuestionError
from verifier.web.pages.request import Refusal, Visit
from verifier.web.threads import in_turn

Handler = Callable[..., Response]
"""It takes a `Visit`, and the parameters of its path by name."""


@dataclass(frozen=True)
class Page:
    path: str
    show: Handler

    def visit(self, request: Request) -> Visit:
        return Visit(request, self.path.replace(":path}", "}").format(**request.path_params))

    def shown_to(self, visit: Visit) -> Response:
        """A form's address may have more parameters than its page's."""
        given = visit.request.path_params
        return self.show(visit, **{name: value for name, value in given.items() if f"{{{name}" in self.path})


class Pages:
    def __init__(self) -> None:
        self.router = APIRouter(route_class=PageRoute, include_in_schema=False)

    def page(self, path: str, permission: Permission) -> Callable[[Handler], Page]:
        def declare(show: Handler) -> Page:
            page = Page(path, show)

            @requires(permission)
            async def endpoint(request: Request) -> Response:
                return await in_turn(partial(_show, page, request), writing=False)

            self.router.add_api_route(path, endpoint, methods=["GET"], name=path)
            return page

        return declare

    def action(
        self, path: str, permission: Permission, page: Page, max_body: int = FORM_BYTES
    ) -> Callable[[Handler], Handler]:
        """What a form on that page is sent to."""

        def declare(act: Handler) -> Handler:
            @requires(permission, max_body=max_body)
            async def endpoint(request: Request) -> Response:
                return await in_turn(
                    partial(_attempt, act, page, request, await request.form()), writing=True
                )

            self.router.add_api_route(path, endpoint, methods=["POST"], name=act.__name__)
            return act

        return declare

    def form(
        self, path: str, permission: Permission, show: Handler, max_body: int = FORM_BYTES
    ) -> Callable[[Handler], Handler]:
        """A page with one form, which is sent to the same address."""
        return self.action(path, permission, self.page(path, permission)(show), max_body)


def plain(template: str) -> Handler:
    """Shows a page that needs no data."""
    return lambda visit: visit.page(template)


def _show(page: Page, request: Request) -> Response:
    visit = page.visit(request)
    visit.refusal = _refusal_of_a_job(visit)
    return page.shown_to(visit)


def _attempt(act: Handler, page: Page, request: Request, form: FormData) -> Response:
    visit = page.visit(request)
    visit.form = Fields(form)
    try:
        return act(visit, **request.path_params)
    except ForbiddenError:
        raise
    except AferidorError as error:
        failure = failure_of(error)
        # If the page itself does not exist, showing it says so. Otherwise it is a field that names nothing.
        if isinstance(error, FieldError | UnknownError):
            failure = replace(failure, status=422)
        doubts = error.doubts if isinstance(error, QuestionError) else ()
        visit.refusal = Refusal(failure, visit.form.texts, getattr(error, "field", None), doubts)
    return page.shown_to(visit)


def _refusal_of_a_job(visit: Visit) -> Refusal | None:
    if visit.signed_in and (job_id := visit.query.optional("tarefa")):
        with suppress(UnknownError):
            job = visit.jobs.get(job_id)
            return Refusal(job.failure, job.typed) if job.failure else None
    return None
