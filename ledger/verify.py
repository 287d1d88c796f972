"""Checks every hash and signature of a ledger, and names whatever is wrong."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from ledger import files
from ledger.checkpoint import Checkpoint
from ledger.database import Sql
from ledger.entry import Entry
from ledger.errors import SignatureError, TamperingError
from ledger.keys import ROLLBACK_KIND, ForgedKeyError, Keyring
from ledger.notary import Notary
from ledger.report import Fault, Faults, Report
from ledger.scan import Scan
from ledger.store import Ledger, Reader

__all__ = ["Fault", "Report", "Verification", "verify", "verifying"]

_AT_A_TIME = 256


def verify(ledger: Ledger, notary: Notary | None, checkpoint_text: str | None = None) -> Report:
    """Verify one snapshot, against the notary's latest checkpoint and against an earlier one if given.

    With neither, the ledger is compared only with itself. A malformed checkpoint raises FormatError.
    """
    with verifying(ledger, notary, checkpoint_text) as verification:
        return verification.report()


class Verification:
    """The checks of one snapshot, a little at a time, for a caller that has other work to attend to."""

    def __init__(self, tx: Reader, steps: Generator[None, None, Report]) -> None:
        self.tx = tx
        self._steps = steps
        self._end: Report | Exception | None = None

    def advance(self) -> bool:
        """Whether any work is left. An error is kept for `report` to raise."""
        if self._end is None:
            try:
                next(self._steps)
            except StopIteration as stop:
                self._end = stop.value
            except Exception as error:
                self._end = error
        return self._end is None

    def report(self) -> Report:
        while self._end is None:
            self.advance()
        if isinstance(self._end, Exception):
            raise self._end
        return self._end


@contextmanager
def verifying(
    ledger: Ledger, notary: Notary | None, checkpoint_text: str | None = None
) -> Iterator[Verification]:
    """As `verify`, with the snapshot open for the application's own checks."""
    given = None if checkpoint_text is None else Checkpoint.parse(checkpoint_text)
    # Read before the snapshot is taken, or a checkpoint signed meanwhile would look like truncation.
    latest = notary.latest() if notary else None
    with ledger.read() as tx:
        yield Verification(tx, _steps(tx, notary, latest, given))


def _steps(
    tx: Reader, notary: Notary | None, latest: Checkpoint | None, given: Checkpoint | None
) -> Generator[None, None, Report]:
    checkpoints = [(c, code) for c, code in [(latest, "truncated"), (given, "rolled_back")] if c]
    # The verdicts on keys and checkpoints are kept apart, where no flood of bad entries can crowd them out.
    faults, verdicts = Faults(), Faults()
    stored = _StoredFiles(tx._sql, faults)
    yield from stored.hash_all()
    scan, rewritten = Scan(tx._sql, faults, stored.cite), []
    for checkpoint in sorted({c for c, _ in checkpoints if c.size <= tx.size}, key=lambda c: c.size):
        yield from scan.pages(checkpoint.size)
        if scan.root_at(checkpoint.size) != checkpoint.root and scan.undamaged:
            rewritten.append(checkpoint)
    yield from scan.pages(tx.size)
    root = scan.root_at(tx.size)
    stored.report_changed()
    keyring = _check_keys(scan.own_entries, notary, verdicts)
    if notary and not latest and tx.size:
        verdicts.add("checkpoint_missing", "O último ponto de controle não está na pasta da chave do livro.")
    for checkpoint, code in checkpoints:
        _check_signature(checkpoint, keyring, verdicts)
        if checkpoint.size > tx.size:
            verdicts.add(code, _shortfall(checkpoint, tx.size), tx.size)
    for checkpoint in rewritten:
        verdicts.add("history_rewritten", _rewriting(checkpoint, scan.own_entries))
    return Report(tx.size, root, stored.count, faults.listed() + verdicts.listed())


class _StoredFiles:
    """Hashes each stored file once, and ties a bad one to the first entry that cites it."""

    def __init__(self, sql: Sql, faults: Faults) -> None:
        self.count = 0
        self._sql = sql
        self._faults = faults
        self._changed: dict[str, int | None] = {}

    def hash_all(self) -> Iterator[None]:
        sql, listing = self._sql, files.listing(self._sql)
        while sizes := dict(islice(listing, _AT_A_TIME)):
            self.count += len(sizes)
            sound = files.read_small(sql, sizes)
            for sha in (sha for sha in sizes if sha not in sound):
                try:
                    for _ in files.stream(sql, sha, sizes[sha]):
                        yield
                except TamperingError:
                    self._changed[sha] = None
            yield

    def cite(self, citations: list[tuple[int, str]]) -> None:
        absent = files.absent(self._sql, {sha for _, sha in citations})
        for index, sha in citations:
            if sha in absent:
                message = f"O arquivo {sha}, do registro {index}, não está no livro."
                self._faults.add("file_missing", message, index)
            elif sha in self._changed and self._changed[sha] is None:
                self._changed[sha] = index

    def report_changed(self) -> None:
        for sha, index in self._changed.items():
            name = f"O arquivo {sha}" + ("" if index is None else f", do registro {index},")
            if files.has_content(self._sql, sha):
                self._faults.add("file_changed", f"{name} foi alterado.", index)
            else:
                self._faults.add("file_missing", f"{name} teve o conteúdo removido.", index)


def _check_keys(entries: list[Entry], notary: Notary | None, faults: Faults) -> Keyring:
    try:
        keyring = Keyring.unanchored(entries)
    except ForgedKeyError as error:
        faults.add("forged_key", str(error), error.index)
        return Keyring(error.genuine)
    if notary and keyring.terms and not notary.holds(keyring.keys[-1]):
        index, key = keyring.terms[-1]
        message = f"A chave {key}, do registro {index}, não está na pasta da chave: foi forjada ou perdida."
        faults.add("forged_key", message, index)
    return keyring


def _check_signature(checkpoint: Checkpoint, keyring: Keyring, faults: Faults) -> None:
    try:
        keyring.open_checkpoint(checkpoint.text)
    except SignatureError as error:
        faults.add("bad_signature", str(error))


def _shortfall(checkpoint: Checkpoint, size: int) -> str:
    return (
        f"O livro tem {size} registros, mas já foi assinado com {checkpoint.size}: "
        "foi truncado ou restaurado de uma cópia antiga."
    )


def _rewriting(checkpoint: Checkpoint, entries: Iterable[Entry]) -> str:
    message = (
        f"Os primeiros {checkpoint.size} registros não são os que o ponto de controle assinou: "
        "a história foi reescrita, ou continuou a partir de uma cópia antiga."
    )
    for entry in entries:
        if entry.kind == ROLLBACK_KIND:
            message += f" O registro {entry.index} reconhece um retrocesso."
    return message
