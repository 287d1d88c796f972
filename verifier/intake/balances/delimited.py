"""Balances in CSV, plain or in gzip."""

import csv
import io
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path

from verifier.intake.balances.engine import Engine, literal
from verifier.intake.balances.layout import find_columns, is_heading
from verifier.intake.balances.limits import MAX_LINE_LENGTH
from verifier.intake.balances.source import TOO_WIDE, Row, Scannable
from verifier.intake.balances.stream import Stream, count_lines
from verifier.intake.cells import Cell
from verifier.intake.faults import FileError
from verifier.intake.limits import HEADER_SEARCH_ROWS, MAX_COLUMNS, MEGABYTE, too_many
from verifier.intake.text import SAMPLE_LENGTH, detect_encoding, detect_separator

_STRAY_QUOTE = "há aspas fora de lugar ou que não se fecham"
_NOT_TEXT = (
    "o arquivo não é um texto íntegro em UTF-8, UTF-16 ou Windows-1252; "
    "envie os saldos em CSV, CSV compactado com gzip ou Parquet"
)


class LateAccentError(Exception):
    """The file began as ASCII and turned out not to be UTF-8."""


class Delimited(Scannable):
    takes_types = True

    def __init__(self, path: Path, engine: Engine, encoding: str | None = None) -> None:
        self._path, self._engine = path, engine
        with Stream(path) as self._stream:
            head = self._stream.read(SAMPLE_LENGTH) or b""
        self._encoding = encoding or detect_encoding(head)
        self._may_be_legacy = self._encoding == "utf-8" and head.isascii()
        text = head.decode(self._encoding, errors="ignore")
        if not text.strip():
            raise FileError("o arquivo está vazio")
        if "\0" in text[:1024]:
            raise FileError(_NOT_TEXT)
        self._separator = detect_separator(text, is_heading)
        self._read_header()

    def _read_header(self) -> None:
        with closing(self._rows_after(0)) as rows:
            top = list(islice(rows, HEADER_SEARCH_ROWS + 1))
        if any(len(cells) > MAX_COLUMNS for _, cells in top):
            raise FileError(too_many(MAX_COLUMNS, "colunas"))
        self.columns = find_columns([cells for _, cells in top])
        self.preamble = top[: self.columns.header.rows.stop]
        below = top[len(self.preamble) :]
        if not below:
            raise FileError("não há nenhuma linha de dados")
        self._header_lines = below[0][0] - 1

    def rows(self) -> Generator[Row, None, None]:
        width, at = len(self.columns.header.headings), self.columns.at[self.columns.amount]
        with closing(self._rows_after(self._header_lines)) as rows:
            for number, cells in rows:
                if len(cells) > width and self._separator == "," and _is_split_amount(cells[at : at + 2]):
                    raise FileError(TOO_WIDE, self.place(number))
                yield number, cells

    def fraction_read(self, place: int) -> float:
        return self._stream.fraction

    def scan(self, types: Mapping[int, str]) -> str:
        width = len(self.columns.header.headings)
        columns = ", ".join(f"c{at}: '{types.get(at, 'VARCHAR')}'" for at in range(width))
        return f"""read_csv(
            {literal(self._body)}, columns = {{{columns}}}, delim = {literal(self._separator)}, header = true,
            quote = '"', escape = '"', auto_detect = false, strict_mode = true, compression = 'none',
            hive_partitioning = false, max_line_size = {MAX_LINE_LENGTH}, buffer_size = {8 * MEGABYTE})"""

    def offset(self, records: int) -> int | None:
        return self._header_lines if count_lines(self._body) == 1 + records else None

    @cached_property
    def _body(self) -> Path:
        """DuckDB gets the file itself if it is UTF-8 with the header on top, or else a copy of its rows."""
        is_direct = self._encoding.startswith("utf-8") and self._header_lines == 1
        return (
            self._engine.link(self._path) if is_direct and not self._stream.is_packed else self._copy_rows()
        )

    def _copy_rows(self) -> Path:
        copy = self._engine.folder / "rows.csv"
        self._engine.progress.begin(0.3)
        with self._open() as text, copy.open("w", encoding="utf-8", newline="") as out:
            for _ in range(self._header_lines):
                text.readline()
            out.write(self._separator.join("c" * len(self.columns.header.headings)) + "\n")
            while block := text.read(MEGABYTE):
                out.write(block)
                self._engine.progress.advance(self._stream.fraction)
        return copy

    @contextmanager
    def _open(self) -> Iterator[io.TextIOWrapper]:
        self._stream = Stream(self._path)
        with io.TextIOWrapper(io.BufferedReader(self._stream, SAMPLE_LENGTH), self._encoding) as text:
            try:
                yield text
            except UnicodeError as error:
                if not self._may_be_legacy:
                    raise FileError(_NOT_TEXT) from error
                raise LateAccentError from error

    def _rows_after(self, skipped: int) -> Generator[Row, None, None]:
        with self._open() as text:
            lines = islice(_lines(text), skipped, None)
            reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True)
            number = skipped + 1
            try:
                for cells in reader:
                    if skipped and skipped + reader.line_num > number and self._holds_a_row(cells):
                        raise FileError(_STRAY_QUOTE, f"linha {number}")
                    yield number, [*map(str.strip, cells)]
                    number = skipped + reader.line_num + 1
            except csv.Error as error:
                raise FileError(_STRAY_QUOTE, f"linha {number}") from error

    def _holds_a_row(self, cells: list[str]) -> bool:
        """Two stray quotes make one cell of all the rows between them."""
        return any("\n" in cell and cell.count(self._separator) >= self.columns.named - 1 for cell in cells)


def _is_split_amount(cells: Sequence[Cell]) -> bool:
    """An unquoted `1234,56` may push out only an empty cell, and so pass for a closing comma."""
    return bool(re.fullmatch("[-0-9.]+,[0-9]{1,2}", ",".join(map(str, cells))))


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    number = 0
    while line := text.readline(MAX_LINE_LENGTH + 1):
        number += 1
        if len(line) > MAX_LINE_LENGTH:
            raise FileError(too_many(MAX_LINE_LENGTH, "caracteres por linha"), f"linha {number}")
        yield line.rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
