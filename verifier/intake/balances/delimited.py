"""Balances in CSV, plain or in gzip."""

import io
import re
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from verifier.intake.balances.chunks import Body, Chunk
from verifier.intake.balances.engine import Engine, literal
from verifier.intake.balances.layout import find_columns, is_heading
from verifier.intake.balances.limits import MAX_LINE_LENGTH
from verifier.intake.balances.pipe import Pipe
from verifier.intake.balances.source import TOO_WIDE, Row, Scannable
from verifier.intake.balances.stream import Stream
from verifier.intake.cells import Cell
from verifier.intake.exports import bare
from verifier.intake.faults import FileError
from verifier.intake.formats.delimited import split_records
from verifier.intake.headers import Chosen
from verifier.intake.limits import HEADER_SEARCH_ROWS, MAX_COLUMNS, MEGABYTE, too_many
from verifier.intake.text import (
    SAMPLE_LENGTH,
    STRAY_BYTES,
    detect_dialect,
    detect_encoding,
    is_binary,
    without_marks,
)

_NOT_TEXT = (
    "o arquivo não é um texto íntegro em UTF-8, UTF-16 ou Windows-1252; "
    "envie os saldos em CSV, CSV compactado com gzip ou Parquet"
)


class LateAccentError(Exception):
    """The file began in one encoding and went on in something else."""


class Delimited(Scannable):
    takes_types = True

    def __init__(
        self, path: Path, engine: Engine, encoding: str | None = None, chosen: Chosen | None = None
    ) -> None:
        self._path, self._engine = path, engine
        with Stream(path) as self._stream:
            head = self._stream.read(SAMPLE_LENGTH) or b""
        self._encoding = encoding or detect_encoding(head)
        text = without_marks(head.decode(self._encoding, errors="replace"))
        if not text.strip():
            raise FileError("o arquivo está vazio")
        if is_binary(text):
            raise FileError(_NOT_TEXT)
        self._dialect = detect_dialect(text, partial(is_heading, chosen=chosen))
        self.may_split_amounts = self._dialect.separator == ","
        self._read_header(chosen)

    def _read_header(self, chosen: Chosen | None) -> None:
        with self._open() as text:
            top = list(islice(self._split(text, 1), HEADER_SEARCH_ROWS + 2))
        if any(len(cells) > MAX_COLUMNS for _, cells in top):
            raise FileError(too_many(MAX_COLUMNS, "colunas"))
        self.columns = find_columns([cells for _, cells in top], chosen)
        self.preamble = top[: self.columns.start]
        below = top[len(self.preamble) :]
        if not below:
            raise FileError("não há nenhuma linha de dados")
        self._header_lines = below[0][0] - 1

    def rows(self) -> Generator[Row, None, None]:
        with self._open(self._header_lines) as text:
            yield from self._whole_amounts(self._split(text, self._header_lines + 1))

    def rows_of(self, chunk: Chunk) -> Generator[Row, None, None]:
        with self.body.open(chunk) as text:
            yield from self._whole_amounts(self._split(text, self.body.line_at(chunk.start)))

    def fraction_read(self, place: int) -> float:
        return self._stream.fraction

    def scan(self, types: Mapping[int, str], *, lenient: bool = False) -> str:
        return self.scan_of([[self.body.whole]], types, mended=True, lenient=lenient)

    def scan_of(
        self,
        lanes: Iterable[Sequence[Chunk]],
        types: Mapping[int, str],
        *,
        mended: bool,
        lenient: bool = False,
    ) -> str:
        """Each lane is a pipe, which DuckDB reads on one thread."""
        pipes = [
            Pipe(partial(self.body.pieces, lane, mended=mended), sum(chunk.size for chunk in lane))
            for lane in lanes
        ]
        width = len(self.columns.header.headings)
        columns = ", ".join(f"c{at}: '{types.get(at, 'VARCHAR')}'" for at in range(width))
        return f"""read_csv(
            [{", ".join(map(self._engine.name, pipes))}], columns = {{{columns}}}, header = false,
            ignore_errors = {lenient}, delim = {literal(self._dialect.separator)}, quote = '"', escape = '"',
            auto_detect = false, strict_mode = true, compression = 'none', hive_partitioning = false,
            max_line_size = {MAX_LINE_LENGTH}, buffer_size = {8 * MEGABYTE})"""

    def offset(self, records: int) -> int | None:
        return self._header_lines if self.body.lines(self.body.whole) == records else None

    @cached_property
    def body(self) -> Body:
        """In the file itself if DuckDB can take its bytes, and else in a copy."""
        first = self._header_lines + 1
        if not self._stream.is_packed and self._encoding in ("utf-8", "utf-8-sig", "cp1252"):
            body = Body(self._path, self._encoding, self._dialect, first, self._header_lines)
            # Where only the titles have accents, the rows pass for UTF-8. One that has an accent after all
            # comes to the same either way, since `bare` mends UTF-8 that was read as Windows-1252.
            if self._encoding != "cp1252" or body.head(body.whole, SAMPLE_LENGTH).isascii():
                return body
        return Body(self._copy(), "utf-8", self._dialect, first)

    def _copy(self) -> Path:
        self._engine.progress.begin(0.3)
        path = self._engine.folder / "rows.csv"
        with self._open(self._header_lines) as text, path.open("wb") as copy:
            while block := text.read(MEGABYTE):
                copy.write(block.encode())
                self._engine.progress.advance(self._stream.fraction)
        return path

    @contextmanager
    def _open(self, skipped: int = 0) -> Iterator[io.TextIOWrapper]:
        self._stream = Stream(self._path)
        buffered = io.BufferedReader(self._stream, SAMPLE_LENGTH)
        with io.TextIOWrapper(buffered, self._encoding, STRAY_BYTES) as text:
            try:
                for _ in range(skipped):
                    text.readline()
                yield text
            except UnicodeError as error:
                raise LateAccentError(_NOT_TEXT) from error

    def _split(self, text: io.TextIOWrapper, first: int) -> Iterator[Row]:
        for number, cells in split_records(_lines(text, first), self._dialect, first):
            yield number, [bare(cell.strip()) for cell in cells]

    def _whole_amounts(self, rows: Iterator[Row]) -> Iterator[Row]:
        width, at = len(self.columns.header.headings), self.columns.at[self.columns.amount]
        for number, cells in rows:
            if len(cells) > width and self.may_split_amounts and _is_split_amount(cells[at : at + 2]):
                raise FileError(TOO_WIDE, self.place(number))
            yield number, cells


def _is_split_amount(cells: Sequence[Cell]) -> bool:
    """An unquoted `1234,56` may push out only an empty cell, and so pass for a closing comma."""
    return bool(re.fullmatch("[-0-9.]+,[0-9]{1,2}", ",".join(map(str, cells))))


def _lines(text: io.TextIOWrapper, first: int) -> Iterator[str]:
    for number, line in enumerate(iter(partial(text.readline, MAX_LINE_LENGTH + 1), ""), first):
        if len(line) > MAX_LINE_LENGTH:
            raise FileError(too_many(MAX_LINE_LENGTH, "caracteres por linha"), f"linha {number}")
        yield without_marks(line)
