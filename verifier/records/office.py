"""One installation, and the two ways into it: a snapshot to read, or a transaction to record in."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from datetime import date
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self, TypeVar

from ledger import schema
from ledger.entry import Entry
from ledger.errors import LedgerError, SchemaError
from ledger.notary import Notary
from ledger.store import Ledger, Reader, Writer
from verifier.calculation.result import Result
from verifier.calculation.rulebook import EDITION
from verifier.calculation.situation import Situation
from verifier.records import codec, user_input
from verifier.records.cache import Cache
from verifier.records.clock import Clock, day_in_brasilia, system_clock
from verifier.records.errors import RefusedError, UnknownError
from verifier.records.events.adjustment import AdjustmentLapsed, AdjustmentRequested
from verifier.records.events.base import ColumnRead, Event, Record, Recorded, StoredFile, parse
from verifier.records.events.case import (
    CASE_PREFIX,
    AmountAssessed,
    Computed,
    PaymentRequested,
    SheetReceived,
)
from verifier.records.events.directory import DIRECTORY
from verifier.records.events.reference import REFERENCE, EditionAdopted
from verifier.records.events.sicor import SICOR
from verifier.records.settings import Settings
from verifier.records.state.case import Case
from verifier.records.state.directory import Directory
from verifier.records.state.reference import Reference
from verifier.records.store import projection, tables

E = TypeVar("E", bound=Event)
# Bytes. Decoding a result of 100,000 rows takes over a second, and each page of it would do so again.
_LARGE_RESULT = 1024 * 1024
# What a bank's user files, and what follows from it by itself.
_OF_A_BANK = (
    SheetReceived,
    Computed,
    PaymentRequested,
    AdjustmentRequested,
    AdjustmentLapsed,
    AmountAssessed,
)
_log = logging.getLogger(__name__)


class Office:
    """Threads may share one."""

    def __init__(self, settings: Settings, clock: Clock = system_clock) -> None:
        self.settings = settings
        self.clock = clock
        self.ledger = Ledger(settings.database, clock)
        self.notary = Notary(self.ledger, settings.keys)
        # The states last worked out, from which the next transaction carries on.
        self._reference = Reference()
        self._directory = Directory()
        self._large_results = Cache[Result](2)
        self._ready = False
        self._precondition: Callable[[View], object] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self.ledger.close()

    @property
    def today(self) -> date:
        return day_in_brasilia(self.clock())

    @contextmanager
    def read(self) -> Iterator["View"]:
        self._require_ready()
        with self.ledger.read() as tx:
            yield View(self, tx)

    @contextmanager
    def write(self, actor: str, *, initialising: bool = False) -> Iterator["Desk"]:
        """One use case. No other can run until it ends, so two claims never see the same room in a limit."""
        if not initialising:
            self._require_ready()
        with self.ledger.write() as tx:
            self.notary.check_extends(tx)
            size, desk = tx.size, Desk(self, tx, actor)
            if self._precondition:
                self._precondition(desk)
            yield desk
        if tx.size > size:
            self._sign_what_is_durable(tx.size)

    def provided(self, precondition: Callable[["View"], object]) -> Self:
        """This office, for a use case that must not run if something changed. The check holds the lock."""
        guarded = copy(self)
        guarded._precondition = precondition
        return guarded

    def _sign_what_is_durable(self, size: int) -> None:
        try:
            self.notary.cover(size)
        except LedgerError as error:  # The entries are committed, and the next checkpoint will cover them.
            _log.warning("O registro foi gravado, mas o ponto de controle não foi assinado: %s", error)

    def is_current(self) -> bool:
        """Whether this release has initialised it."""
        if not schema.is_current(self.ledger.engine, tables.MIGRATIONS, tables.VERSION_TABLE):
            return False
        with self.ledger.read() as tx:
            return any(
                entry.body.get("edition") == EDITION for entry in tx.entries(kinds=[EditionAdopted.KIND])
            )

    def _require_ready(self) -> None:
        if self._ready:
            return
        if not self.is_current():
            raise SchemaError(
                f"O Aferidor não foi inicializado em {self.settings.home}, ou os dados são de uma versão "
                "anterior. Execute `aferidor init`."
            )
        self._ready = True


class View:
    """The ledger at one moment."""

    def __init__(self, office: Office, tx: Reader) -> None:
        self.office = office
        self.tx = tx
        self.today = office.today
        self._reference: Reference | None = None
        self._directory: Directory | None = None
        self._last_result: tuple[str, Result] | None = None

    @property
    def reference(self) -> Reference:
        if self._reference is None:
            known = self.office._reference
            if (later := self._since(known.records)) is None:
                known, later = Reference(), self.tx.entries(subject=REFERENCE)
            self._reference = self.office._reference = known.after(later, self.tx.read_file)
        return self._reference

    @property
    def directory(self) -> Directory:
        if self._directory is None:
            known = self.office._directory
            if (later := self._since(known.records)) is None:
                known, later = Directory(), self.tx.entries(subject=DIRECTORY)
            self._directory = self.office._directory = known.after(later)
        return self._directory

    def records(self, subject: str) -> list[Record]:
        return [parse(entry) for entry in self.tx.entries(subject=subject)]

    def case(self, case_id: str) -> Case:
        case_id = case_id.strip()
        records = self.records(CASE_PREFIX + case_id) if case_id.isascii() else []
        if not records:
            raise UnknownError.of_case(case_id)
        return Case.of(case_id, records)

    def case_keys(self, case_ids: Sequence[str]) -> dict[str, bytes]:
        """For a cache: each changes with any entry of its case, and is far cheaper to get than the case."""
        digests = self.tx.digests([CASE_PREFIX + case_id for case_id in case_ids])
        return {case_id: digests[CASE_PREFIX + case_id] for case_id in case_ids}

    def keep(self, computed: Computed, result: Result) -> None:
        """Spare reading a result that is at hand."""
        self._last_result = computed.result.sha256, result

    def result(self, computed: Computed) -> Result:
        sha = computed.result.sha256
        if self._last_result is None or self._last_result[0] != sha:
            large = computed.result.size > _LARGE_RESULT
            read = partial(self._decoded, sha)
            self._last_result = sha, self.office._large_results.get(sha, read) if large else read()
        return self._last_result[1]

    def require_stn(self, actor: str) -> None:
        """At the command line an operator names themselves, and may name a bank's user."""
        if (person := self.directory.people.get(actor.strip().lower())) and person.bank:
            raise RefusedError(f"{person.login} é usuário do banco {person.bank}, e este ato cabe à STN.")

    def require_signer(self, actor: str) -> None:
        """Outside production one operator may do every job of STN's, but an auditor has none."""
        self.require_stn(actor)
        person = self.directory.people.get(actor.strip().lower())
        if person and (self.office.settings.production or person.role == "auditor"):
            self.require_approver(actor, "assinar um parecer")

    def require_approver(self, actor: str, act: str) -> None:
        """Outside production, an operator who is not recorded at all is taken at their word."""
        person = self.directory.people.get(actor.strip().lower())
        if not (
            person.active and person.role == "approver" if person else not self.office.settings.production
        ):
            raise RefusedError(f"Só um aprovador pode {act}, e {actor} não é um aprovador ativo.")

    def situation(self, computed: Computed) -> Situation:
        return codec.decode(Situation, self.tx.read_file(computed.situation.sha256))

    def _decoded(self, sha: str) -> Result:
        return codec.decode(Result, self.tx.read_file(sha))

    def _since(self, records: Sequence[Record]) -> Iterable[Entry] | None:
        """None if a remembered state is ahead of this snapshot, or came from an undone transaction."""
        return self.tx.entries_after(records[-1].entry) if records else None


