"""Receiving a bank's sheet: a new case, or the correction of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from sqlmodel import col, func, select

from ledger.errors import TamperingError
from verifier.calculation import brazilian
from verifier.calculation.claim import Sheet
from verifier.calculation.result import Result
from verifier.calculation.window import Exchange, History
from verifier.cases import slips, verification
from verifier.cases.balances import (
    Balances,
    BalancesFile,
    Progress,
    balance_terms,
    carry_balances,
    total_balances,
)
from verifier.cases.changes import Change, claimed_changes
from verifier.cases.rehearsal import confirm_guide, rehearse, restartable
from verifier.cases.verification import Checked
from verifier.intake.choices import NONE, Guide
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload
from verifier.records import user_input
from verifier.records.columns import guide_for, store_read
from verifier.records.errors import RefusedError
from verifier.records.events.case import CASE_PREFIX, SheetReceived
from verifier.records.office import Desk, Office, View
from verifier.records.state.case import STATES, Case, Version
from verifier.records.store.tables import CaseRow, SheetRow


@dataclass(frozen=True)
class Submission:
    case: Case
    version: Version
    result: Result
    changes: list[Change]
    """From the sheet before, for a correction."""
    repeated: bool
    """The sheet was already there, and no new version was made."""
    warnings: tuple[str, ...] = ()
    """Likely slips in how it was filed."""


class _Examined(NamedTuple):
    checked: Checked
    doubts: tuple[str, ...]


@restartable
def submit(
    office: Office,
    actor: str,
    upload: Upload,
    *,
    bank: str,
    received_on: date | None = None,
    corrects: str | None = None,
    balances: BalancesFile | None = None,
    progress: Progress | None = None,
) -> Submission:
    """Record a sheet with its verification, which starts the conformity deadline."""
    received_on = user_input.past_day(received_on, office.today, "de recebimento")
    guide, balances = _guides(office, actor, bank, upload, balances)
    sheet = read_sheet(upload, guide)
    stamp = _stamp(balances.path) if balances else None
    totals = _total_balances(office, balances, sheet, bank, corrects, progress)
    sha = sha256(upload.data).hexdigest()

    def examine(view: View) -> _Examined | None:
        named = view.directory.bank(bank).id
        case = _case_to_correct(view, corrects, named)
        if not (balances or upload.columns) and earlier_copy(view, sha, named, case, received_on):
            return None
        return _examine(view, case, sheet, named, received_on, totals, guide, None)

    ahead = rehearse(office, examine)
    with office.write(actor) as desk:
        bank = desk.directory.bank(bank).id
        confirm_guide(desk, bank, guide)
        case = _case_to_correct(desk, corrects, bank)
        repeat = earlier_copy(desk, sha, bank, case, received_on)
        if case and balances and case.state == "awaiting_correction" and _is_news(desk, case, balances):
            repeat = None
        if repeat and upload.columns and _reads_otherwise(guide, repeat[1]):
            if case is None:
                raise _read_otherwise(repeat[0])
            repeat = None
        if repeat is None:
            if balances and totals and totals.terms != balance_terms(sheet, desk.reference.book):
                totals = total_balances(balances, sheet, desk.reference.book)
            checked, doubts = _examine(desk, case, sheet, bank, received_on, totals, guide, ahead)
            file = store_read(desk, bank, upload.name, upload.data, guide)
            received = SheetReceived(on=received_on, bank=bank, file=file)
            case = _record(desk, case, received, checked, balances)
            if balances and _stamp(balances.path) != stamp:
                raise RefusedError(f"O arquivo {balances.name} mudou enquanto era lido. Envie-o de novo.")
            return replace(_outcome(desk, case, case.latest, repeated=False), warnings=doubts)
    case, version = repeat
    if balances and version is case.latest and case.state == "under_review":
        case = verification.verify_again(office, actor, case.id, balances)
        version = case.latest
    with office.read() as view:
        return _outcome(view, case, version, repeated=True)


def try_sheet(
    office: Office,
    upload: Upload,
    *,
    bank: str,
    corrects: str | None = None,
    balances: BalancesFile | None = None,
    progress: Progress | None = None,
    actor: str | None = None,
) -> Result:
    """What `submit` would find today. Nothing is recorded."""
    guide, balances = _guides(office, actor, bank, upload, balances)
    sheet = read_sheet(upload, guide)
    totals = _total_balances(office, balances, sheet, bank, corrects, progress)
    with office.read() as view:
        bank = view.directory.bank(bank).id
        case = _case_to_correct(view, corrects, bank)
        return _check(view, case, sheet, bank, view.today, totals, guide.unconfirmed).result


def _guides(
    office: Office, actor: str | None, bank: str, upload: Upload, balances: BalancesFile | None
) -> tuple[Guide, BalancesFile | None]:
    with office.read() as view:
        bank = view.directory.bank(bank).id
        return guide_for(view, bank, upload.columns, actor), balances and balances.of_bank(view, bank, actor)


def _reads_otherwise(guide: Guide, version: Version) -> bool:
    now, then = guide.answers.items(), version.received.event.file.answers.items()
    return {each for each in now if each[1] != NONE} != {each for each in then if each[1] != NONE}


def _read_otherwise(case: Case) -> RefusedError:
    if case.is_correctable:
        remedy = "Envie-o como correção desse processo."
    elif case.attestation:
        remedy = "Envie-o naquele processo, como planilha revista."
    else:
        remedy = "Para que seja lido de novo, a STN deve antes cancelar o processo."
    return RefusedError(
        f"Este arquivo já está no processo {case.id}, com as colunas lidas de outro modo. {remedy}"
    )


def _total_balances(
    office: Office,
    file: BalancesFile | None,
    sheet: Sheet,
    bank: str,
    corrects: str | None,
    progress: Progress | None,
) -> Balances | None:
    """It can take minutes, so it is done before the ledger is locked."""
    if file is None and corrects is None:
        return None
    with office.read() as view:
        case, book = _case_to_correct(view, corrects, view.directory.bank(bank).id), view.reference.book
        if file is None:
            return carry_balances(view, case, sheet, case.checks, progress=progress) if case else None
    return total_balances(file, sheet, book, progress)


def _examine(
    view: View,
    case: Case | None,
    sheet: Sheet,
    bank: str,
    on: date,
    totals: Balances | None,
    guide: Guide,
    ahead: _Examined | None,
) -> _Examined:
    if case:
        _require_correctable(case, on)
    view.reference.book.calendar.require(on)
    checked = _check(view, case, sheet, bank, on, totals, guide.unconfirmed, ahead.checked if ahead else None)
    # A sheet that repeats another case's rows does not conform, and its advice rests on that case's state.
    if ahead and checked.result is ahead.checked.result and checked.result.verdict == "conforming":
        return _Examined(checked, ahead.doubts)
    return _Examined(checked, tuple(slips.of_a_filing(view, sheet, bank, on, case.id if case else None)))


def _check(
    view: View,
    case: Case | None,
    sheet: Sheet,
    bank: str,
    on: date,
    totals: Balances | None,
    unconfirmed: Sequence[str],
    ahead: Checked | None = None,
) -> Checked:
    if case is None:
        return verification.check_in_ledger(
            view, sheet, bank, History((Exchange(on),)), None, totals, unconfirmed=unconfirmed, ahead=ahead
        )
    if totals is None or totals.carried:
        totals = carry_balances(view, case, sheet, case.checks, totals)
    return verification.check_in_case(
        view, case, sheet, case.versions, on, totals, unconfirmed=unconfirmed, ahead=ahead
    )


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


def _case_to_correct(view: View, case_id: str | None, bank: str) -> Case | None:
    case = view.case(case_id) if case_id is not None else None
    if case and case.bank != bank:
        raise RefusedError(f"O processo {case.id} não é do banco {bank}.")
    return case


def earlier_copy(
    view: View, sha: str, bank: str, corrected: Case | None, received_on: date
) -> tuple[Case, Version] | None:
    if corrected:
        return _retried(corrected, sha, received_on)
    query = select(SheetRow).where(SheetRow.sha256 == sha, SheetRow.bank == bank)
    found = view.tx.connection.execute(
        query.order_by(col(SheetRow.case_id), col(SheetRow.version).desc())
    ).first()
    if found is None:
        return None
    case = view.case(found.case_id)
    return case, case.versions[found.version - 1]


def _is_news(desk: Desk, case: Case, balances: BalancesFile) -> bool:
    """The same sheet with other balances is a correction, even on the day of the opinion."""
    earlier = case.latest.verified.event.balances
    now = desk.store(balances.name, balances.path, balances.guide.answers)
    return earlier is None or (earlier.sha256, earlier.columns) != (now.sha256, now.columns)


def _retried(case: Case, sha: str, received_on: date) -> tuple[Case, Version] | None:
    """A bank may answer an opinion with any file that it sent before, and that does restart the deadline."""
    latest = case.latest
    answers = latest.rejected and latest.answered_on is not None and received_on >= latest.answered_on
    for version in reversed(case.versions):
        same_day = version.number > 1 and version.received_on == received_on
        if version.received.event.file.sha256 == sha:
            if version is latest and (same_day or version.opinion is None):
                return case, version
            if same_day and not answers and received_on < latest.received_on:
                return case, version
    return None


def _require_correctable(case: Case, received_on: date) -> None:
    blocked = case.state == "under_review"
    if not case.is_correctable:
        raise RefusedError(
            f"O processo {case.id} não aguarda correção (situação: {STATES[case.state].lower()}). "
            "Uma planilha só é corrigida depois de um parecer de não conformidade."
        )
    earliest = case.latest.answered_on or case.latest.received_on
    if received_on < earliest:
        raise RefusedError(
            f"A correção não pode ter chegado em {brazilian.day(received_on)}, antes "
            f"{'da planilha anterior' if blocked else 'do parecer que a pediu'} ({brazilian.day(earliest)})."
        )


def _record(
    desk: Desk, case: Case | None, received: SheetReceived, checked: Checked, file: BalancesFile | None
) -> Case:
    case_id = case.id if case else _next_id(desk, received.on)
    receipt = desk.record(CASE_PREFIX + case_id, received)
    brought = file.store(desk, received.bank) if file else None
    verified = verification.sheet_verified(desk, receipt.index, checked, brought)
    earlier = case.records if case else ()
    case = Case.of(case_id, [*earlier, receipt, desk.record(CASE_PREFIX + case_id, verified)])
    desk.project(case, claims=True, new=not earlier)
    return case


def _next_id(desk: Desk, received_on: date) -> str:
    number = (desk.tx.connection.scalar(select(func.max(CaseRow.number))) or 0) + 1
    last_receipt = next(desk.tx.entries(kinds=[SheetReceived.KIND], newest_first=True, limit=1), None)
    if last_receipt and int(last_receipt.subject.rpartition("-")[2]) >= number:
        raise TamperingError("As tabelas derivadas não refletem o livro. Execute `aferidor ledger rebuild`.")
    return f"{received_on.year}-{number:06}"


def _outcome(view: View, case: Case, version: Version, *, repeated: bool) -> Submission:
    result = view.result(version.verified.event)
    earlier = case.versions[: version.number - 1][-1:]
    changes = [c for before in earlier for c in claimed_changes(view.result(before.verified.event), result)]
    return Submission(case, version, result, changes, repeated)
