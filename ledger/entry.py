"""An entry, and the bytes that stand for it in the tree."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Self

import orjson

from ledger.errors import InvalidEntryError, TamperingError
from ledger.hashing import hash_leaf

FORMAT = 1

# PostgreSQL cannot index much more than this many four-byte characters.
_MAX_LABEL = 500
# Integers stay within 53 bits, so that any language's JSON parser reads them exactly.
_ENCODING = orjson.OPT_SORT_KEYS | orjson.OPT_STRICT_INTEGER
_SCALARS = frozenset({str, int, bool, type(None)})
_FIELD_TYPES = {
    "actor": str,
    "body": dict,
    "files": list,
    "format": int,
    "index": int,
    "kind": str,
    "recorded_at": str,
    "subject": str,
    "version": int,
}


@dataclass(frozen=True)
class Entry:
    """One recorded fact. `data` is the evidence; the other fields are read from it."""

    index: int
    kind: str
    version: int
    subject: str
    actor: str
    recorded_at: datetime
    body: dict[str, Any] = field(hash=False)
    files: tuple[str, ...]
    data: bytes = field(repr=False)

    @property
    def leaf_hash(self) -> bytes:
        return hash_leaf(self.data)

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """The entry these bytes hold. Raises TamperingError if they hold none."""
        try:
            fields = _decode(data)
            recorded_at = datetime.fromisoformat(fields["recorded_at"])
            if recorded_at.tzinfo is not UTC:
                raise ValueError("a hora do registro não está em UTC")
        except ValueError as error:
            raise TamperingError(f"Registro ilegível no livro: {error}.") from error
        return cls(
            fields["index"],
            fields["kind"],
            fields["version"],
            fields["subject"],
            fields["actor"],
            recorded_at,
            fields["body"],
            tuple(fields["files"]),
            data,
        )

    @classmethod
    def create(
        cls,
        index: int,
        kind: str,
        body: dict[str, Any],
        *,
        subject: str,
        actor: str,
        recorded_at: datetime,
        files: tuple[str, ...] = (),
        version: int = 1,
    ) -> Self:
        """Serialise a new entry. This is the only time its bytes are ever produced."""
        try:
            _check_labels(kind, subject, actor)
            if not isinstance(body, dict) or type(version) is not int or version < 1:
                raise ValueError("o corpo deve ser um objeto, e a versão um inteiro positivo")
            if recorded_at.tzinfo is None:
                raise ValueError("a hora do registro não tem fuso")
            recorded_at = recorded_at.astimezone(UTC)
            fields = {
                "actor": actor,
                "body": body,
                "files": files,
                "format": FORMAT,
                "index": index,
                "kind": kind,
                "recorded_at": recorded_at,
                "subject": subject,
                "version": version,
            }
            data = orjson.dumps(fields, option=_ENCODING | orjson.OPT_UTC_Z)
            _check_exact(body.values())
        except (ValueError, orjson.JSONEncodeError) as error:
            raise InvalidEntryError(f"O registro {kind!r} não pode ser gravado: {error}.") from error
        # Read back, so that the body is what a later reader sees and shares nothing with the caller's.
        return cls(index, kind, version, subject, actor, recorded_at, orjson.loads(data)["body"], files, data)


def _decode(data: bytes) -> dict[str, Any]:
    try:
        fields = orjson.loads(data)
    except orjson.JSONDecodeError:
        fields = None
    if type(fields) is not dict:
        raise ValueError("o conteúdo não é um objeto JSON")
    if fields.get("format") != FORMAT:
        raise ValueError(f"o formato {fields.get('format')!r} é desconhecido nesta versão do programa")
    for name, expected in _FIELD_TYPES.items():
        if type(fields.get(name)) is not expected:
            raise ValueError(f"o campo {name} falta ou tem o tipo errado")
    if not all(type(file) is str for file in fields["files"]):
        raise ValueError("o campo files tem o tipo errado")
    return fields


def _check_labels(*labels: str) -> None:
    for label in labels:
        if not isinstance(label, str) or not 0 < len(label) <= _MAX_LABEL or "\0" in label:
            raise ValueError(f"tipo, assunto e autor devem ter de 1 a {_MAX_LABEL} caracteres, nenhum nulo")


def _check_exact(values: Iterable[object]) -> None:
    """Refuse floats, and whatever else would not be read back as the value that was given."""
    for value in values:
        if type(value) in _SCALARS:
            continue
        if isinstance(value, dict):
            _check_exact(value.values())
        elif isinstance(value, list | tuple):
            _check_exact(value)
        elif not isinstance(value, str | int):
            raise ValueError(f"o valor {value!r} é do tipo {type(value).__name__}; use texto ou inteiro")
