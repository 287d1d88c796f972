"""The rows that a case gives each derived table."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import Column, Connection, Table

from verifier.calculation.money import to_cents
from verifier.calculation.result import Result
from verifier.calculation.rulebook import Rulebook
from verifier.records.events.case import VoidingSent
from verifier.records.state.case import Case
from verifier.records.state.duties import duties
from verifier.records.store.tables import DerivedTable
from verifier.records.user_input import folded

Row = dict[str, Any]
TABLES = DerivedTable.metadata.tables

# A sheet may claim any nonsense, and the queue adds these columns up in 64 bits.
_MOST_CENTS = 10**14


def rows_of(case: Case, book: Rulebook, result: Result | None) -> dict[str, list[Row]]:
    """By table. Claims are given only with the result that counts, as few entries change them."""
    rows = {
        "cases": [_case_row(case, book)],
        "sheets": list(_sheet_rows(case)),
        "opinions": list(_opinion_rows(case)),
        "payments": list(_payment_rows(case)),
        "cash": list(_cash_rows(case)),
    }
    return rows if result is None else {**rows, "claims": list(_claim_rows(case, result))}


def save(connection: Connection, case_id: str, rows: dict[str, list[Row]], *, new: bool = False) -> None:
    """A `new` case has no rows to replace."""
    for name, values in rows.items():
        table = TABLES[name]
        if not new:
            connection.execute(table.delete().where(case_column(table) == case_id))
        if values:
            connection.execute(table.insert(), values)


def case_column(table: Table) -> Column[str]:
    return table.c["id" if table.name == "cases" else "case_id"]


def _case_row(case: Case, book: Rulebook) -> Row:
    summary, nominal, pending = case.latest.summary, case.nominal, duties(case, book)
    duty, attestation = next(iter(pending), None), case.attestation and case.latest.opinion
    ordinances = dict.fromkeys((*summary.ordinances, *case.counted.event.summary.ordinances))
    unanswered = bool(summary.blocked) and not case.latest.opinion
    words = [case.id, case.bank, *ordinances, *(v.received.event.file.name for v in case.versions)]
    words += [case.sei] if case.sei else []
    return {
        "id": case.id,
        "number": int(case.id.partition("-")[2]),
        "bank": case.bank,
        "state": case.state,
        "verdict": summary.verdict,
        "blocked": unanswered or case.payments.unassessed or case.refunds.unassessed,
        "open": duty is not None,
        "duty": duty and duty.kind,
        "due_on": (duty and duty.due_on) or date.max,
        "assignee": case.assignee,
        "first_received_on": case.versions[0].received_on,
        "received_on": case.latest.received_on,
        "first_day": summary.span.first,
        "last_day": summary.span.last,
        "ordinances": f"|{'|'.join(ordinances)}|",
        "to_bank_cents": _bounded(nominal.to_bank),
        "to_treasury_cents": _bounded(nominal.to_treasury),
        "search": folded(" ".join([*words, *(opinion.event.number for opinion in case.opinions)])),
        "attestation": attestation.index if attestation else None,
        "owing_until": _owing_until(case),
        "adjusting": case.adjustment is not None,
    }


def _owing_until(case: Case) -> date | None:
    both = (case.payments, case.refunds)
    days = [moved.event.on for transfers in both for moved in (*transfers.settlements, *transfers.returned)]
    if case.attested_on:
        days += [opinion.event.on for opinion in case.opinions]
        days += [record.recorded_on for record in case.records if case.cancelled]
    positions = [transfers.position for transfers in both]
    closed = all(position and position.settled and not position.excess for position in positions)
    return (max(days) if closed else date.max) if days else None


def _claim_rows(case: Case, result: Result) -> Iterator[Row]:
    for row in () if case.cancelled else result.rows:
        if row.allowed_msd is not None:
            yield {
                "case_id": case.id,
                "sequencial": row.sequencial,
                "first_day": row.first,
                "last_day": row.last,
                "line": row.line,
                "msd_cents": to_cents(row.msd),
                "allowed_cents": to_cents(row.allowed_msd),
                "contracts": str(row.contracts),
            }


def _sheet_rows(case: Case) -> Iterator[Row]:
    for version in () if case.cancelled else case.versions:
        sha256 = version.received.event.file.sha256
        yield {"case_id": case.id, "version": version.number, "bank": case.bank, "sha256": sha256}


def _opinion_rows(case: Case) -> Iterator[Row]:
    told = {record.event.opinion for record in case.records if isinstance(record.event, VoidingSent)}
    sent = {sending.event.opinion for sending in case.sendings}
    for opinion in case.opinions:
        revoked = case.revoked(opinion)
        to_mail = not revoked and opinion.event.is_recent(opinion.recorded_on)
        yield {
            "case_id": case.id,
            "entry": opinion.index,
            "code": opinion.event.code,
            "sha256": opinion.event.file.sha256,
            "revoked": revoked,
            "unsent": to_mail and opinion.index not in sent,
            "voiding_unsent": revoked and opinion.index in sent - told,
        }


def _payment_rows(case: Case) -> Iterator[Row]:
    moved = [(paid.index, paid.event.on, paid.event.amount) for paid in case.payments.settlements]
    moved += [(back.index, back.event.on, -back.event.amount) for back in case.payments.returned]
    for entry, on, amount in moved:
        yield {
            "case_id": case.id,
            "entry": entry,
            "bank": case.bank,
            "paid_on": on,
            "cents": to_cents(amount),
        }


def _cash_rows(case: Case) -> Iterator[Row]:
    for moved, amount in case.cash():
        yield {
            "case_id": case.id,
            "entry": moved.index,
            "bank": case.bank,
            "moved_on": moved.event.on,
            "cents": to_cents(amount),
        }


def _bounded(amount: Decimal) -> int:
    return min(to_cents(amount), _MOST_CENTS)
