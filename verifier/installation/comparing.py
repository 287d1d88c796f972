"""Holding the derived tables against the entries."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import orjson
from sqlalchemy import bindparam, select

from ledger.report import Fault
from ledger.transactions import parsed
from verifier.calculation.result import Result
from verifier.calculation.rulebook import Rulebook
from verifier.installation.cores import Chore, Parcel, Progress, StreamFile, Travelling, at_hand, spread
from verifier.records import codec
from verifier.records.errors import UnknownError
from verifier.records.events.base import parse
from verifier.records.events.case import CASE_PREFIX
from verifier.records.office import View
from verifier.records.state.case import Case
from verifier.records.state.reference import Reference
from verifier.records.store.projection import TABLES, case_column, rows_of

_LISTED_TOGETHER = 100
_VALUES = {name: itemgetter(*table.columns.keys()) for name, table in TABLES.items()}
_OF_CASES = {
    name: select(table).where(case_column(table).in_(bindparam("cases", expanding=True)))
    for name, table in TABLES.items()
}


class _Stored(NamedTuple):
    case: str
    entries: list[tuple[int, bytes]]
    rows: dict[str, set[tuple[Any, ...]]]
    """By table."""


def compare(
    view: View, cases: Sequence[str], progress: Progress | None, chore: Chore | None
) -> Iterator[Fault]:
    """`cases` are all that the entries hold."""
    worker = partial(_comparer, Travelling(view.reference if cases else Reference()))
    outcomes = spread(cases, partial(_pack, view), worker, view.tx.stream_file, progress, chore)
    with closing(outcomes):
        compared = zip(outcomes, cases, strict=True)
        while some := list(islice(compared, _LISTED_TOGETHER)):
            for name in TABLES:
                for case_id in (case_id for tables, case_id in some if name in tables):
                    yield _disagreement(name, f"o processo {case_id} não está como os registros o deixam")
    known = set(cases)
    for name, table in TABLES.items():
        owners = view.tx.connection.scalars(select(case_column(table)).distinct()).all()
        for stray in sorted(set(owners) - known):
            yield _disagreement(name, f"o processo {stray} não existe nos registros")


def _pack(view: View, cases: Sequence[str]) -> Parcel[_Stored]:
    entries = view.tx.entry_bytes([CASE_PREFIX + case_id for case_id in cases])
    stored = {each: _Stored(each, entries[CASE_PREFIX + each], defaultdict(set)) for each in cases}
    for name, table in TABLES.items():
        owner = table.columns.keys().index(case_column(table).name)
        for row in view.tx.connection.execute(_OF_CASES[name], {"cases": cases}).all():
            stored[row[owner]].rows[name].add(tuple(row))
    results = [sha for own in entries.values() for sha in _results(own)]
    small = view.tx.read_small_files(results)
    others = at_hand(view.tx.stream_file, (sha for sha in results if sha not in small))
    return Parcel(list(stored.values()), small | others)


def _results(entries: list[tuple[int, bytes]]) -> Iterator[str]:
    """Only a guess at the files that will be read, so it need not take the time to parse every entry."""
    for _, data in entries:
        if b'"result":' in data:
            with suppress(ValueError, LookupError, TypeError):
                yield str(orjson.loads(data)["body"]["result"]["sha256"])


def _comparer(rules: Travelling, stream_file: StreamFile) -> Callable[[_Stored], list[str]]:
    return partial(_tables_that_differ, rules.reference.book, stream_file)


def _tables_that_differ(book: Rulebook, stream_file: StreamFile, stored: _Stored) -> list[str]:
    if not stored.entries:
        raise UnknownError.of_case(stored.case)
    case = Case.of(stored.case, map(parse, parsed(stored.entries)))
    result = codec.decode(Result, b"".join(stream_file(case.counted.event.result.sha256)))
    derived = rows_of(case, book, result)
    return [name for name, values in _VALUES.items() if stored.rows[name] != set(map(values, derived[name]))]


def _disagreement(table: str, detail: str) -> Fault:
    return Fault("derived_table", f"Na tabela derivada {table}, {detail}. Reconstrua as tabelas derivadas.")
