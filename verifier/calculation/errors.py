"""Errors that a person can act on. Their messages are in Portuguese and name the cause."""

from collections.abc import Iterable
from dataclasses import dataclass


class AferidorError(Exception):
    """Something the user can mend. Nothing was changed."""


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in a file: where it is ("linha 3, coluna E (MSD)") and what is wrong."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(AferidorError):
    """A file that cannot be used, with all its faults at once."""

    def __init__(self, source: str, problems: Iterable[Problem]) -> None:
        self.source = source
        self.problems = tuple(problems)
        listing = "".join(f"\n  - {problem}" for problem in self.problems)
        super().__init__(f"Não foi possível usar {source}:{listing}")
