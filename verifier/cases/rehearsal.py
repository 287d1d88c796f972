"""Working before the ledger's lock is taken, and confirming under it what the work had read."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar

from verifier.calculation.errors import AferidorError
from verifier.intake.choices import Guide
from verifier.records.columns import guide_for
from verifier.records.errors import RefusedError
from verifier.records.office import Desk, Office, View

P = ParamSpec("P")
T = TypeVar("T")

_ATTEMPTS = 5


class _StaleGuideError(Exception):
    pass


def rehearse(office: Office, work: Callable[[View], T]) -> T | None:
    """Do a check before taking the lock, to be given as `ahead` to the same check under it.

    A refusal gives None: whether it stands is for the transaction to say.
    """
    with suppress(AferidorError), office.read() as view:
        return work(view)
    return None


def confirm_guide(desk: Desk, bank: str | None, guide: Guide) -> None:
    """Start the use case over if what STN said of the bank's columns changed since a file was read."""
    now = guide_for(desk, bank, guide.said, desk.actor)
    if (now.remembered, now.by_bank) != (guide.remembered, guide.by_bank):
        raise _StaleGuideError


def restartable(use_case: Callable[P, T]) -> Callable[P, T]:
    """For one that calls `confirm_guide`. Reading its files again can take minutes, so the lock is let go."""

    @wraps(use_case)
    def attempt(*arguments: P.args, **options: P.kwargs) -> T:
        for _ in range(_ATTEMPTS):
            with suppress(_StaleGuideError):
                return use_case(*arguments, **options)
        raise RefusedError(
            "As respostas sobre as colunas mudaram enquanto o arquivo era lido. Envie-o de novo."
        )

    return attempt
