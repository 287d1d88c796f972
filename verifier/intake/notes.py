"""What a reader set aside or adjusted, kept short enough to be read."""

from collections.abc import Iterable, Sequence

from verifier.calculation import brazilian
from verifier.intake.cells import Cell, plain, show
from verifier.intake.limits import MAX_PROBLEMS

_LISTED = 10


def quote(row: Sequence[Cell]) -> str:
    return show(" | ".join(filter(None, map(plain, row))), 80)


def listing(items: Iterable[object]) -> str:
    """The first few, and how many more."""
    names = list(items)
    more = f" e mais {brazilian.number(len(names) - _LISTED)}" if len(names) > _LISTED else ""
    return ", ".join(map(str, names[:_LISTED])) + more


def capped(notes: list[str]) -> tuple[str, ...]:
    more = len(notes) - MAX_PROBLEMS
    rest = [f"e mais {brazilian.count(more, 'observação', 'observações')}"] if more > 0 else []
    return (*notes[:MAX_PROBLEMS], *rest)
