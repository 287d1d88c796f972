"""A long list, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query

T = TypeVar("T")

PAGE = 50
Offset = Annotated[int, Query(ge=0, le=10**9, description="Quantos itens pular.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="Quantos itens trazer.")]


@dataclass(frozen=True)
class Page(Generic[T]):
    items: list[T]
    total: int
    next_offset: int | None


def page(items: list[T], offset: int, total: int) -> Page[T]:
    following = offset + len(items)
    return Page(items, total, following if following < total else None)


def page_of(everything: Sequence[T], offset: int, limit: int) -> Page[T]:
    return page(list(everything[offset : offset + limit]), offset, len(everything))
