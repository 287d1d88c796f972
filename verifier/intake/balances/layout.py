"""The two layouts of a file of balances, and where a file has their columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from verifier.calculation.period import month_end
from verifier.intake.annex import SEQUENCIAL
from verifier.intake.cells import DASHES, Cell, CellError, column_letter, fold, plain, show
from verifier.intake.dates import date_order, find_day, find_month
from verifier.intake.faults import FileError
from verifier.intake.fields import AMOUNT, CODE, DATE, DATE_OR_DASH, Field, Kind
from verifier.intake.headers import Header, find_header, rank
from verifier.intake.limits import MAX_VALUE_LENGTH
from verifier.intake.notes import listing
from verifier.intake.section import SCALED

YES = ("s", "sim", "1", "x", "v", "verdadeiro", "y", "yes", "t", "true")
NO = ("n", "nao", "não", "0", "f", "falso", "no", "false", "-")
FACTOR_SHAPE = "[0-9]{1,2}(?:[.,][0-9]+)?"
NEUTRAL_FACTOR = "0?[01](?:[.,]0+)?"


def _parse_month(cell: Cell, order: str | None) -> date:
    text = fold(plain(cell))
    day = cell if isinstance(cell, date) else find_month(text) or find_day(text, order)
    if day is None or day not in (day.replace(day=1), month_end(day)):
        raise CellError(f"{show(cell)} não é um mês; escreva mm/aaaa")
    return day.replace(day=1)


def _parse_flag(cell: Cell, _: str | None) -> bool:
    text = fold(plain(cell))
    if text not in YES and text not in NO and text not in DASHES:
        raise CellError(f"esperava sim ou não, mas há {show(cell)}")
    return text in YES


def _parse_factor(cell: Cell, _: str | None) -> bool:
    """Whether the operation is weighted. No factor reaches a thousand, so either mark is decimal."""
    text = plain(cell)
    if text not in DASHES and not re.fullmatch(FACTOR_SHAPE, text):
        raise CellError(f"{show(cell)} não é um fator de ponderação, como 1 ou 1,25")
    return text not in DASHES and not re.fullmatch(NEUTRAL_FACTOR, text)


_FLAG = Kind(_parse_flag)
_ID = "(n|no|nr|nro|num|numero|cod|codigo|id)?(d[oa])?"
_IS = "(ind|indicador|flag|operacao|contrato)?(de)?"

CONTRACT = Field("Contrato", CODE, (f"{_ID}contrato(id)?|contract(id)?", f"{_ID}operacao"))
DAY = Field(
    "Data", DATE, ("(data|dt)(d[oa])?(saldo|posicao)", "(data|dt)(de)?(ref|referencia|base)|dia|date")
)
BALANCE = Field("Saldo", AMOUNT, ("(valor|vlr?)?(do)?saldo(devedor)?(diario|dodia)?", "balance"))
MONTH = Field(
    "Mês",
    Kind(_parse_month, date_order),
    ("(mes|mesano|anomes)(de)?(ref|referencia)?|competencia|month", "periodo|referencia", "data", *DAY.names),
)
AVERAGE = Field(
    "Saldo Médio",
    AMOUNT,
    ("(valor|vlr?)?(do)?saldo(devedor)?medio(diario)?(mensal|[dn]omes)?", "msd|smda|media(mensal)?"),
)
GRANTED = Field(
    "Data da Contratação",
    DATE_OR_DASH,
    ("(data|dt)?(d[aeo])?(contratacao|concessao)|(data|dt)(d[aeo])?contrato|(contratado|concedido)em",),
    required=False,
)
OVERDUE_PART = Field(
    "Saldo Vencido", AMOUNT, ("(saldo|valor|vlr?)(medio)?(vencido|ematraso)(medio)?",), required=False
)
OVERDUE = Field("Vencido", _FLAG, (f"{_IS}(vencid[oa]|ematraso|inadimplente)",), required=False)
FACTOR = Field(
    "Fator de Ponderação", Kind(_parse_factor), ("fator(de)?ponderacao|ponderador",), required=False
)
WEIGHTED = Field("Ponderada", _FLAG, (f"{_IS}(ponderad[oa]|(com)?ponderacao)",), required=False)

_OPTIONAL = (GRANTED, OVERDUE_PART, OVERDUE, FACTOR, WEIGHTED)
_DAILY: tuple[Field[Any], ...] = (SEQUENCIAL, CONTRACT, DAY, BALANCE, *_OPTIONAL)
_MONTHLY: tuple[Field[Any], ...] = (SEQUENCIAL, CONTRACT, MONTH, AVERAGE, *_OPTIONAL)


@dataclass(frozen=True)
class Columns:
    header: Header
    at: dict[Field[Any], int]
    """The position of each field that the file has, in the layout's order."""

    @property
    def monthly(self) -> bool:
        return MONTH in self.at

    @property
    def when(self) -> Field[date]:
        return MONTH if self.monthly else DAY

    @property
    def amount(self) -> Field[Any]:
        return AVERAGE if self.monthly else BALANCE

    def has(self, *fields: Field[Any]) -> bool:
        return any(field in self.at for field in fields)

    @property
    def named(self) -> int:
        """How many columns there are up to the last heading."""
        return 1 + max(column for column, heading in enumerate(self.header.headings) if heading)


def is_heading(text: str) -> bool:
    return any(rank(text, field) is not None for field in (*_DAILY, MONTH, AVERAGE))


def find_columns(rows: Sequence[Sequence[Cell]]) -> Columns:
    found = [(header, fields) for fields in (_DAILY, _MONTHLY) if (header := find_header(rows, fields))]
    if not found:
        raise FileError("não há um cabeçalho com as colunas Sequencial, Contrato, Data e Saldo")
    if sum(not header.missing(fields) for header, fields in found) > 1:
        raise FileError("há uma coluna Saldo e uma coluna Saldo Médio; deixe só a que forma a MSD")
    header, fields = min(found, key=lambda each: len(each[0].missing(each[1])))
    if missing := [field.title for field in header.missing(fields)]:
        lack = "falta a coluna" if len(missing) == 1 else "faltam as colunas"
        raise FileError(
            f"{lack} {listing(missing)} no cabeçalho; saldos diários pedem Data e Saldo, "
            "e médias mensais pedem Mês e Saldo Médio"
        )
    for field, columns in header.columns.items():
        if len(columns) > 1:
            raise FileError(f"há mais de uma coluna {field.title}: {listing(map(column_letter, columns))}")
    _refuse_other_units(rows[: header.rows.stop + 1])
    return Columns(header, {field: header.columns[field][0] for field in fields if field in header.columns})


def _refuse_other_units(rows: Sequence[Sequence[Cell]]) -> None:
    for cell in (cell for row in rows for cell in row):
        if isinstance(cell, str) and SCALED.search(fold(cell[:MAX_VALUE_LENGTH])):
            raise FileError(f"{show(cell)} indica outra unidade; informe os valores em reais")
