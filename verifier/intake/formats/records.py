"""A JSON list of records, as the SGS service gives. The keys become the header, on row 1."""

import json
import re
from decimal import Decimal

from verifier.intake.cells import Cell, Unreadable
from verifier.intake.faults import FileError
from verifier.intake.formats.grid import Grid
from verifier.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_many

_NUMBER = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}")


def read_records(text: str) -> Grid:
    if text.count("{") + text.count("[") > MAX_ROWS or text.count(",") > MAX_CELLS:
        raise FileError(too_many(MAX_ROWS, "linhas"))
    try:
        records = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise FileError("o JSON está incompleto ou malformado") from error
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise FileError("o JSON não é uma lista de registros; pode ser uma resposta de erro do serviço")
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > MAX_COLUMNS or len(keys) * len(records) > MAX_CELLS:
        raise FileError(too_many(MAX_CELLS, "células"))
    return Grid(rows=[list(keys), *([_cell(record.get(key)) for key in keys] for record in records)])


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if not isinstance(value, str):
        return Unreadable("o valor não é um texto nem um número")
    return Decimal(value) if _NUMBER.fullmatch(value) else value.strip()
