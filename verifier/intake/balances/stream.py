"""The bytes of a text file, unpacked if it is gzip, and never more of them than the limits allow."""

import gzip
import io
import zlib
from pathlib import Path
from typing import Any

from verifier.intake.balances.limits import GIGABYTE, MAX_PACKING_RATIO, MAX_UNPACKED
from verifier.intake.faults import FileError
from verifier.intake.limits import MEGABYTE, too_many

_GZIP = b"\x1f\x8b"
_ALWAYS_UNPACKED = 16 * MEGABYTE


class Stream(io.RawIOBase):
    def __init__(self, path: Path) -> None:
        self._size = path.stat().st_size
        self._file = path.open("rb")
        self.is_packed = self._file.peek(2).startswith(_GZIP)
        self._content = gzip.GzipFile(fileobj=self._file) if self.is_packed else self._file
        self._given = 0
        self.fraction = 0.0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            length = self._content.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise FileError("o arquivo gzip está danificado ou incompleto; envie-o de novo") from error
        self._given += length
        self.fraction = self._file.tell() / max(self._size, 1)
        if self._given > MAX_UNPACKED:
            raise FileError(too_many(MAX_UNPACKED // GIGABYTE, "GB depois de descompactado"))
        if self._given > max(_ALWAYS_UNPACKED, MAX_PACKING_RATIO * self._file.tell()):
            raise FileError(too_many(MAX_PACKING_RATIO, "vezes o seu tamanho depois de descompactado"))
        return length

    def close(self) -> None:
        self._content.close()
        self._file.close()
        super().close()


def count_lines(path: Path) -> int:
    """Up to the last line that holds something."""
    lines = breaks = 0
    with path.open("rb") as file:
        while block := file.read(MEGABYTE):
            breaks += block.count(b"\n")
            if filled := len(block.rstrip(b"\r\n")):
                lines = breaks - block.count(b"\n", filled) + 1
    return lines
