"""What a verification found."""

from dataclasses import dataclass

_MAX_FAULTS = 1000


@dataclass(frozen=True)
class Fault:
    """`code` is for programs and `message` for people. `index` is the entry concerned, if there is one."""

    code: str
    message: str
    index: int | None = None


@dataclass(frozen=True)
class Report:
    """`root` is recomputed from the entries' bytes, and `files` counts the stored files."""

    size: int
    root: bytes
    files: int
    faults: list[Fault]

    @property
    def intact(self) -> bool:
        return not self.faults


class Faults:
    """Keeps the first faults and counts the rest, so that a wrecked ledger also verifies in flat memory."""

    def __init__(self) -> None:
        self._kept: list[Fault] = []
        self._omitted = 0

    def add(self, code: str, message: str, index: int | None = None) -> None:
        if len(self._kept) < _MAX_FAULTS:
            self._kept.append(Fault(code, message, index))
        else:
            self._omitted += 1

    def listed(self) -> list[Fault]:
        rest = Fault("more_faults", f"Há mais {self._omitted} falhas, que não foram listadas.")
        return [*self._kept, rest] if self._omitted else list(self._kept)
