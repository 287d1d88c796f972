"""RFC 6962, section 2.1, recursion for recursion. It uses nothing from the ledger."""

from functools import cache
from hashlib import sha256


def _split(count):
    k = 1
    while 2 * k < count:
        k *= 2
    return k


def root(leaves):
    return _root(tuple(leaves))


@cache
def _root(leaves):
    if len(leaves) < 2:
        return sha256(b"\0" + leaves[0] if leaves else b"").digest()
    k = _split(len(leaves))
    return sha256(b"\1" + _root(leaves[:k]) + _root(leaves[k:])).digest()


def path(index, leaves):
    if len(leaves) == 1:
        return []
    k = _split(len(leaves))
    if index < k:
        return [*path(index, leaves[:k]), root(leaves[k:])]
    return [*path(index - k, leaves[k:]), root(leaves[:k])]


def consistency(old, leaves, whole=True):
    if old == len(leaves):
        return [] if whole else [root(leaves)]
    k = _split(len(leaves))
    if old <= k:
        return [*consistency(old, leaves[:k], whole), root(leaves[k:])]
    return [*consistency(old - k, leaves[k:], False), root(leaves[:k])]


def completed(leaves, index):
    """The hashes of the perfect subtrees that end at this leaf, smallest first."""
    stop = index + 1
    widths = [2**level for level in range(stop.bit_length()) if stop % 2**level == 0]
    return b"".join(root(leaves[stop - width : stop]) for width in widths)