class Desk(View):
    """A view that also records, in one person's name."""

    tx: Writer

    def __init__(self, office: Office, tx: Writer, actor: str) -> None:
        super().__init__(office, tx)
        self.actor = user_input.line(actor, "o operador")

    def store(self, name: str, content: bytes | Path, columns: Mapping[str, str] | None = None) -> StoredFile:
        sha = self.tx.put_file(content)
        chosen = tuple(ColumnRead(heading=heading, field=key) for heading, key in (columns or {}).items())
        return StoredFile(
            name=user_input.file_name(name), sha256=sha, size=self.tx.file_size(sha), columns=chosen
        )

    def store_result(self, result: Result) -> StoredFile:
        stored = self.store("resultado.json", codec.encode(result))
        self._last_result = stored.sha256, result
        return stored

    def record(self, subject: str, event: E) -> Recorded[E]:
        if subject in (REFERENCE, DIRECTORY, SICOR) or (
            subject.startswith(CASE_PREFIX) and not isinstance(event, _OF_A_BANK)
        ):
            self.require_stn(self.actor)
        entry = self.tx.append(
            event.KIND,
            event.model_dump(mode="json"),
            subject=subject,
            actor=self.actor,
            files=dict.fromkeys(file.sha256 for file in event.files),
            version=event.VERSION,
        )
        if subject == REFERENCE:
            self._reference = None
        elif subject == DIRECTORY:
            self._directory = None
        return Recorded(entry, event)

    def advance(self, case: Case, event: Event) -> Case:
        """Record a step of a case, and bring the derived tables into line."""
        after = Case.of(case.id, [*case.records, self.record(CASE_PREFIX + case.id, event)])
        same_claims = (after.counted.index, after.cancelled) == (case.counted.index, case.cancelled)
        self.project(after, claims=not same_claims)
        return after

    def project(self, case: Case, *, claims: bool, new: bool = False) -> None:
        result = self.result(case.counted.event) if claims else None
        rows = projection.rows_of(case, self.reference.book, result)
        projection.save(self.tx.connection, case.id, rows, new=new)
