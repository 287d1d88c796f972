"""Checking the whole: the ledger's integrity, replay, bundles and the auditor's report."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Query, Response, UploadFile
from pydantic import Field

from ledger.report import Fault
from verifier.access.roles import Permission
from verifier.audit.bundle import export_bundle
from verifier.audit.inspection import inspect_ledger
from verifier.audit.replay import Replay, replay
from verifier.audit.report import NAMES, auditor_tables
from verifier.intake.upload import Upload
from verifier.opinions.spreadsheet import table_to_csv, tables_to_xlsx
from verifier.web.api.fields import MULTIPART, Input
from verifier.web.api.routing import gives_file, topic
from verifier.web.bodies import as_upload
from verifier.web.downloads import XLSX, ZIP, download, download_large
from verifier.web.guard import TheOffice, requires

router = topic("Auditoria")

AnyCase = Annotated[str | None, Query(description="Só este processo. O padrão é todos.")]
TableName = Literal["deadlines", "updates", "refunds", "limits", "back-dated"]
_CSV = "text/csv"


class EarlierCheckpoint(Input):
    checkpoint: UploadFile | None = Field(
        default=None, description="Um ponto de controle que o livro deve conter."
    )


@dataclass(frozen=True)
class Integrity:
    intact: bool
    size: int
    files: int
    faults: list[Fault]


@router.post("/audit/integrity", summary="Verificar o livro")
@requires(Permission.AUDIT)
def verify_ledger(office: TheOffice, form: Annotated[EarlierCheckpoint, MULTIPART]) -> Integrity:
    """Cada hash, assinatura, arquivo e tabela derivada. Nada é registrado."""
    report = inspect_ledger(office, as_upload(form.checkpoint).data if form.checkpoint else None)
    return Integrity(report.intact, report.size, report.files, report.faults)


@router.get("/audit/replay", summary="Refazer os cálculos")
@requires(Permission.AUDIT)
def replay_cases(
    office: TheOffice,
    case: AnyCase = None,
    current: Annotated[bool, Query(description="Também com as taxas e regras de hoje, em `today`.")] = False,
) -> Replay:
    """A partir do que foi registrado, com as taxas e regras da época. `identical` diz se tudo confere."""
    with office.read() as view:
        return replay(view, case, current=current)


@router.get("/audit/bundle", summary="Baixar o pacote de auditoria", **gives_file(ZIP))
@requires(Permission.AUDIT)
def download_bundle(office: TheOffice, case: AnyCase = None) -> Response:
    """`aferidor audit` o verifica e recalcula sem acesso à STN."""
    with office.read() as view:
        case = None if case is None else view.case(case).id
        return download_large(
            f"auditoria-{case or 'livro'}.zip", lambda out: export_bundle(view, case, out), ZIP
        )


@router.get("/audit/report", summary="Baixar o relatório do auditor", **gives_file(XLSX, _CSV))
@requires(Permission.AUDIT)
def download_audit_report(
    office: TheOffice, table: Annotated[TableName | None, Query(description="Só esta tabela, em CSV.")] = None
) -> Response:
    """Prazos perdidos, atualizações pagas, recolhimentos em aberto, limites e registros retroativos."""
    with office.read() as view:
        tables = auditor_tables(view)
    if table is None:
        return download(Upload("relatorio-do-auditor.xlsx", tables_to_xlsx(tables)), XLSX)
    return download(Upload(f"{table}.csv", table_to_csv(tables[NAMES.index(table)])), _CSV)
