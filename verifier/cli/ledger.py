"""`aferidor ledger …`"""

from pathlib import Path
from typing import Annotated

import typer

from verifier.access import events as _  # noqa: F401  (so that `log` can word its entries)
from verifier.audit.inspection import inspect_ledger
from verifier.calculation.brazilian import count
from verifier.cli import options, output
from verifier.cli.context import open_office, reading, working
from verifier.cli.effects import telling
from verifier.cli.long_work import long_work
from verifier.installation.rebuild import rebuild as rebuild_tables
from verifier.intake.upload import Upload
from verifier.records.clock import show_moment
from verifier.records.events.base import describe
from verifier.reference import reversal
from verifier.reminders import events as _mail  # noqa: F401

app = typer.Typer()

Index = Annotated[int, typer.Argument(metavar="REGISTRO")]


@app.command()
def verify(
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="ARQUIVO", help="Um ponto de controle anterior.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Confere cada hash, assinatura, arquivo e tabela derivada. Sai com 1 se houver adulteração."""
    earlier = Upload.from_path(checkpoint).data if checkpoint else None
    with long_work("Conferindo o livro") as progress, open_office() as office:
        report = inspect_ledger(office, earlier, progress=progress)
    held = f"{count(report.size, 'registro', 'registros')} e {count(report.files, 'arquivo', 'arquivos')}"
    if as_json:
        output.print_json({**vars(report), "root": report.root.hex(), "intact": report.intact})
    elif report.intact:
        output.say(f"O livro está íntegro: {held}.", f"Raiz: {report.root.hex()}")
    else:
        output.say(
            f"O livro NÃO está íntegro ({held}):", *(f"  - [{f.code}] {f.message}" for f in report.faults)
        )
    raise typer.Exit(output.DONE if report.intact else output.FOUND)


@app.command()
def checkpoint() -> None:
    """Imprime um ponto de controle assinado. Guarde-o fora da STN."""
    with reading() as view:
        output.print_exactly(view.office.notary.checkpoint().text)


@app.command()
def key(
    everything: Annotated[bool, typer.Option("--all", help="Todas, da mais antiga à atual.")] = False,
) -> None:
    """Imprime a chave que verifica os pontos de controle."""
    with reading() as view:
        keys = view.office.notary.verifier_keys()
    output.print_exactly("".join(f"{key}\n" for key in (keys if everything else keys[-1:])))


@app.command()
def proof(entry: Index) -> None:
    """Imprime a prova de inclusão de um registro, sob um ponto de controle novo."""
    with reading() as view:
        output.print_exactly(view.office.notary.receipt(entry))


@app.command()
def show(entry: Index) -> None:
    """Imprime um registro, com os bytes de que se tira o hash."""
    with reading() as view:
        output.print_exactly(view.tx.entry(entry).data.decode() + "\n")


@app.command()
def log(
    subject: Annotated[
        str | None, typer.Option(metavar="ASSUNTO", help="Como reference ou case:2017-000001.")
    ] = None,
    last: Annotated[int, typer.Option(metavar="N", min=1, help="Quantos mostrar.")] = 50,
) -> None:
    """Lista os últimos registros."""
    with reading() as view:
        entries = reversed(list(view.tx.entries(subject=subject, newest_first=True, limit=last)))
    output.table(
        ("Registro", "Registrado em", "Por", "Assunto", "O quê"),
        ((e.index, show_moment(e.recorded_at), e.actor, e.subject, describe(e)) for e in entries),
    )


@app.command()
def reverse(entry: Index, reason: options.Reason) -> None:
    """Estorna um registro errado. Os dois ficam no livro."""
    with telling() as (office, actor):
        undone = reversal.reverse(office, actor, entry, reason)
        output.say(f"Registro {entry} estornado: {undone.event.describe()}.")


@app.command()
def rebuild() -> None:
    """Refaz as tabelas derivadas a partir dos registros."""
    with working() as (office, actor):
        output.say(f"Tabelas refeitas: {count(rebuild_tables(office, actor), 'processo', 'processos')}.")


@app.command()
def rotate_key() -> None:
    """Troca a chave do livro. Os pontos de controle antigos continuam válidos."""
    with working() as (office, actor):
        output.print_exactly(office.notary.rotate(actor) + "\n")


@app.command()
def acknowledge_rollback(reason: options.Reason) -> None:
    """Volta a aceitar registros depois de restaurar uma cópia antiga. A perda fica registrada."""
    with working() as (office, actor):
        output.say(
            f"Retrocesso reconhecido no registro {office.notary.acknowledge_rollback(actor, reason).index}."
        )
