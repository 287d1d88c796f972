"""A zip archive of XML parts, streamed within the limits."""

import re
from collections.abc import Iterator
from typing import Protocol
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from verifier.intake.faults import FileError
from verifier.intake.formats.grid import DAMAGED, LONG_CELL, PROTECTED
from verifier.intake.limits import (
    MAX_CELL_LENGTH,
    MAX_CELLS,
    MAX_PACKING_RATIO,
    MAX_ROWS,
    MAX_UNPACKED,
    MAX_XML_DEPTH,
    MEGABYTE,
    too_many,
)

Attributes = dict[str, str]
_CHUNK = 256 * 1024
_SMALL_PART = 8 * MEGABYTE
_LONGEST_TAG = MEGABYTE
_MOST_ELEMENTS = 200_000  # Excel allows 65,490 styles


class Listener(Protocol):
    text: list[str]
    """Character data is appended here. The listener empties it, and never replaces it."""
    depth: int
    """How many elements are open. The parser keeps each of them in memory."""

    def start(self, tag: str, attributes: Attributes, /) -> None: ...

    def end(self, tag: str, /) -> None: ...


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self._unpacked = 0
        # zipfile never yields more than a part's declared size, so the declaration can be trusted.
        _check_size(sum(part.file_size for part in archive.infolist()))

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def refuse_oversized(self, prefix: str, *, row: re.Pattern[bytes], cell: bytes) -> None:
        """Count filled rows and cells in the bare bytes, which takes a moment and no memory.

        The count can fall short. The exact one comes as the grids grow.
        """
        parts = [part for name, part in self._parts.items() if name.startswith(prefix)]
        if sum(part.file_size for part in parts) <= _SMALL_PART:
            return
        rows = cells = 0
        for chunk in (chunk for part in parts for chunk in self._chunks(part)):
            rows += len(row.findall(chunk))
            cells += chunk.count(cell)
            if rows > MAX_ROWS:
                raise FileError(too_many(MAX_ROWS, "linhas"))
            if cells > MAX_CELLS:
                raise FileError(too_many(MAX_CELLS, "células"))

    def elements(self, name: str, *wanted: str) -> list[tuple[str, Attributes]]:
        """Some elements of a small part, in order, with namespace prefixes dropped."""
        picker = _Picker(wanted)
        if name in self:
            self.stream(name, picker)
        return picker.found

    def stream(self, name: str, listener: Listener) -> None:
        part = self._parts[name.lower()]
        self._unpacked += part.file_size
        _check_size(self._unpacked)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = listener.start, listener.end
        parser.CharacterDataHandler = listener.text.append
        fed = 0
        for chunk in self._chunks(part):
            parser.Parse(chunk)
            fed += len(chunk)
            if sum(map(len, listener.text)) > MAX_CELL_LENGTH or fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise FileError(LONG_CELL)
            if listener.depth > MAX_XML_DEPTH:
                raise FileError(DAMAGED)
        parser.Parse(b"", True)

    def _chunks(self, part: ZipInfo) -> Iterator[bytes]:
        if part.flag_bits & 1:
            raise FileError(PROTECTED)
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise FileError(DAMAGED)
        if part.file_size > max(_SMALL_PART, MAX_PACKING_RATIO * part.compress_size):
            raise FileError(too_many(MAX_PACKING_RATIO, "vezes o próprio tamanho ao ser descompactado"))
        with self._archive.open(part) as file:
            while chunk := file.read(_CHUNK):
                yield chunk


class _Picker:
    def __init__(self, wanted: tuple[str, ...]) -> None:
        self.text: list[str] = []
        self.depth = 0
        self.found: list[tuple[str, Attributes]] = []
        self._wanted = wanted

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()
        if local(tag) in self._wanted:
            self.found.append((local(tag), {local(key): value for key, value in attributes.items()}))
            if len(self.found) > _MOST_ELEMENTS:
                raise FileError(DAMAGED)

    def end(self, _tag: str) -> None:
        self.depth -= 1


def local(name: str) -> str:
    return name.rpartition(":")[2]


def extended(value: str, text: list[str]) -> str:
    """A cell's text with one more of its runs."""
    value += "".join(text)
    if len(value) > MAX_CELL_LENGTH:
        raise FileError(LONG_CELL)
    return value


def _check_size(unpacked: int) -> None:
    if unpacked > MAX_UNPACKED:
        raise FileError(too_many(MAX_UNPACKED // MEGABYTE, "MB ao ser descompactado"))


def _refuse_doctype(*_: object) -> None:
    """No spreadsheet declares entities, and they can expand without bound."""
    raise FileError(DAMAGED)
