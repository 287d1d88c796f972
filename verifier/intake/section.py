"""The part of a table that lies in one tab."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from verifier.intake.cells import Cell, column_letter, fold, plain, show
from verifier.intake.faults import Faults
from verifier.intake.fields import AMOUNT, Field, Layout
from verifier.intake.formats.grid import Grid
from verifier.intake.headers import Header
from verifier.intake.notes import listing, quote
from verifier.intake.rows import MAY_NOT_BE_DATA, Role, is_blank, is_units, role_of

_SCALED = re.compile(
    r"r\$ ?(?:mil|mm|mi|bi)\b|r\$ ?[mb]ilh|\bem (?:mil\b|[mb]ilh)|\((?:mil|[mb]ilh\w+)\)|mil reais"
)


class TotalRow(NamedTuple):
    row: int
    rows_above: int
    """How many of the section's data rows precede it."""


class Section:
    """Sorts the rows under a header into data, totals and remarks."""

    def __init__(
        self, grid: Grid, header: Header, layout: Layout, *, position: int, prefix: str, faults: Faults
    ) -> None:
        self.grid, self.header, self.prefix = grid, header, prefix
        self.columns = {field: header.columns[field][0] for field in layout.fields if field in header.columns}
        self.data: list[int] = []
        self.totals: list[TotalRow] = []
        self.notes: list[str] = []
        self._layout, self._position, self._faults = layout, position, faults
        self._width = max(self.columns.values()) + 1
        self._check_header()
        self._sort_rows(self._read_preamble())
        self._note_what_is_unseen()

    def place(self, row: int, field: Field[Any] | None = None) -> str:
        column = f", coluna {column_letter(self.columns[field])} ({field.title})" if field else ""
        return f"{self.prefix}linha {row + 1}{column}"

    def fault(self, row: int, field: Field[Any] | None, message: str) -> None:
        position = (self._position, row, self.columns[field] if field else -1)
        self._faults.add(self.place(row, field), message, position)

    def cells(self, field: Field[Any]) -> list[Cell]:
        if field not in self.columns:
            return [""] * len(self.data)
        return list(map(itemgetter(self.columns[field]), map(self.grid.rows.__getitem__, self.data)))

    def _check_header(self) -> None:
        for field, columns in self.header.columns.items():
            if len(columns) > 1:
                letters = listing(map(column_letter, columns))
                self.fault(self.header.rows[-1], None, f"há mais de uma coluna {field.title}: {letters}")

    def _read_preamble(self) -> int:
        """Note the titles and units, and give the row at which the data starts."""
        rows, start = self.grid.rows, self.header.rows.stop
        start += start < len(rows) and is_units(rows[start])
        for index, row in enumerate(rows[:start]):
            self._refuse_scaled_amounts(index)
            if index not in self.header.rows and not is_blank(row):
                self.notes.append(f"{self.place(index)}: texto fora dos dados, não lido: {quote(row)}")
        return start

    def _refuse_scaled_amounts(self, index: int) -> None:
        if any(field.kind is AMOUNT for field in self.columns):
            for cell in self.grid.rows[index]:
                if isinstance(cell, str) and _SCALED.search(fold(cell)):
                    self.fault(index, None, f"{show(cell)} indica outra unidade; informe os valores em reais")

    def _sort_rows(self, start: int) -> None:
        """Nearly every row is complete and is taken at a glance."""
        key = self.columns[self._layout.fields[0]]
        required = itemgetter(key, *(column for field, column in self.columns.items() if field.required))
        header_rows = [self.grid.rows[index] for index in self.header.rows]
        key_headings = {row[key] for row in header_rows if key < len(row)}
        usual = range(self._width, max(self._width, self._last_heading() + 1) + 1)
        for index, row in enumerate(self.grid.rows[start:], start):
            if len(row) in usual and all(required(row)):
                label = row[key]
                if not isinstance(label, str) or not (label in key_headings or MAY_NOT_BE_DATA.match(label)):
                    self.data.append(index)
                    continue
            if not is_blank(row):
                self._sort_unusual(index, row, header_rows)

    def _sort_unusual(self, index: int, row: list[Cell], header_rows: Sequence[list[Cell]]) -> None:
        if row in header_rows:
            self.notes.append(f"{self.place(index)}: cabeçalho repetido, não lido")
            return
        length = len(row)
        row.extend([""] * (self._width - length))
        role = role_of(row, self.columns, self._layout)
        if role is Role.REMARK:
            self._refuse_scaled_amounts(index)
            self.notes.append(f"{self.place(index)}: linha sem valores, não lida: {quote(row)}")
        elif role is Role.TOTAL:
            self.totals.append(TotalRow(index, len(self.data)))
        else:
            self.data.append(index)
            if self.grid.separator:
                self._check_length(index, row, length)

    def _check_length(self, index: int, row: list[Cell], length: int) -> None:
        """In a text file, a separator too many or too few moves every cell after it."""
        named = self._last_heading() + 1 if self.grid.separator == "," else len(self.header.headings)
        if not is_blank(row[named:]):
            self.fault(
                index,
                None,
                f"há mais células que colunas no cabeçalho (sobra {quote(row[named:])}); "
                "um valor que contém o separador deve vir entre aspas",
            )
        elif length < self._width:
            self.notes.append(f"{self.place(index)}: faltam as últimas células, lidas como vazias")

    def _last_heading(self) -> int:
        return max(column for column, heading in enumerate(self.header.headings) if heading)

    def _note_what_is_unseen(self) -> None:
        rows, headings = self.grid.rows, self.header.headings
        for column in range(max((len(rows[index]) for index in self.data), default=0)):
            is_read = column in self.columns.values()
            if not is_read and any(plain(cell) for at in self.data for cell in rows[at][column : column + 1]):
                heading = f" {show(headings[column])}" if any(headings[column : column + 1]) else ""
                self.notes.append(f"{self.prefix}coluna {column_letter(column)}{heading}: não lida")
            elif is_read and any(column in span for span in self.grid.hidden_columns):
                self.notes.append(f"{self.prefix}coluna {column_letter(column)}: está oculta e foi lida")
        hidden = {
            row for span in self.grid.hidden_rows for row in range(span.start, min(span.stop, len(rows)))
        }
        if read := sorted(hidden.intersection(self.data)):
            self.notes.append(
                f"{self.prefix}linhas ocultas que foram lidas: {listing(row + 1 for row in read)}"
            )
