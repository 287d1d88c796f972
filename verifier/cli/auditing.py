"""`aferidor replay`, `export`, `audit` and `audit-report`."""

from pathlib import Path
from typing import Annotated

import typer

from ledger.checkpoint import Checkpoint
from ledger.database import sqlite_file
from verifier.audit import replay as replaying
from verifier.audit.bundle import Audit, audit_bundle, export_bundle
from verifier.audit.differences import Difference
from verifier.audit.inspection import as_signed
from verifier.audit.report import NAMES, auditor_tables
from verifier.calculation.brazilian import count, reais
from verifier.cli import options, output
from verifier.cli.context import reading
from verifier.cli.long_work import long_work
from verifier.cli.other_readings import print_other_reading
from verifier.intake.upload import Upload
from verifier.opinions.signing.validation import load_certificates
from verifier.opinions.spreadsheet import Table, table_to_csv, tables_to_xlsx
from verifier.records.clock import show_moment
from verifier.records.errors import RefusedError

AnyCase = Annotated[str | None, typer.Argument(metavar="[PROCESSO]", help="O padrão é todos.")]
Earlier = Annotated[Path | None, typer.Option(metavar="ARQUIVO", help="Um ponto de controle anterior.")]

_SHOWN_FOR_A_CASE = 30


def replay(
    case: AnyCase = None,
    current: Annotated[
        bool,
        typer.Option("--current", help="Também com as taxas e regras de hoje, e a causa de cada diferença."),
    ] = False,
    as_json: options.Json = False,
    other: Annotated[
        list[str] | None,
        typer.Option(
            "--reading",
            metavar="ESCOLHA=RESPOSTA",
            help="Quanto valeria outra leitura ou candidata, como R1=months.",
        ),
    ] = None,
    ordinance: Annotated[
        Path | None, typer.Option(metavar="ARQUIVO", help="Quanto valeriam as fórmulas deste arquivo.")
    ] = None,
) -> None:
    """Refaz os cálculos a partir do que foi registrado. Sai com 1 se algum não der o resultado registrado."""
    if other or ordinance:
        if current:
            raise RefusedError("Outra leitura se compara com as taxas da época: não use --current com ela.")
        print_other_reading(case, options.choices(other, "--reading"), ordinance, as_json=as_json)
        return
    with long_work("Refazendo os cálculos") as progress, reading() as view:
        found = replaying.replay(view, case, current=current, progress=progress)
    if as_json:
        output.print_json(found)
    else:
        _print_replay(found)
        if current:
            _print_today(found)
        for note in found.notes:
            output.say(note)
    raise typer.Exit(output.DONE if found.identical else output.FOUND)


def export(out: options.Out, case: AnyCase = None, checkpoint: Earlier = None) -> None:
    """Exporta um pacote de auditoria, de um processo ou do livro inteiro."""
    since = [Checkpoint.parse(as_signed(Upload.from_path(checkpoint).data)).size] if checkpoint else []
    with reading() as view:
        inputs = [checkpoint, sqlite_file(view.office.ledger.engine)]
        with output.destination(out, keeping=inputs) as scratch:
            manifest = export_bundle(view, case, scratch, since=since)
    output.say(
        f"Gravado em {out}: {_held(manifest.entries, manifest.files)}.",
        "Entregue a chave do livro (`aferidor ledger key`) por outro caminho.",
    )


