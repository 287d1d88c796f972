"""Checks on what a person types, before it is recorded for good."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from verifier.calculation import brazilian
from verifier.calculation.money import round_cents
from verifier.intake.cells import CellError, fold
from verifier.intake.dates import DAY_FIRST, parse_date, parse_date_or_month
from verifier.intake.numbers import decimal_mark, parse_number
from verifier.records.errors import RefusedError

LINE_LENGTH = 300
NOTE_LENGTH = 4000

_LARGEST = Decimal(10) ** 13
_EMAIL = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64}@[A-Za-z0-9](?:[A-Za-z0-9.-]{0,200}[A-Za-z0-9])?")
_IDENTIFIER = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")


def line(text: str, label: str, limit: int = LINE_LENGTH) -> str:
    return note(" ".join(text.split()), label, limit)


def note(text: str, label: str, limit: int = NOTE_LENGTH) -> str:
    """Text that may run over several lines."""
    text = text.replace("\r\n", "\n").replace("\t", " ").strip()
    if not text:
        raise RefusedError(f"Informe {label}.")
    if len(text) > limit:
        raise RefusedError(f"Encurte {label}: o limite é de {brazilian.number(limit)} caracteres.")
    if any(_unprintable(character) for character in text.replace("\n", "")):
        raise RefusedError(f"Retire os caracteres de controle ao informar {label}.")
    return text


def file_name(name: str) -> str:
    """A name is only a label, so an odd one is mended rather than refused."""
    base = re.split(r"[/\\]", name)[-1]
    return "".join("\N{REPLACEMENT CHARACTER}" if _unprintable(c) else c for c in base)[-200:] or "arquivo"


def identifier(text: str, label: str) -> str:
    """Lower case, so that `BB` and `bb`, or `Ana` and `ana`, are never two."""
    name = text.strip().lower()
    if not _IDENTIFIER.fullmatch(name):
        raise RefusedError(
            f"Use até 64 letras sem acento, algarismos, ponto, hífen ou @ para {label} (e não {text[:70]!r})."
        )
    return name


def email(text: str) -> str:
    if not _EMAIL.fullmatch(text.strip()):
        raise RefusedError(f"{text[:70]!r} não é um endereço de e-mail.")
    return text.strip()


def amount(value: Decimal, label: str, *, zero: bool = False) -> Decimal:
    if not value.is_finite() or abs(value) >= _LARGEST or value != round_cents(value):
        raise RefusedError(f"Informe {label} em reais, com até duas casas decimais.")
    if value < 0 or not (value or zero):
        raise RefusedError(f"Informe {label} como um valor positivo.")
    return round_cents(value)


def past_day(day: date | None, today: date, label: str) -> date:
    if day is not None and day > today:
        raise RefusedError(
            f"A data {label} ({brazilian.day(day)}) é futura. Só se registra o que já ocorreu."
        )
    return day or today


def parse_day(text: str) -> date:
    """ISO, or dd/mm/aaaa."""
    try:
        return parse_date(text.strip(), DAY_FIRST)
    except CellError as error:
        raise RefusedError(f"Data inválida: {error}.") from None


def parse_month(text: str) -> date:
    """The first day of `2017-07`, `07/2017`, or any date's month."""
    try:
        return parse_date_or_month(text.strip(), DAY_FIRST).replace(day=1)
    except CellError as error:
        raise RefusedError(f"Mês inválido: {error}.") from None


def parse_reais(text: str) -> Decimal:
    """`1234.56`, `1234,56` or `R$ 1.234,56`. A lone `1.234` could be either, and is refused."""
    try:
        return parse_number(text.strip(), decimal_mark(text.strip()))
    except CellError as error:
        raise RefusedError(f"Valor inválido: {error}.") from None


def folded(text: str) -> str:
    """As searches compare it: no case, no accents."""
    plain = fold(text)
    return plain if plain.isprintable() else "".join(c for c in plain if not _unprintable(c))


def _unprintable(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


def columns(texts: Iterable[str] | None) -> dict[str, str]:
    """Each is `HEADING=FIELD`."""
    said = {}
    for text in texts or ():
        heading, _, field = text.rpartition("=")
        if not (heading.strip() and field.strip()):
            raise RefusedError(f"Escreva TÍTULO=CAMPO, como “Valor final=eqa” (e não {text[:70]!r}).")
        said[heading.strip()] = field.strip()
    return said
