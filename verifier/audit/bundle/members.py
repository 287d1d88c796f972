"""Holding a bundle's bytes to its two signatures."""

from collections.abc import Iterator

from ledger.entry import Entry
from ledger.errors import FormatError, SignatureError, TamperingError
from ledger.keys import Keyring
from ledger.report import Fault
from verifier.audit.bundle import layout
from verifier.audit.bundle.container import Container, Trailer


def keyring_of(container: Container, key: str) -> Keyring:
    entries = [Entry.parse(line) for line in container.read(layout.KEYS, layout.SMALL).splitlines()]
    keyring = Keyring.unanchored(entries)
    if key not in map(str, keyring.keys):
        raise SignatureError(
            "A chave informada não é uma das chaves do livro no pacote. Se a chave foi trocada depois da "
            "exportação, use a primeira (`aferidor ledger key --all`)."
        )
    return keyring


def sealed(trailer: Trailer, keyring: Keyring) -> bool:
    try:
        return layout.open_signed(trailer.note, layout.OF_THE_CONTAINER, keyring) == trailer.digest
    except (TamperingError, FormatError):
        return False


def listed(container: Container, manifest: layout.Manifest) -> dict[str, str]:
    """The hash that each member should have."""
    if container.digest(layout.SUMS) != manifest.sums:
        raise TamperingError(f"{layout.SUMS} foi alterado.")
    return {line[66:].decode(): line[:64].decode() for line in container.lines(layout.SUMS)}


def surplus(container: Container, sums: dict[str, str]) -> Iterator[Fault]:
    for name in container.repeated:
        yield Fault("member_repeated", f"{name} aparece mais de uma vez no ZIP.")
    for name in sorted(container.members.keys() - {*sums, layout.SUMS, layout.MANIFEST}):
        yield Fault("member_added", f"{name} foi acrescentado ao pacote.")


def spoilt(container: Container, sums: dict[str, str]) -> Iterator[Fault]:
    for name, sha in sums.items():
        if name not in container.members:
            yield Fault("member_missing", f"{name} foi retirado do pacote.")
        elif not _has_hash(container, name, sha):
            yield Fault("member_changed", f"{name} foi alterado.")


def _has_hash(container: Container, name: str, sha: str) -> bool:
    try:
        return container.digest(name) == sha
    except TamperingError:
        return False
