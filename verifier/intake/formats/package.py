"""A zip archive of XML parts, streamed within the limits."""

from collections.abc import Callable
from typing import Protocol
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from verifier.intake.faults import FileError
from verifier.intake.formats.grid import DAMAGED, PROTECTED
from verifier.intake.limits import MAX_CELL_LENGTH, MAX_PACKING_RATIO, MAX_UNPACKED, MEGABYTE, too_many

Attributes = dict[str, str]
_CHUNK = 256 * 1024
_SMALL_PART = 8 * MEGABYTE


class Listener(Protocol):
    text: list[str]
    """Character data is appended here. The listener empties it, and never replaces it."""

    def start(self, tag: str, attributes: Attributes, /) -> None: ...

    def end(self, tag: str, /) -> None: ...


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self._unpacked = 0
        # zipfile never yields more than a part's declared size, so the declaration can be trusted.
        self._check_size(sum(part.file_size for part in archive.infolist()))

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def stream(self, name: str, listener: Listener) -> None:
        self._parse(name, listener.start, listener.end, listener.text)

    def elements(self, name: str, *wanted: str) -> list[tuple[str, Attributes]]:
        """Some elements of a small part, in order, with namespace prefixes dropped."""
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            if local(tag) in wanted:
                found.append((local(tag), {local(key): value for key, value in attributes.items()}))

        if name in self:
            self._parse(name, start, None, None)
        return found

    def _parse(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None,
        text: list[str] | None,
    ) -> None:
        part = self._parts[name.lower()]
        if part.flag_bits & 1:
            raise FileError(PROTECTED)
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise FileError(DAMAGED)
        if part.file_size > max(_SMALL_PART, MAX_PACKING_RATIO * part.compress_size):
            raise FileError(too_many(MAX_PACKING_RATIO, "vezes o próprio tamanho ao ser descompactado"))
        self._unpacked += part.file_size
        self._check_size(self._unpacked)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = None if text is None else text.append
        with self._archive.open(part) as file:
            while chunk := file.read(_CHUNK):
                parser.Parse(chunk)
                if text and sum(map(len, text)) > _CHUNK:
                    raise FileError(too_many(MAX_CELL_LENGTH, "caracteres em uma célula"))
        parser.Parse(b"", True)

    @staticmethod
    def _check_size(unpacked: int) -> None:
        if unpacked > MAX_UNPACKED:
            raise FileError(too_many(MAX_UNPACKED // MEGABYTE, "MB ao ser descompactado"))


def local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_doctype(*_: object) -> None:
    """No spreadsheet declares entities, and they can expand without bound."""
    raise FileError(DAMAGED)
