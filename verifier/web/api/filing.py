"""Filing a sheet, and trying one without filing it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Response, UploadFile
from pydantic import Field

from verifier.access.roles import Caller, Permission
from verifier.calculation.result import Result
from verifier.cases import submission
from verifier.records.office import Office
from verifier.records.state.case import State
from verifier.web.api.fields import MULTIPART, ForBank, ReceivedOn, WithTables
from verifier.web.api.results import ResultPage, result_page
from verifier.web.api.routing import as_json, topic
from verifier.web.bodies import BALANCES_BYTES, as_balances, as_upload
from verifier.web.guard import SignedIn, TheOffice, requires

router = topic("Envio de planilhas")


class Trial(WithTables):
    sheet: UploadFile = Field(description="O Anexo III, em CSV, XLSX, XLS ou ODS.")
    bank: ForBank = None
    corrects: str | None = Field(default=None, description="O processo que a planilha corrige.")
    balances: UploadFile | None = Field(
        default=None, description="Saldos por contrato, para recalcular a MSD."
    )


class Filing(Trial):
    received_on: ReceivedOn = None


@dataclass(frozen=True)
class Filed:
    case: str
    state: State
    version: int
    repeated: bool
    result: ResultPage
    warnings: tuple[str, ...] = ()


@router.post(
    "/cases",
    summary="Registrar uma planilha",
    status_code=201,
    response_model=Filed,
    responses={200: {"model": Filed, "description": "A planilha já estava registrada."}},
)
@requires(Permission.FILE, max_body=BALANCES_BYTES)
def submit(office: TheOffice, caller: SignedIn, form: Annotated[Filing, MULTIPART]) -> Response:
    """Confere a planilha e abre o prazo de resposta. Enviar de novo o mesmo arquivo dá o mesmo processo, com
    200 em vez de 201. Uma planilha não conforme também é registrada: veja `result.verdict`. Um provável
    engano de banco, de processo ou de data vem em `warnings`."""
    bank, received_on = _bank(office, caller, form), caller.date_of_receipt(form.received_on)
    with as_balances(form.balances, form.said) as balances:
        done = submission.submit(
            office,
            caller.login,
            as_upload(form.sheet, form.said),
            bank=bank,
            received_on=received_on,
            corrects=form.corrects or None,
            balances=balances,
        )
    with office.read() as view:
        view.keep(done.version.verified.event, done.result)
        shown = caller.disclosure(view, done.case).result(done.version.verified)
    result = result_page(done.version.verified.index, shown)
    filed = Filed(done.case.id, done.case.state, done.version.number, done.repeated, result, done.warnings)
    return as_json(filed, 200 if done.repeated else 201, f"/cases/{done.case.id}")


@router.post("/trials", summary="Testar uma planilha")
@requires(Permission.FILE, max_body=BALANCES_BYTES)
def try_sheet(office: TheOffice, caller: SignedIn, form: Annotated[Trial, MULTIPART]) -> Result:
    """O que o registro encontraria hoje, com todas as linhas e seus cálculos. Nada é registrado."""
    bank = _bank(office, caller, form)
    with as_balances(form.balances, form.said) as balances:
        return submission.try_sheet(
            office,
            as_upload(form.sheet, form.said),
            bank=bank,
            corrects=form.corrects or None,
            balances=balances,
            actor=caller.login,
        )


def _bank(office: Office, caller: Caller, form: Trial) -> str:
    if not form.corrects:
        return caller.acting_for(form.bank)
    with office.read() as view:
        corrected = caller.case(view, form.corrects)
    return caller.acting_for(form.bank or corrected.bank)
