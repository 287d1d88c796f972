"""Hands DuckDB a part of a file. By itself it reads only whole ones, and a copy costs half a reading."""

import fcntl
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import NamedTuple, TypeAlias

from verifier.intake.limits import MEGABYTE


class Span(NamedTuple):
    path: Path
    start: int
    stop: int


Piece: TypeAlias = bytes | Span


class Pipe:
    def __init__(self, pieces: Callable[[], Iterable[Piece]], size: int) -> None:
        """`size` is about how many bytes the pieces add up to."""
        self._pieces, self._size, self._sent = pieces, size, 0

    @property
    def fraction(self) -> float:
        return self._sent / max(self._size, 1)

    @contextmanager
    def flowing(self) -> Iterator[str]:
        """A path to read once. To its reader a failure here looks like the end, so it is raised on exit."""
        outlet, inlet = os.pipe()
        if sys.platform == "linux":
            with suppress(OSError):
                fcntl.fcntl(inlet, fcntl.F_SETPIPE_SZ, MEGABYTE)
        self._sent, unwanted = 0, Event()
        with os.fdopen(outlet, "rb", buffering=0) as rest, ThreadPoolExecutor(1) as pool:
            feeding = pool.submit(self._feed, inlet, unwanted)
            try:
                yield f"/dev/fd/{outlet}"
            finally:
                unwanted.set()
                while rest.read(MEGABYTE):  # or the feeder would wait for room for ever
                    pass
                feeding.result()

    def _feed(self, inlet: int, unwanted: Event) -> None:
        try:
            for piece in self._pieces():
                for sent in _send(piece, inlet) if isinstance(piece, Span) else _write(piece, inlet):
                    self._sent += sent
                    if unwanted.is_set():
                        return
        finally:
            os.close(inlet)


def _write(data: bytes, inlet: int) -> Iterator[int]:
    left = memoryview(data)
    while left:
        yield (sent := os.write(inlet, left))
        left = left[sent:]


def _send(span: Span, inlet: int) -> Iterator[int]:
    at = span.start
    with span.path.open("rb") as file:
        while size := min(span.stop - at, MEGABYTE):
            try:
                sent = os.sendfile(inlet, file.fileno(), at, size)  # lends the cached pages, with no copy
            except OSError:  # not every system can
                sent = os.write(inlet, os.pread(file.fileno(), size, at))
            if not sent:
                raise OSError(f"{span.path} shrank while it was being read")
            at += sent
            yield sent
