"""A small file of balances in XLSX, XLS or ODS, within the limits of any other sheet."""

from collections.abc import Generator
from pathlib import Path

from verifier.intake.balances.layout import find_columns, is_heading
from verifier.intake.balances.source import Row, Source
from verifier.intake.faults import FileError
from verifier.intake.formats.detect import read_grids
from verifier.intake.formats.grid import Grid
from verifier.intake.limits import MAX_BYTES
from verifier.intake.notes import listing
from verifier.intake.upload import TOO_LARGE

_SAVE_AS_CSV = "salve os saldos como CSV"
_REQUIRED_COLUMNS = 4


class Sheet(Source):
    def __init__(self, path: Path) -> None:
        if path.stat().st_size > MAX_BYTES:
            raise FileError(f"{TOO_LARGE} para planilhas; {_SAVE_AS_CSV}")
        try:
            tables = [grid for grid in read_grids(path.read_bytes(), is_heading) if _has_table(grid)]
        except FileError as error:
            raise FileError(f"{error.problem.message} (ou {_SAVE_AS_CSV})", error.problem.place) from error
        if len(tables) > 1:
            labels = listing(grid.label for grid in tables)
            raise FileError(f"há tabelas em mais de uma aba ({labels}); deixe uma só, ou {_SAVE_AS_CSV}")
        rows = tables[0].rows if tables else []
        self.columns = find_columns(rows)
        self._rows = list(enumerate(rows, 1))
        self.preamble = self._rows[: self.columns.header.rows.stop]

    def rows(self) -> Generator[Row, None, None]:
        yield from self._rows[len(self.preamble) :]

    def fraction_read(self, place: int) -> float:
        return place / len(self._rows)


def _has_table(grid: Grid) -> bool:
    """A cover or a legend is too narrow to hold balances."""
    return any(len(row) - row.count("") >= _REQUIRED_COLUMNS for row in grid.rows)
