"""Finds a table's header: under titles, on up to three rows, in any case, accent or order."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from verifier.intake.cells import Cell, fold
from verifier.intake.fields import Field
from verifier.intake.limits import HEADER_SEARCH_ROWS, MAX_NAME_LENGTH

_TALLEST = 3
_DECORATION = re.compile(r"\([^)]*\)|\[[^\]]*\]|(?:\bem )?(?:r\$|\breais\b)")
_WORD = re.compile(r"[^\W\d_]\.?[^\W\d_]")
_FOOTNOTE_MARKS = str.maketrans("", "", "¹²³")


@dataclass(frozen=True)
class Header:
    rows: range
    columns: dict[Field[Any], list[int]]
    """The columns that fit each field best. More than one is an ambiguity."""
    headings: list[str]
    """What stands over each column, as written."""

    def missing(self, fields: Sequence[Field[Any]]) -> list[Field[Any]]:
        return [field for field in fields if field.required and field not in self.columns]


def compact(text: str) -> str:
    """Only letters and digits, so that the gazette's "Atuali za-da" equals "Atualizada"."""
    return re.sub("[^a-z0-9]", "", fold(text))


def rank(heading: str, field: Field[Any]) -> int | None:
    """How well a heading names a field: 0 is best, and None is not at all."""
    if not (spellings := _spellings(heading[:MAX_NAME_LENGTH])):
        return None
    for position, pattern in enumerate(_patterns(field.title, field.names)):
        if any(map(pattern.fullmatch, spellings)):
            return position
    return None


def find_header(rows: Sequence[Sequence[Cell]], fields: Sequence[Field[Any]]) -> Header | None:
    """The first header with every required field, or else the nearest miss."""
    best, best_merit = None, (False, 0)
    for last in range(min(len(rows), HEADER_SEARCH_ROWS)):
        settled = best.rows if best and best_merit[0] else None
        if settled and last >= settled.start + _TALLEST:
            break
        for span in _spans_ending(rows, last):
            if settled and span.start >= settled.stop:
                continue
            header = _match(rows, span, fields)
            unambiguous = sum(len(columns) == 1 for columns in header.columns.values())
            merit = (not header.missing(fields), len(header.columns) + unambiguous)
            if merit > best_merit:
                best, best_merit = header, merit
    return best


def _spans_ending(rows: Sequence[Sequence[Cell]], last: int) -> Iterator[range]:
    """The shortest first."""
    if any(isinstance(cell, str) and _spellings(cell[:MAX_NAME_LENGTH]) for cell in rows[last]):
        for first in range(last, max(last - _TALLEST, -1), -1):
            yield range(first, last + 1)


def _match(rows: Sequence[Sequence[Cell]], span: range, fields: Sequence[Field[Any]]) -> Header:
    stacks = _stacks([rows[index] for index in span])
    fits: dict[Field[Any], dict[int, list[int]]] = {}
    for column, readings in enumerate(stacks):
        for reading in readings:
            ranks = {field: found for field in fields if (found := rank(reading, field)) is not None}
            if ranks:
                field = min(ranks, key=ranks.__getitem__)
                fits.setdefault(field, {}).setdefault(ranks[field], []).append(column)
                break
    columns = {field: by_rank[min(by_rank)] for field, by_rank in fits.items()}
    return Header(span, columns, [readings[0] if readings else "" for readings in stacks])


def _stacks(rows: Sequence[Sequence[Cell]]) -> list[list[str]]:
    """For each column, the ways to read its cells as one heading, the fullest first."""
    stacks = []
    group = ""
    for column in range(max(map(len, rows))):
        cells = [row[column] if column < len(row) else "" for row in rows]
        texts = [cell if isinstance(cell, str) else "" for cell in cells]
        own = [text for text in texts if text]
        readings = [" ".join(own[start:]) for start in range(len(own))]
        # A heading merged over several columns is stored in the first of them.
        group = texts[0] or group
        if own and group and not texts[0]:
            readings.append(" ".join([group, *own]))
        if len(own) > 1:
            readings.append(" ".join(own[:-1]))
        stacks.append(readings)
    return stacks


@lru_cache(maxsize=4096)
def _spellings(heading: str) -> tuple[str, ...]:
    """With and without a unit or a footnote's mark. A figure or a date has none."""
    if not _WORD.search(heading):
        return ()
    bare = _DECORATION.sub("", fold(heading.translate(_FOOTNOTE_MARKS)))
    return tuple({compact(heading), compact(bare)})


@lru_cache(maxsize=256)
def _patterns(title: str, names: tuple[str, ...]) -> list[re.Pattern[str]]:
    return [re.compile(name) for name in (compact(title), *names)]
