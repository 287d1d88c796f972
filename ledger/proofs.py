"""The verifier of RFC 6962 proofs. It shares only the hash functions with the prover."""

from collections.abc import Iterator, Sequence

from ledger.errors import ProofError
from ledger.hashing import HASH_SIZE, hash_children


def verify_inclusion(index: int, size: int, leaf_hash: bytes, proof: Sequence[bytes], root: bytes) -> None:
    """Raise ProofError unless the leaf is at `index` in the tree with this size and root."""
    what = f"A prova de inclusão do registro {index} no livro de {size} registros"
    if not 0 <= index < size:
        raise ProofError(f"{what} aponta para fora do livro.")
    sides = list(_sibling_is_left(index, size - 1))
    _check_shape(what, [leaf_hash, *proof], 1 + len(sides))
    reached = leaf_hash
    for sibling, on_left in zip(proof, sides, strict=True):
        reached = hash_children(sibling, reached) if on_left else hash_children(reached, sibling)
    if reached != root:
        raise ProofError(f"{what} não leva à raiz esperada.")


def verify_consistency(old: int, new: int, old_root: bytes, new_root: bytes, proof: Sequence[bytes]) -> None:
    """Raise ProofError unless the tree of `new` leaves begins with the tree of `old` leaves."""
    what = f"A prova de consistência entre {old} e {new} registros"
    if not 0 < old <= new:
        raise ProofError(f"{what} tem tamanhos impossíveis.")
    if old == new:
        _check_shape(what, proof, 0)
        reached = old_root, old_root
    else:
        # The climb starts at the largest perfect subtree that ends the old tree.
        level = (old & -old).bit_length() - 1
        path = [old_root, *proof] if old == 1 << level else proof
        sides = list(_sibling_is_left((old - 1) >> level, (new - 1) >> level))
        _check_shape(what, path, 1 + len(sides))
        reached = _both_roots(path, sides)
    if reached != (old_root, new_root):
        raise ProofError(f"{what} não leva às raízes esperadas.")


def _both_roots(path: Sequence[bytes], sides: list[bool]) -> tuple[bytes, bytes]:
    old = new = path[0]
    for sibling, on_left in zip(path[1:], sides, strict=True):
        if on_left:
            old, new = hash_children(sibling, old), hash_children(sibling, new)
        else:
            new = hash_children(new, sibling)
    return old, new


def _sibling_is_left(position: int, last: int) -> Iterator[bool]:
    """Climb from a node to the root, telling the side of each sibling met. A last node may have none."""
    while last:
        if position & 1:
            yield True
        elif position < last:
            yield False
        position >>= 1
        last >>= 1


def _check_shape(what: str, hashes: Sequence[bytes], count: int) -> None:
    if len(hashes) != count or any(len(item) != HASH_SIZE for item in hashes):
        raise ProofError(f"{what} tem hashes a mais, a menos ou de tamanho errado.")
