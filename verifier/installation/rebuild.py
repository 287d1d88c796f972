"""Rebuilding the derived tables, and holding them against the entries."""

from collections.abc import Iterator

from sqlalchemy import inspect, text

from ledger.report import Fault
from verifier.installation.comparing import compare
from verifier.installation.cores import Chore, Progress
from verifier.records.events.case import CASE_PREFIX, SheetReceived
from verifier.records.office import Desk, Office, View
from verifier.records.store.projection import TABLES, Row, rows_of, save
from verifier.records.store.tables import DerivedTable


def recorded_cases(view: View) -> list[str]:
    """Every case, oldest first, found from the entries alone."""
    query = text("SELECT subject FROM ledger_entries WHERE kind = :kind GROUP BY subject ORDER BY min(idx)")
    subjects = view.tx.connection.scalars(query, {"kind": SheetReceived.KIND})
    return [subject.removeprefix(CASE_PREFIX) for subject in subjects]


def rebuild(office: Office, actor: str) -> int:
    """Throw the derived tables away and derive them again. Gives the number of cases."""
    with office.write(actor) as desk:
        return derive_again(desk)


def derive_again(desk: Desk) -> int:
    connection = desk.tx.connection
    DerivedTable.metadata.create_all(connection)
    for table in TABLES.values():
        connection.execute(table.delete())
    cases = recorded_cases(desk)
    for case_id in cases:
        save(connection, case_id, _derived(desk, case_id))
    return len(cases)


def disagreements(
    view: View, progress: Progress | None = None, chore: Chore | None = None
) -> Iterator[Fault]:
    connection = view.tx.connection
    if missing := sorted(set(TABLES) - set(inspect(connection).get_table_names())):
        yield Fault("derived_table", f"Faltam as tabelas derivadas {', '.join(missing)}.")
        return
    yield from compare(view, recorded_cases(view), progress, chore)


def _derived(view: View, case_id: str) -> dict[str, list[Row]]:
    case = view.case(case_id)
    return rows_of(case, view.reference.book, view.result(case.counted.event))