def audit(
    bundle: Annotated[Path, typer.Argument(metavar="PACOTE", help="O ZIP, ou a pasta em que foi aberto.")],
    key: Annotated[str, typer.Option(metavar="CHAVE", help="A chave do livro, obtida fora do pacote.")],
    checkpoint: Earlier = None,
    trust: Annotated[
        list[Path] | None, typer.Option(metavar="ARQUIVO", help="Uma raiz de confiança dos pareceres.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Verifica e recalcula um pacote, sem rede e sem banco de dados. Sai com 1 se algo não conferir."""
    earlier = Upload.from_path(checkpoint).data if checkpoint else None
    roots = load_certificates(trust or ())
    with long_work("Refazendo os cálculos") as progress:
        found = audit_bundle(bundle, key, checkpoint=earlier, roots=roots, progress=progress)
    if as_json:
        output.print_json(found)
    else:
        _print_audit(found)
    raise typer.Exit(output.DONE if found.intact else output.FOUND)


def report(
    out: Annotated[Path, typer.Option(metavar="ARQUIVO", help="Onde gravar: um .xlsx ou um .csv.")],
    table: Annotated[
        str | None, typer.Option(metavar="NOME", help=f"Só uma tabela: {', '.join(NAMES)}.")
    ] = None,
) -> None:
    """Prazos perdidos, atualizações pagas, recolhimentos, limites, registros retroativos e anomalias."""
    write = {".xlsx": tables_to_xlsx, ".csv": _as_csv}.get(out.suffix.lower())
    if write is None:
        raise RefusedError(f"O nome {out.name} deve terminar em .xlsx ou .csv.")
    if table not in (None, *NAMES):
        raise RefusedError(f"Não há a tabela {table!r} (há {', '.join(NAMES)}).")
    with output.destination(out) as scratch, reading() as view:
        tables = [t for name, t in zip(NAMES, auditor_tables(view), strict=True) if table in (None, name)]
        scratch.write_bytes(write(tables))
    output.facts((found.title, len(list(found.rows))) for found in tables)
    output.say(f"Gravado em {out}")


def _as_csv(tables: list[Table]) -> bytes:
    """Several tables follow one another, each under its title and ended by a blank line."""
    if len(tables) == 1:
        return table_to_csv(tables[0])
    rows = [row for table in tables for row in ([table.title], table.headers, *table.rows, [])]
    return table_to_csv(Table("", [tables[0].title], rows[1:]))


def _print_replay(found: replaying.Replay) -> None:
    differing = [case for case in found.cases if not case.identical]
    done = f"{count(found.calculations, 'cálculo', 'cálculos')} de {_cases(len(found.cases))}"
    verdict = "tudo idêntico ao registrado" if found.identical else "há DIFERENÇAS"
    output.say(f"Com as taxas e regras da época, {done}: {verdict}.")
    if found.sources:
        _print_differences("Taxas e regras", found.sources)
    for case in differing:
        _print_differences(f"Processo {case.case}", case.differences)
    if found.anomalies:
        output.say(f"Há {count(len(found.anomalies), 'anomalia', 'anomalias')} no dinheiro:")
    for anomaly in found.anomalies[:_SHOWN_FOR_A_CASE]:
        stake = f" ({reais(anomaly.amount)})" if anomaly.amount else ""
        where = f"{anomaly.case or 'normas e taxas'}, registro {anomaly.entry}"
        output.say(f"  - [{where}] {anomaly.title}{stake}. {anomaly.message}")
    if found.anomalies[_SHOWN_FOR_A_CASE:]:
        output.say(f"  E mais {len(found.anomalies) - _SHOWN_FOR_A_CASE}, que --json lista.")


def _print_today(found: replaying.Replay) -> None:
    moved = [case for case in found.cases if case.today]
    verdict = f"há diferenças em {_cases(len(moved))}" if moved else "nada mudaria"
    output.say(f"Com as taxas e regras de hoje: {verdict}.")
    for case in moved:
        _print_differences(f"Processo {case.case}", case.today or ())


def _print_differences(title: str, differences: tuple[Difference, ...]) -> None:
    output.say(f"  {title}")
    for difference in differences[:_SHOWN_FOR_A_CASE]:
        causes = (f"        Causa: {cause.message}" for cause in difference.causes)
        output.say(f"    - [registro {difference.entry}] {difference.message}", *causes)
    if len(differences) > _SHOWN_FOR_A_CASE:
        output.say(f"    E mais {len(differences) - _SHOWN_FOR_A_CASE}, que --json lista.")


def _print_audit(found: Audit) -> None:
    output.say("O pacote está íntegro." if found.intact else "O pacote NÃO confere.")
    for fault in found.faults:
        output.say(f"  - [{fault.code}] {fault.message}")
    if found.contents_intact and not found.intact:
        output.say(
            "Só o invólucro mudou: todo o conteúdo é o que foi assinado, e confere. "
            "Indique o ZIP original, ou a pasta em que foi aberto."
        )
    if manifest := found.manifest:
        scope = f"Processo {manifest.case}" if manifest.case else "Livro inteiro"
        held = _held(manifest.entries, manifest.files)
        output.say(f"{scope}, exportado em {show_moment(manifest.exported_at)}: {held}.")
    if found.replay:
        output.say(f"Pareceres examinados: {found.replay.opinions}.")
        _print_replay(found.replay)
        for note in found.notes:
            output.say(f"Ressalva: {note}")
    else:
        output.say("As provas e os cálculos não chegaram a ser conferidos.")


def _held(entries: int, files: int) -> str:
    return f"{count(entries, 'registro', 'registros')} e {count(files, 'arquivo', 'arquivos')}"


def _cases(amount: int) -> str:
    return count(amount, "processo", "processos")
