"""`aferidor check`. It imports no database, web or PDF package."""

import gc
from contextlib import nullcontext
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from verifier.calculation import brazilian
from verifier.calculation.balance_checks import balance_queries
from verifier.calculation.balances import BalanceReport
from verifier.calculation.check import check as check_sheet
from verifier.calculation.claim import Sheet
from verifier.calculation.market import Rates
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.situation import Situation
from verifier.cases import typed
from verifier.cases.clock import day_in_brasilia, system_clock
from verifier.cases.errors import RefusedError, UnknownError
from verifier.cli import options, output, results
from verifier.intake.lines import read_lines
from verifier.intake.rates import read_rates, series_named
from verifier.intake.sequenciais import read_sequenciais
from verifier.intake.sheet import read_sheet
from verifier.intake.upload import Upload
from verifier.ordinances.builtin import builtin_rulebook
from verifier.ordinances.loader import load_ordinance


def check(
    file: options.File,
    rate: Annotated[
        list[str] | None, typer.Option(metavar="NOME=ARQUIVO", help="selic, tjlp, rdp ou tlp.")
    ] = None,
    received_on: options.ReceivedOn = None,
    bank: options.AnyBank = None,
    lines: Annotated[
        list[Path] | None, typer.Option(metavar="ARQUIVO", help="Linhas de financiamento.")
    ] = None,
    sequenciais: Annotated[
        list[Path] | None, typer.Option(metavar="ARQUIVO", help="Sequencial e linha.")
    ] = None,
    ordinance: Annotated[
        list[Path] | None, typer.Option(metavar="ARQUIVO", help="Uma portaria em TOML.")
    ] = None,
    balances: options.Balances = None,
    workbook: options.Workbook = None,
    trace: Annotated[bool, typer.Option("--trace", help="Mostra o cálculo de cada linha.")] = False,
    as_json: options.Json = False,
) -> None:
    """Confere uma planilha do Anexo III, sem banco de dados. Sai com 0 (conforme), 1 (não conforme) ou 3."""
    received_on = typed.past_day(received_on, day_in_brasilia(system_clock()), "de recebimento")
    rate_files = [_named_file(text) for text in rate or ()]
    inputs = [file, balances, *(lines or ()), *(sequenciais or ()), *(path for _, path in rate_files)]
    # A sheet's rows are never garbage, and looking for some among them takes a third of the time.
    gc.disable()
    try:
        with output.destination(workbook, keeping=inputs) if workbook else nullcontext() as scratch:
            book = _rulebook(ordinance or [], lines or [], sequenciais or [])
            sheet, rates = read_sheet(Upload.from_path(file)), _rates(rate_files)
            situation = Situation.first_sheet(
                received_on, _bank(bank, book), _balances(balances, sheet, book)
            )
            result = check_sheet(sheet, book, rates, situation)
            if scratch:
                from verifier.opinions.workbook import build_workbook

                scratch.write_bytes(build_workbook(result))
        if as_json:
            output.print_json(result)
        else:
            results.print_traces(result, result.rows if trace else ())
            results.print_result(result)
    finally:
        gc.enable()
    results.exit_with_verdict(result)


def _named_file(text: str) -> tuple[str, Path]:
    name, _, path = text.partition("=")
    if not path:
        raise RefusedError(f"Escreva --rate NOME=ARQUIVO, como --rate tjlp=tjlp.csv (e não {text!r}).")
    return series_named(name.strip().lower()).name, Path(path).expanduser()


def _rates(files: list[tuple[str, Path]]) -> Rates:
    """A series may come in several files, as SGS exports ten years at a time."""
    rates: dict[str, dict[date, Decimal]] = {}
    for name, path in files:
        known = rates.setdefault(name, {})
        for day, value in read_rates(name, Upload.from_path(path)).items():
            if known.setdefault(day, value) != value:
                raise RefusedError(f"{path} dá à série {name} outro valor para {brazilian.day(day)}.")
    return rates


def _rulebook(ordinances: list[Path], lines: list[Path], sequenciais: list[Path]) -> Rulebook:
    book = builtin_rulebook()
    for upload in map(Upload.from_path, ordinances):
        book = book.with_ordinance(load_ordinance(upload.data, upload.name), upload.name)
    for upload in map(Upload.from_path, lines):
        book = book.with_lines(read_lines(upload), upload.name)
    for upload in map(Upload.from_path, sequenciais):
        book = book.with_sequenciais(read_sequenciais(upload), upload.name)
    return book


def _bank(name: str | None, book: Rulebook) -> str | None:
    if name is None:
        return None
    named = [
        *(line.bank for line in book.lines.values()),
        *(o.bank for o in book.ordinances.values() if o.bank),
    ]
    if (bank := next((bank for bank in named if bank.lower() == name.strip().lower()), None)) is None:
        raise UnknownError(
            f"Nenhuma portaria ou linha é do banco {name!r} (há {', '.join(sorted(set(named)))})."
        )
    return bank


def _balances(path: Path | None, sheet: Sheet, book: Rulebook) -> BalanceReport | None:
    if path is None:
        return None
    from verifier.intake.balances import read_balances

    with output.progress("Lendo os saldos") as progress:
        return read_balances(path, balance_queries(sheet, book), progress=progress)
