"""The ordinances that ship with Aferidor."""

from functools import cache
from pathlib import Path

from verifier.calculation.rulebook import Rulebook
from verifier.ordinances.loader import load_ordinance

_FOLDER = Path(__file__).parent / "files"


def builtin_files() -> list[Path]:
    return sorted(_FOLDER.glob("*.toml"))


@cache
def builtin_rulebook() -> Rulebook:
    book = Rulebook()
    for path in builtin_files():
        book = book.with_ordinance(load_ordinance(path.read_bytes(), path.name), path.name)
    return book
