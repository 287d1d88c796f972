"""Whether a column that is not read could be a field that its table lacks.

The first of these that fits decides:

1. Its cells give a field away, whatever the heading, as factors or "Vencido" do: it could.
2. A claim has update dates and no updated amount, and it has amounts near the row's EQL: it could.
3. Its cells could not be the field's, such as codes, or amounts under a hundredth of the EQL: it could not.
4. Its heading has a word of the field, and its cells could be such values: it could.
5. Its heading starts with a word for something else, or it holds prose or row numbers: it could not.
6. Its heading is unknown or absent, and its cells look like the field's: it could.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from verifier.intake.cells import Cell, CellError, Unreadable, fold, plain
from verifier.intake.columns import Column
from verifier.intake.dates import DAY_FIRST, MONTH_FIRST
from verifier.intake.fields import AMOUNT, DATE, Field
from verifier.intake.headings import words

# Only at the start of a heading: "Valor devido ao banco" is not about a bank.
_UNRELATED = re.compile(
    r"(?:(?:codigo|numero|nome|no|sg|tp|tipo) )?"
    r"(?:obs|observac\w+|coment\w+|notas?|historico|justificativa|nome|item|ordem|index|unnamed|codigo$"
    r"|agencia|ag|banco|instituicao|cooperativa|conta|carteira|cpf|cnpj|cliente|mutuario|beneficiario|produtor"
    r"|gerente|responsavel|usuario|matricula|telefone|email|e mail|municipio|cidade|uf|estado|regiao|cep|ibge"
    r"|ano|exercicio|safra|portaria|programa|subprograma|linha|produto|cultura|modalidade|finalidade|fonte"
    r"|acao|lote|protocolo|processo|oficio|versao|moeda|referencia bacen|area|prazo|dias|parcelas|quantidade"
    r"|porte|garantia|sexo|genero|pessoa|ug|siafi|rating|risco|taxa|tx|percentual|juros$|spread|cat|tjlp|tlp|selic|rdp|dac|limite|eql2"
    r"|(?:valor )?(?:contratado|contrato|operacao|financiado|liberado|desembolsado|disponivel|limite|juros$)"
    r"|previsao|(?:data )?(?:vencimento|nascimento|envio|geracao|extracao|carga|processamento|emissao)"
    r"|data (?:venc|vcto|vencto))\b"
)
_A_LABEL = re.compile(r"(?:codigo|numero|nome|no|tipo|tp|obs\w*|ug|centro|natureza|conta)\b")
_OF_MONEY = re.compile(r"\b(?:valor|total|montante|eql1?|eqa|equalizacao)\b")
_ZERO_PADDED = re.compile("0[0-9]{1,5}")  # a wider one may be an amount in a field of fixed width
_LIKE_A_DATE = re.compile(
    r"(?<![0-9.])[0-9]{1,4}[-/. ]+(?:[0-9]{1,2}|[a-z]{3,9})[-/. ]+[0-9]|^\w{1,3}/[0-9]{2,4}$|#"
)
_SMALLEST_WHOLE_AMOUNT = 1000
_SMALLEST_LIMIT = 100_000
_LARGEST_FACTOR = 10
_MOST_FACTORS = 6
_ORDER = 10


class Stranger(NamedTuple):
    """A column that is not read."""

    heading: str
    cells: Sequence[Cell]
    """Some of the distinct ones that are filled."""
    beside: Sequence[tuple[Cell, Cell]] = ()
    """Some of its cells, each with the one of its row that the field is `sized_like`."""
    is_awaited: bool = False
    """The table fills the field that this one `follows`."""


def resemblance(field: Field[Any], column: Stranger) -> int:
    """0 if it could not, and more the likelier. With no filled cells, only the heading can clear it."""
    spelled, cells = " ".join(words(column.heading)), column.cells
    if field.betrayed_by and field.betrayed_by(spelled, cells):
        return 4
    is_hinted = bool(field.hints and re.search(field.hints, spelled))
    if not is_hinted and not field.required:
        if field.kind.sort in ("text", "code"):
            return 0
        if _UNRELATED.match(spelled):
            return 2 * (
                column.is_awaited and not _are_digits(cells) and bool(_is_sized(column, 1 / _ORDER, _ORDER))
            )
    if all(isinstance(cell, Unreadable) for cell in cells):
        return 1 + is_hinted
    readable = [cell for cell in cells if _reads(field, cell)]
    if readable and _is_out_of_scale(column, spelled):
        return 0
    if is_hinted and not readable:
        return 3 * (not _A_LABEL.match(spelled) and any(_is_garbled(field, spelled, cell) for cell in cells))
    if is_hinted:
        return 4 + column.is_awaited
    is_typical = 2 * len(readable) >= len(cells) and _is_typical(field, spelled, readable)
    return (2 + column.is_awaited) * is_typical


def holds_words(pattern: str, _: str, cells: Sequence[Cell]) -> bool:
    return any(re.search(pattern, fold(plain(cell))) for cell in cells)


def holds_factors(spelled: str, cells: Sequence[Cell]) -> bool:
    """A few values from 1 to 2, or from 100 to 200 with 100 among them. Low interest rates are such too."""
    numbers = {_value(_AN_AMOUNT, plain(cell).rstrip("% ")) for cell in cells} - {0}
    if None in numbers or len(numbers) > _MOST_FACTORS or re.search("juros|area|valor|prazo|dias", spelled):
        return False
    if 100 in numbers:
        numbers = {number / 100 for number in numbers}
    return all(1 <= number <= 2 for number in numbers) and any(1 < number < 2 for number in numbers)


def holds_large_amounts(spelled: str, cells: Sequence[Cell]) -> bool:
    """Bare digits may be a code, unless the heading speaks of money."""
    amounts = [cell for cell in cells if (_value(_AN_AMOUNT, cell) or 0) >= _SMALLEST_LIMIT]
    return bool(amounts) and (not _are_digits(amounts) or bool(_OF_MONEY.search(spelled)))


def _is_out_of_scale(column: Stranger, spelled: str) -> bool:
    """An amount that is far too high is the one to fear, so only what may be a code is cleared by that."""
    if not _are_digits(column.cells) or _OF_MONEY.search(spelled):
        return _is_sized(column, 1 / _ORDER**2, inf) is False
    is_constant = len(column.cells) == 1 and len({other for _, other in column.beside}) > 1
    return bool(column.beside) and (
        is_constant or bool(_A_LABEL.match(spelled)) or _is_sized(column, 1 / _ORDER, _ORDER) is False
    )


def _is_sized(column: Stranger, least: float, most: float) -> bool | None:
    """Whether half of its rows are within those multiples of the amount beside them. None if no row tells."""
    pairs = ([_value(_AN_AMOUNT, cell) for cell in pair] for pair in column.beside)
    ratios = [float(abs(own / other)) for own, other in pairs if own and other]
    return 2 * sum(least <= ratio <= most for ratio in ratios) >= len(ratios) if ratios else None


def _are_digits(cells: Sequence[Cell]) -> bool:
    return all(plain(cell).isdigit() for cell in cells)


def _reads(field: Field[Any], cell: Cell) -> bool:
    return _value(field, cell) is not None


def _value(field: Field[Any], cell: Cell) -> Any:
    column = Column(field, [])
    for notation in (DAY_FIRST, MONTH_FIRST) if field.kind.sort == "date" else (",", "."):
        column.notation = notation
        with suppress(CellError):
            return column.parse(cell)
    return None


def _is_garbled(field: Field[Any], spelled: str, cell: Cell) -> bool:
    """It has digits, or an error in their place, and is plainly no value of another sort."""
    if isinstance(cell, Unreadable):
        return True
    text = fold(plain(cell))
    has_digits = bool(re.search("[0-9#]", text))
    if field.kind.sort == "date":
        return has_digits and (spelled.startswith("data") or bool(_LIKE_A_DATE.search(text)))
    return has_digits and not _reads(_AN_AMOUNT, cell) and not _reads(_A_DATE, cell)


def _is_typical(field: Field[Any], spelled: str, cells: Sequence[Cell]) -> bool:
    """Codes and row numbers are numbers too."""
    if field.required or field.kind.sort not in ("amount", "rate", "factor", "flag"):
        return True
    if _A_LABEL.match(spelled) and _are_digits(cells):
        return field.kind.sort == "flag" and not spelled.startswith(("numero", "no "))
    if field.kind.sort == "flag":
        return True
    numbers: list[Decimal] = [n for cell in cells if (n := _value(_AN_AMOUNT, cell)) is not None]
    if _counts_rows(numbers) or any(_ZERO_PADDED.fullmatch(plain(cell)) for cell in cells):
        return False
    if field.kind.sort == "factor":
        return all(number < _LARGEST_FACTOR for number in numbers)
    if len(numbers) < len(cells) or not _are_digits(cells):
        return True
    return field.kind.sort == "rate" or min(numbers) == 0 or max(numbers) >= _SMALLEST_WHOLE_AMOUNT


def _counts_rows(numbers: Sequence[Decimal]) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))


_AN_AMOUNT, _A_DATE = Field("", AMOUNT), Field("", DATE)
