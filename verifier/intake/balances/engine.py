"""DuckDB with little memory, no downloads and a private folder."""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from verifier.intake.balances.pipe import Pipe
from verifier.intake.balances.progress import Progress

_POLL_SECONDS = 0.1
_PERCENT_WHEN_READ = 50  # DuckDB keeps the other half for the grouping, which takes a moment
_SETTINGS = {
    "autoinstall_known_extensions": "false",
    "autoload_known_extensions": "false",
    "python_enable_replacements": "false",
    "enable_external_file_cache": "false",
    # DuckDB takes an unsniffed CSV for a few rows, and would hold all of it in memory to join it.
    "disabled_optimizers": "build_side_probe_side",
    "memory_limit": "700MB",
    "threads": "2",
}


class Engine:
    def __init__(self, connection: duckdb.DuckDBPyConnection, folder: Path, progress: Progress) -> None:
        self.connection, self.folder, self.progress = connection, folder, progress
        self._pipes: dict[str, Pipe] = {}

    def ask(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        with ExitStack() as stack:
            for name, pipe in self._pipes_in(sql).items():
                sql = sql.replace(name, literal(stack.enter_context(pipe.flowing())))
            return self.connection.execute(sql, parameters).fetchall()

    def scan(self, sql: str, share: float) -> list[tuple[Any, ...]]:
        """Run a long query aside, so that progress is shown, and Ctrl-C heard, in the caller's thread."""
        self.progress.begin(share)
        pipes = self._pipes_in(sql).values()
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(self.ask, sql)
            try:
                while not wait([answer], _POLL_SECONDS).done:
                    self.progress.advance(fmean(p.fraction for p in pipes) if pipes else self._fraction())
            except BaseException:
                self.connection.interrupt()
                raise
            return answer.result()

    def link(self, path: Path, name: str = "given") -> Path:
        """Another name for the file, since DuckDB takes `*`, `?` and `[` in a path for a pattern."""
        link = self.folder / name
        link.symlink_to(path.resolve())
        return link

    def name(self, pipe: Pipe) -> str:
        """SQL for a path from which each query that has it, once, reads the pipe afresh."""
        name = literal(f"{self.folder.name}-pipe-{len(self._pipes)}")
        self._pipes[name] = pipe
        return name

    def _pipes_in(self, sql: str) -> dict[str, Pipe]:
        names = re.findall(f"'{re.escape(self.folder.name)}-pipe-[0-9]+'", sql)
        return {name: self._pipes[name] for name in names}

    def _fraction(self) -> float:
        return self.connection.query_progress() / _PERCENT_WHEN_READ


@contextmanager
def open_engine(progress: Progress, **settings: str) -> Iterator[Engine]:
    with (
        TemporaryDirectory(prefix="aferidor-") as folder,
        duckdb.connect(
            config={**_SETTINGS, **settings, "temp_directory": str(Path(folder, "spill"))}
        ) as connection,
    ):
        connection.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        try:
            yield Engine(connection, Path(folder), progress)
        except RuntimeError as error:
            if str(error) == "Query interrupted":  # DuckDB's word for Ctrl-C during a short query.
                raise KeyboardInterrupt from error
            raise


def literal(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def by_range(column: str, cuts: Sequence[int], values: Sequence[int]) -> str:
    """SQL for the first value below the first cut, the second from there to the next, and so on."""
    if not cuts:
        return str(values[0])
    middle = len(cuts) // 2
    before = by_range(column, cuts[:middle], values[: middle + 1])
    after = by_range(column, cuts[middle + 1 :], values[middle + 1 :])
    return f"CASE WHEN {column} < {cuts[middle]} THEN {before} ELSE {after} END"
