"""A bundle's members, in a ZIP or in the folder it was unpacked to. Nothing is ever extracted by name."""

import os
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ledger.errors import TamperingError
from verifier.audit.bundle import layout
from verifier.calculation.brazilian import number
from verifier.calculation.errors import InputError, Problem

MAX_EXPANSION = 200
ALWAYS_ALLOWED = 1 << 30
"""Members may add up to this many bytes, or to `MAX_EXPANSION` times the ZIP's size if that is more."""
MAX_LINE = 64 << 20

# All that `zipfile` raises on damaged bytes. An encrypted member is a RuntimeError.
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class Member(NamedTuple):
    size: int
    open: Callable[[], IO[bytes]]


class Trailer(NamedTuple):
    """A ZIP's comment, and the hash of the bytes that it should sign."""

    note: str
    digest: str


@dataclass(frozen=True)
class Container:
    members: dict[str, Member]
    repeated: list[str]
    trailer: Trailer | None
    """None for a folder."""

    def stream(self, name: str) -> Iterator[bytes]:
        with self._opened(name) as member:
            yield from iter(lambda: member.read(layout.CHUNK), b"")

    def lines(self, name: str) -> Iterator[bytes]:
        with self._opened(name) as member:
            for line in iter(lambda: member.readline(MAX_LINE), b""):
                if not line.endswith(b"\n"):
                    raise TamperingError(f"{name} tem uma linha incompleta ou longa demais.")
                yield line[:-1]

    def read(self, name: str, limit: int) -> bytes:
        if name in self.members and self.members[name].size > limit:
            raise TamperingError(f"{name} passa do limite de {number(limit)} bytes.")
        return b"".join(self.stream(name))

    def digest(self, name: str) -> str:
        digest = sha256()
        for chunk in self.stream(name):
            digest.update(chunk)
        return digest.hexdigest()

    @contextmanager
    def _opened(self, name: str) -> Iterator[IO[bytes]]:
        if name not in self.members:
            raise TamperingError(f"Falta {name} no pacote.")
        try:
            with self.members[name].open() as member:
                yield member
        except _DAMAGE as error:
            raise TamperingError(f"{name} está danificado e não pôde ser lido.") from error


@contextmanager
def open_container(path: Path) -> Iterator[Container]:
    """Raises InputError for what was never a ZIP, and TamperingError for a damaged one."""
    if path.is_dir():
        yield _of_folder(path)
        return
    try:
        file = path.open("rb")
    except OSError as error:
        cause = "o arquivo não existe" if isinstance(error, FileNotFoundError) else str(error.strerror)
        raise InputError(str(path), [Problem("", cause)]) from error
    with file, _open_zip(file, path) as archive:
        yield _of_zip(archive, file)


def _open_zip(file: IO[bytes], path: Path) -> ZipFile:
    began_as_zip = file.read(2) == b"PK"
    try:
        return ZipFile(file)
    except _DAMAGE as error:
        if began_as_zip:
            raise TamperingError("O ZIP está danificado ou incompleto, e não pôde ser aberto.") from error
        raise InputError(str(path), [Problem("", "não é um arquivo ZIP")]) from error


def _of_zip(archive: ZipFile, file: IO[bytes]) -> Container:
    size = file.seek(0, os.SEEK_END)
    infos = [info for info in archive.infolist() if not info.filename.endswith("/") or info.file_size]
    _refuse_bombs(infos, size)
    # Whoever zips the unpacked folder again often puts everything under its name.
    homes = [info.filename for info in infos if info.filename.rpartition("/")[2] == layout.MANIFEST]
    home = min(homes, key=len, default="").removesuffix(layout.MANIFEST)
    names = [info.filename.removeprefix(home) for info in infos]
    members = {
        name: Member(info.file_size, partial(archive.open, info))
        for name, info in zip(names, infos, strict=True)
    }
    repeated = [name for name, times in Counter(names).items() if times > 1]
    return Container(members, repeated, _trailer(file, size, archive.comment))


def _refuse_bombs(infos: list[ZipInfo], size: int) -> None:
    """`zipfile` inflates no more than a member declares, but sets no such bound on other methods."""
    for info in infos:
        if info.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise TamperingError(f"{info.filename} usa uma compressão que um pacote não usa.")
    total, limit = sum(info.file_size for info in infos), max(ALWAYS_ALLOWED, MAX_EXPANSION * size)
    if total > limit:
        raise TamperingError(
            f"O ZIP declara {number(total)} bytes de conteúdo, e o limite para seu tamanho é {number(limit)}."
        )


def _trailer(file: IO[bytes], size: int, comment: bytes) -> Trailer:
    ending = len(comment).to_bytes(2, "little") + comment
    file.seek(size - len(ending))
    note = comment.decode(errors="replace") if file.read() == ending else ""
    return Trailer(note, layout.hash_of_start(file, size - len(ending)))


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _of_folder(folder: Path) -> Container:
    if not (folder / layout.MANIFEST).is_file():
        raise InputError(str(folder), [Problem("", f"a pasta não é a de um pacote: falta {layout.MANIFEST}")])
    members = {
        path.relative_to(folder).as_posix(): Member(path.stat().st_size, partial(_open_file, path))
        for path in folder.rglob("*")
        if path.is_file()
    }
    return Container(members, [], None)
