"""Recording ordinances, lines, sequenciais, closed days, holidays and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from verifier.calculation import brazilian, stn_code
from verifier.calculation.line import Line
from verifier.calculation.rulebook import Rulebook
from verifier.cases.rehearsal import confirm_guide, restartable
from verifier.intake.lines import read_lines
from verifier.intake.sequenciais import read_sequenciais
from verifier.intake.upload import Upload
from verifier.ordinances.loader import load_ordinance
from verifier.records import user_input
from verifier.records.columns import guide_for, store_read
from verifier.records.errors import RefusedError, UnknownError
from verifier.records.events import reference as events
from verifier.records.events.directory import DIRECTORY, Bank
from verifier.records.office import Desk, Office
from verifier.reference.effects import Amended, Amendment, amending

_LETTERHEAD_LINES, _HEADING_LENGTH = 4, 120
_MAX_TOLERANCE = Decimal(1000)


def add_ordinance(office: Office, actor: str, upload: Upload, amendment: str | None = None) -> Amended:
    """A new ordinance or, given the act or reason that amends it, the new wording of a known one."""
    with amending(office, actor) as change:
        record_ordinance(change, upload, amendment)
    return change.outcome()


def record_ordinance(
    change: Amendment, upload: Upload, amendment: str | None, evidence: Sequence[Upload] = ()
) -> None:
    ordinance, desk = load_ordinance(upload.data, upload.name), change.desk
    known = change.before.book.ordinances.get(ordinance.id)
    if known and known.unadopted() == ordinance:
        return
    if known and amendment is None:
        raise RefusedError(
            f"A portaria {ordinance.id} já existe com outra redação. Informe o ato que a altera."
        )
    change.before.book.with_ordinance(ordinance, upload.name)
    change.record(
        events.OrdinanceRecorded(
            ordinance=ordinance.id,
            file=desk.store(upload.name, upload.data),
            reason=user_input.line(amendment or "", "o ato que altera a portaria") if known else None,
            evidence=tuple(desk.store(each.name, each.data, each.columns) for each in evidence),
        )
    )
    enrol_banks(desk)


@restartable
def add_lines(office: Office, actor: str, upload: Upload) -> Amended:
    """Add lines, or replace the terms of those with the same id."""
    with office.read() as view:
        guide = guide_for(view, None, upload.columns, actor)
    lines = read_lines(upload, guide)
    with amending(office, actor) as change:
        desk, before = change.desk, change.before
        confirm_guide(desk, None, guide)
        before.book.with_lines(lines, upload.name)
        changed = tuple(line for line in lines if before.book.lines.get(line.id) != line)
        if not changed:
            return Amended(notes=tuple(guide.notes))
        file = store_read(desk, None, upload.name, upload.data, guide)
        change.record(events.LinesRecorded(lines=changed, file=file))
        enrol_banks(desk)
    return replace(change.outcome(), notes=tuple(guide.notes))


@restartable
def add_sequenciais(office: Office, actor: str, source: Upload | Mapping[str, str]) -> Amended:
    """Map sequenciais to lines, from a file or as typed."""
    with office.read() as view:
        guide = guide_for(view, None, source.columns if isinstance(source, Upload) else {}, actor)
    if isinstance(source, Upload):
        name, wanted = source.name, read_sequenciais(source, guide)
    else:
        name, wanted = (
            "o sequencial",
            {user_input.line(c, "o sequencial", 64): line.strip() for c, line in source.items()},
        )
    with amending(office, actor) as change:
        desk, before = change.desk, change.before
        confirm_guide(desk, None, guide)
        before.book.with_sequenciais(wanted, name)
        changed = {code: line for code, line in wanted.items() if before.book.sequenciais.get(code) != line}
        if not changed:
            return Amended(notes=tuple(guide.notes))
        file = store_read(desk, None, source.name, source.data, guide) if isinstance(source, Upload) else None
        change.record(events.SequenciaisRecorded(sequenciais=changed, file=file))
    return replace(change.outcome(), notes=tuple(guide.notes))


def confirm_line(office: Office, actor: str, line_id: str, document: str) -> Amended:
    """Record that STN confirmed the inferred terms of a provisional line."""
    with amending(office, actor) as change:
        book = change.before.book
        line = known_line(book, line_id)
        if not awaits_confirmation(book, line):
            raise RefusedError(f"A linha {line.id} não é provisória, ou já foi confirmada.")
        change.record(events.LineConfirmed(line=line.id, document=user_input.line(document, "o documento")))
    return change.outcome()


def close_day(office: Office, actor: str, day: date, reason: str) -> Amended:
    """A day on which STN does not work. It moves deadlines, and rates still accrue on it (R11)."""
    with amending(office, actor) as change:
        if not change.before.book.deadline_calendar.is_business_day(day):
            raise RefusedError(f"{brazilian.day(day)} já não é dia útil.")
        change.record(events.DayClosed(day=day, reason=user_input.line(reason, "o motivo")))
    return change.outcome()


def declare_holiday(office: Office, actor: str, day: date, reason: str) -> Amended:
    """A new banking holiday. It moves deadlines, and is no business day for the rates either."""
    with amending(office, actor) as change:
        if not change.before.book.calendar.is_business_day(day):
            raise RefusedError(f"{brazilian.day(day)} já não é dia útil bancário.")
        change.record(events.HolidayDeclared(day=day, reason=user_input.line(reason, "o motivo")))
    return change.outcome()


def change_settings(
    office: Office,
    actor: str,
    *,
    tolerance: Decimal | None = None,
    msd_jump_percent: Decimal | None = None,
    self_approval: bool | None = None,
    rate_sync: bool | None = None,
    sicor_percent: Decimal | None = None,
    letterhead: str | None = None,
    unit: str | None = None,
) -> events.SettingsRecorded:
    """What is not given stays as it was. An empty text goes back to the default."""
    if (
        tolerance is not None
        and (tolerance := user_input.amount(tolerance, "a tolerância", zero=True)) > _MAX_TOLERANCE
    ):
        raise RefusedError(f"A tolerância não pode passar de {brazilian.reais(_MAX_TOLERANCE)}.")
    if msd_jump_percent is not None and not (msd_jump_percent.is_finite() and 0 < msd_jump_percent <= 10_000):
        raise RefusedError("O salto da MSD deve ser um percentual acima de 0 e de até 10.000.")
    if sicor_percent is not None and not (sicor_percent.is_finite() and 0 <= sicor_percent <= 100):
        raise RefusedError("A tolerância do Sicor deve ser um percentual de 0 a 100.")
    given = {
        "sicor_percent": sicor_percent,
        "tolerance": tolerance,
        "msd_jump_percent": msd_jump_percent,
        "self_approval": self_approval,
        "rate_sync": rate_sync,
    }
    changes: dict[str, object] = {name: value for name, value in given.items() if value is not None}
    if letterhead is not None:
        changes["letterhead"] = _letterhead(letterhead)
    if unit is not None:
        changes["unit"] = user_input.line(unit, "a unidade", _HEADING_LENGTH) if unit.strip() else None
    with amending(office, actor) as change:
        current = change.before.settings
        wanted = current.model_copy(update=changes)
        return current if wanted == current else change.record(wanted)


def _letterhead(text: str) -> str | None:
    lines = [
        user_input.line(ln, "cada linha do timbre", _HEADING_LENGTH) for ln in text.split("\n") if ln.strip()
    ]
    if len(lines) > _LETTERHEAD_LINES:
        raise RefusedError(f"O timbre pode ter até {_LETTERHEAD_LINES} linhas.")
    return "\n".join(lines) or None


def known_line(book: Rulebook, name: str) -> Line:
    """By its id, one of its sequenciais, or its limit group."""
    name = name.strip()
    line = book.line_of(name) or next(
        (line for line in book.lines.values() if line.limit_group == name), None
    )
    if line is None:
        raise UnknownError(f"Não há linha de financiamento {name[:70]!r}.")
    return line


def awaits_confirmation(book: Rulebook, line: Line) -> bool:
    methods = (method for method in book.ordinances[line.ordinance].methods if method.name == line.method)
    inferred = line.status == "provisional" or any(method.provisional for method in methods)
    return inferred and line.id not in book.confirmed


def enrol_banks(desk: Desk) -> None:
    """A bank that a line names can file at once. Its addresses, and often its name, come later."""
    names = dict(stn_code.CLAIMANTS.values())
    for bank in dict.fromkeys(line.bank for line in desk.reference.book.lines.values()):
        if bank not in desk.directory.banks:
            desk.record(DIRECTORY, Bank(id=bank, name=names.get(bank, bank)))
