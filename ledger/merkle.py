"""The prover: RFC 6962 roots and proofs from the hashes of perfect subtrees.

A perfect subtree never changes once its last leaf is in, so it is stored with that leaf. Any root
or proof is made of O(log n) of them, which are fetched in one go.
"""

from collections.abc import Callable, Collection, Mapping
from hashlib import sha256
from typing import NamedTuple

from ledger.hashing import EMPTY_ROOT, NODE_PREFIX, hash_children


class Subtree(NamedTuple):
    """The 2**level leaves that end at leaf `last`."""

    last: int
    level: int


Fetch = Callable[[Collection[Subtree]], Mapping[Subtree, bytes]]
_Span = tuple[int, int]


class Frontier:
    """The right edge of a tree, one hash for each set bit of its size: all it takes to grow it."""

    def __init__(self, hashes: list[bytes], size: int) -> None:
        self._hashes = hashes
        self._size = size

    def push(self, leaf_hash: bytes) -> bytes:
        """Add a leaf. Returns the hashes of the subtrees it completes, joined, its own first."""
        hashes = self._hashes
        top = completed = leaf_hash
        position = self._size
        while position & 1:
            top = sha256(NODE_PREFIX + hashes.pop() + top).digest()  # Inlined: every entry comes by here.
            completed += top
            position >>= 1
        hashes.append(top)
        self._size += 1
        return completed

    def root(self) -> bytes:
        return _fold(self._hashes)


def frontier(size: int, fetch: Fetch) -> Frontier:
    edge = _subtrees(0, size)
    hashes = fetch(edge)
    return Frontier([hashes[subtree] for subtree in edge], size)


def inclusion_proof(index: int, size: int, fetch: Fetch) -> list[bytes]:
    """The audit path of a leaf, from its sibling upward. Needs 0 <= index < size."""
    path: list[_Span] = []
    start, stop = 0, size
    while stop - start > 1:
        middle = _split(start, stop)
        if index < middle:
            path.append((middle, stop))
            stop = middle
        else:
            path.append((start, middle))
            start = middle
    return _hash_spans(path[::-1], fetch)


def consistency_proof(old: int, new: int, fetch: Fetch) -> list[bytes]:
    """The proof that the tree of `new` leaves extends that of `old`. Needs 0 < old <= new."""
    path: list[_Span] = []
    start, stop = 0, new
    while stop != old:
        middle = _split(start, stop)
        if old <= middle:
            path.append((middle, stop))
            stop = middle
        else:
            path.append((start, middle))
            start = middle
    if start:  # Otherwise this span is the old tree itself, whose root the verifier has.
        path.append((start, stop))
    return _hash_spans(path[::-1], fetch)


def _split(start: int, stop: int) -> int:
    return start + (1 << ((stop - start - 1).bit_length() - 1))


def _subtrees(start: int, stop: int) -> list[Subtree]:
    subtrees = []
    while start < stop:
        level = (stop - start).bit_length() - 1
        start += 1 << level
        subtrees.append(Subtree(start - 1, level))
    return subtrees


def _hash_spans(spans: list[_Span], fetch: Fetch) -> list[bytes]:
    parts = [_subtrees(*span) for span in spans]
    hashes = fetch([subtree for part in parts for subtree in part])
    return [_fold([hashes[subtree] for subtree in part]) for part in parts]


def _fold(hashes: list[bytes]) -> bytes:
    if not hashes:
        return EMPTY_ROOT
    root = hashes[-1]
    for left in reversed(hashes[:-1]):
        root = hash_children(left, root)
    return root
