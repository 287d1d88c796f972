"""A text's rows as ranges of bytes, so that any stretch of them can be read without a copy."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from verifier.intake.balances.limits import MAX_LINE_LENGTH
from verifier.intake.balances.pipe import Piece, Span
from verifier.intake.limits import MEGABYTE
from verifier.intake.text import STRAY_BYTES, Dialect

_BLOCK = MEGABYTE // 4
_MOST_LINES_TO_A_CUT = 1_000
_LONE_RETURN = re.compile(rb"\r(?!\n)")


class Chunk(NamedTuple):
    """Whole rows, from one byte up to another."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


class Body:
    """What lies below the header, in a file in which every ASCII character is one byte."""

    def __init__(self, path: Path, encoding: str, dialect: Dialect, first: int, skipped: int = 0) -> None:
        """`first` is the number of the first row's line, which has `skipped` lines above it in this file."""
        self._path, self._encoding, self._dialect = path, encoding, dialect
        size = path.stat().st_size
        with self._as_written(Chunk(0, size)) as text:
            self.whole = Chunk(sum(map(len, islice(text, skipped))), size)
        self._numbers = {self.whole.start: first}

    def open(self, chunk: Chunk, encoding: str | None = None) -> io.TextIOWrapper:
        return io.TextIOWrapper(self._bytes(chunk), encoding or self._encoding, STRAY_BYTES)

    def head(self, chunk: Chunk, size: int) -> bytes:
        with self._bytes(chunk) as file:
            return file.read(size)

    def pieces(self, chunks: Sequence[Chunk], *, mended: bool) -> Iterator[Piece]:
        """DuckDB stops at a stray byte or a second kind of line end. Mending those takes a little longer."""
        for chunk in chunks:
            if mended:
                with self.open(chunk, "utf-8") as text:
                    while block := text.read(_BLOCK):
                        yield block.encode()
            else:
                yield Span(self._path, *chunk)

    def cut(self, chunk: Chunk, near: Iterable[int]) -> list[Chunk]:
        """At the end of a row shortly after each of these bytes, where there is one."""
        cuts = (self._end_of_a_row(Chunk(at, chunk.stop)) for at in near if at > chunk.start)
        inner = {at for at in cuts if at < min(chunk.stop, self._filled)}
        return [Chunk(*ends) for ends in pairwise([chunk.start, *sorted(inner), chunk.stop])]

    def find(self, chunk: Chunk, marks: Sequence[bytes], most: int) -> list[int] | None:
        """The bytes at which those marks are, but for one that straddles two blocks. None if over `most`."""
        found = []
        with self._bytes(chunk) as file:
            for start in range(chunk.start, chunk.stop, _BLOCK):
                block = file.read(_BLOCK)
                for mark in marks:
                    at = -1
                    while (at := block.find(mark, at + 1)) >= 0:
                        found.append(start + at)
                if len(found) > most:
                    return None
        return found

    def line_at(self, byte: int) -> int:
        """Lines are counted only when a number is needed, and each of them once."""
        if byte not in self._numbers:
            known = max(at for at in self._numbers if at < byte)
            self._numbers[byte] = self._numbers[known] + self._breaks(Chunk(known, byte))
        return self._numbers[byte]

    def lines(self, chunk: Chunk) -> int:
        """Up to the last that holds something."""
        first = self.line_at(chunk.start)
        if chunk.stop < self._filled:
            return self.line_at(chunk.stop) - first
        return self.line_at(self._filled) - first + (self._filled > chunk.start)

    @cached_property
    def _filled(self) -> int:
        """Where the line ends that close the file begin."""
        for stop in range(self.whole.stop, self.whole.start, -_BLOCK):
            block = Chunk(max(stop - _BLOCK, self.whole.start), stop)
            if filled := len(self.head(block, _BLOCK).rstrip(b"\r\n")):
                return block.start + filled
        return self.whole.start

    def _breaks(self, chunk: Chunk) -> int:
        breaks, after_return = 0, False
        with self._bytes(chunk) as file:
            while block := file.read(_BLOCK):
                breaks += len(block) - len(block.replace(b"\n", b""))  # twice as fast as `count`
                breaks += len(_LONE_RETURN.findall(block)) if b"\r" in block else 0
                breaks -= after_return and block.startswith(b"\n")
                after_return = block.endswith(b"\r")
        return breaks

    def _end_of_a_row(self, chunk: Chunk) -> int:
        """Never inside a cell of several lines: none that we accept has a whole row's separators."""
        at, (separator, width, *_) = chunk.start, self._dialect
        with self._as_written(chunk) as text:
            for index in range(_MOST_LINES_TO_A_CUT):
                line = text.readline(MAX_LINE_LENGTH)
                if not line.endswith(("\n", "\r")) or len(line) == MAX_LINE_LENGTH:
                    break
                at += len(line)
                if index and line.replace(", ", "").count(separator) >= width - 1 and not line.count('"') % 2:
                    return at
        return chunk.stop

    def _as_written(self, chunk: Chunk) -> io.TextIOWrapper:
        """One character for each byte."""
        return io.TextIOWrapper(self._bytes(chunk), "latin-1", newline="")

    def _bytes(self, chunk: Chunk) -> io.BufferedReader:
        return io.BufferedReader(_Window(self._path, chunk))


class _Window(io.RawIOBase):
    def __init__(self, path: Path, chunk: Chunk) -> None:
        self._file, self._left = path.open("rb", buffering=0), chunk.size
        self._file.seek(chunk.start)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        length = self._file.readinto(memoryview(buffer)[: self._left])
        self._left -= length
        return length

    def close(self) -> None:
        self._file.close()
        super().close()
