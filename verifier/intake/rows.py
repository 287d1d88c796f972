"""Tells data from the other rows that people put in a table."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Any

from verifier.intake.cells import DASHES, Cell, Merged
from verifier.intake.fields import Field, Layout

_TOTAL = r"(?:sub[- ]?)?tota(?:l|is)(?![-_]?\w)|soma(?:t[oó]rio)?(?![-_]?\w)|(?:valor|grand) total\b"
_REMARK = r"[*¹²³]|\([*0-9]+\)|```|#\s|(?:fonte|source|notas?|notes?|obs|observa[cç][aãoõ]\w+)(?![-_]?\w)"
_IS_TOTAL = re.compile(_TOTAL, re.IGNORECASE)
_IS_REMARK = re.compile(_REMARK, re.IGNORECASE)
_IS_UNIT = re.compile(
    r"[(\[]\D*[)\]]|(?:em )?(?:R\$|%|reais)\D*|dd/mm/\w+|unid\w*\.?|qtde?\.?", re.IGNORECASE
)
_IS_FIGURE = re.compile(r"[-+−(R$\s]*[0-9][-0-9.,eE+\s)%]*")
MAY_NOT_BE_DATA = re.compile(f"{_TOTAL}|{_REMARK}", re.IGNORECASE)


class Role(Enum):
    DATA = auto()
    TOTAL = auto()
    REMARK = auto()


def is_blank(row: Sequence[Cell]) -> bool:
    return all(cell == "" or isinstance(cell, Merged) for cell in row)


def is_units(row: Sequence[Cell]) -> bool:
    """A row such as `(R$) (dd/mm/aaaa)`, under the header."""
    return not is_blank(row) and all(
        is_blank([cell]) or (isinstance(cell, str) and _IS_UNIT.fullmatch(cell)) for cell in row
    )


def role_of(row: Sequence[Cell], columns: Mapping[Field[Any], int], layout: Layout) -> Role:
    """When in doubt a row is data, so that what it lacks is reported."""
    filled = {field: row[column] for field, column in columns.items() if not is_blank([row[column]])}
    key = filled.get(layout.fields[0])
    labels = [cell for cell in (row if key is None else [key]) if isinstance(cell, str)]
    figures = [field for field, cell in filled.items() if field.kind.adds_up and _is_figure(cell)]
    if any(map(_IS_TOTAL.match, labels)) or (figures and len(figures) == len(filled)):
        return Role.TOTAL
    if not figures and _is_remark(list(filled.values()), layout):
        return Role.REMARK
    return Role.DATA


def _is_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell in DASHES or bool(_IS_FIGURE.fullmatch(cell))


def _is_remark(cells: list[Cell], layout: Layout) -> bool:
    if not cells:
        return True
    first = cells[0] if isinstance(cells[0], str) else ""
    if _IS_REMARK.match(first) and len(cells) <= 2:
        return True
    if layout.shows_notes:
        is_caption = first[:1].isalpha() and not any(map(str.isdigit, first))
        return len(cells) == 1 or (is_caption and len(cells) == 2)
    return len(cells) == 1 and " " in first and first.endswith((".", ":"))
