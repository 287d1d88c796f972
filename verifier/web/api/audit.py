"""Checking the whole: the ledger's integrity, replay, bundles and the auditor's report."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import UploadFile
from pydantic import Field

from ledger.report import Fault
from verifier.access.roles import Permission
from verifier.audit.inspection import inspect_ledger
from verifier.web.api.fields import MULTIPART, Input
from verifier.web.api.routing import topic
from verifier.web.bodies import as_upload
from verifier.web.guard import TheOffice, requires

router = topic("Auditoria")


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
