"""A tab's cells, and the allowance that keeps a file's grids within the limits as they grow."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from verifier.intake.cells import Cell, Merged, column_letter, show
from verifier.intake.faults import FileError
from verifier.intake.limits import MAX_CELL_LENGTH, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_TABS, too_many

DAMAGED = "a planilha está danificada ou incompleta; salve-a e envie-a de novo"
LONG_CELL = too_many(MAX_CELL_LENGTH, "caracteres em uma célula")
PROTECTED = "a planilha está protegida por senha; salve uma cópia sem senha"


@dataclass
class Grid:
    """Rows and columns count from 0. A row may be shorter than its neighbours."""

    name: str = ""
    rows: list[list[Cell]] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    separator: str | None = None
    """Only a text file has one."""

    @property
    def label(self) -> str:
        return f"aba {show(self.name)[1:-1]}"


class Allowance:
    """Counts tabs, rows and cells over a whole file."""

    def __init__(self) -> None:
        self._tabs = self._rows = self._cells = 0

    def new_grid(self, name: str, *, hidden: bool = False) -> Grid:
        self._tabs += 1
        if self._tabs > MAX_TABS:
            raise FileError(too_many(MAX_TABS, "abas"))
        return Grid(name, hidden=hidden)

    def check(self, grid: Grid, row: int, column: int) -> None:
        """Refuse a value at this position before any room is made for it."""
        if column >= MAX_COLUMNS:
            excess = too_many(MAX_COLUMNS, "colunas")
        elif self._rows + row - len(grid.rows) >= MAX_ROWS:
            excess = too_many(MAX_ROWS, "linhas")
        else:
            return
        place = f"{grid.label}, linha {row + 1}, coluna {column_letter(column)}"
        raise FileError(f"{excess}; apague o que houver fora da tabela", place)

    def put(self, grid: Grid, row: int, cells: list[Cell], times: int = 1) -> None:
        """Add a row below those that the grid has."""
        if row < len(grid.rows) or times < 1:
            raise FileError(DAMAGED)
        self.check(grid, row + times - 1, len(cells) - 1)
        self._spend(len(cells) * times)
        self._rows += row + times - len(grid.rows)
        if row > len(grid.rows):
            grid.rows.extend([] for _ in range(row - len(grid.rows)))
        grid.rows.append(cells)
        if times > 1:
            grid.rows.extend(cells.copy() for _ in range(times - 1))

    def merge_down(self, grid: Grid, merges: Iterable[tuple[int, int, int]]) -> None:
        """Mark what each (top row, bottom row, column) covers, in the rows that hold something else."""
        for top, bottom, column in merges:
            if top < len(grid.rows) and column < len(grid.rows[top]) and grid.rows[top][column] != "":
                covered = Merged(grid.rows[top][column])
                for row in grid.rows[top + 1 : bottom + 1]:
                    self._spend(max(1, column + 1 - len(row)) if row else 1)
                    if row:
                        row.extend([""] * (column + 1 - len(row)))
                        row[column] = covered

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise FileError(too_many(MAX_CELLS, "células"))
