"""The container of XLS files, and of any Office file with a password: a small FAT file system."""

import struct
from collections.abc import Iterator, Sequence

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM = 4096
_SMALL_SECTOR = 64
_ENTRY = struct.Struct("<64sHB49xII4x")


class CompoundFile:
    """Damage raises ValueError, LookupError or struct.error."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        (shift,) = struct.unpack_from("<H", data, 30)
        if shift not in (9, 12):
            raise ValueError("unknown sector size")
        self._size = 1 << shift
        directory, self._small_table = struct.unpack_from("<I8xI", data, 48)
        self._table = _numbers(b"".join(map(self._sector, self._table_sectors())))
        entries = list(_ENTRY.iter_unpack(self._follow(directory)))
        self._root: int = entries[0][3]
        self.streams: dict[str, tuple[int, int]] = {
            name[: length - 2].decode("utf-16-le", "replace").lower(): (start, size)
            for name, length, kind, start, size in reversed(entries)
            if kind == 2
        }

    def read(self, name: str) -> bytes:
        start, size = self.streams[name]
        if size >= _SMALL_STREAM:
            content = self._follow(start)
        else:
            pool, table = self._follow(self._root), _numbers(self._follow(self._small_table))
            content = b"".join(pool[at * _SMALL_SECTOR :][:_SMALL_SECTOR] for at in _chain(table, start))
        if len(content) < size:
            raise ValueError("truncated stream")
        return content[:size]

    def _table_sectors(self) -> list[int]:
        sectors = list(_numbers(self._data[76:512]))
        (more,) = struct.unpack_from("<I", self._data, 68)
        most = len(self._data) // self._size
        while more < _LAST_SECTOR and len(sectors) <= most:
            *listed, more = _numbers(self._sector(more))
            sectors += listed
        return [sector for sector in sectors if sector < _LAST_SECTOR][:most]

    def _sector(self, number: int) -> bytes:
        sector = self._data[(number + 1) * self._size : (number + 2) * self._size]
        if not sector:
            raise ValueError("sector beyond the end of the file")
        return sector

    def _follow(self, start: int) -> bytes:
        return b"".join(map(self._sector, _chain(self._table, start)))


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}I", data)


def _chain(table: Sequence[int], sector: int) -> Iterator[int]:
    seen = set()
    while sector < _LAST_SECTOR:
        if sector in seen:
            raise ValueError("circular chain of sectors")
        seen.add(sector)
        yield sector
        sector = table[sector]
