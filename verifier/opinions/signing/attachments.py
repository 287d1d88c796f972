"""The files embedded in a PDF."""

from collections.abc import Iterator
from io import BytesIO

from pyhanko.pdf_utils.generic import DictionaryObject
from pyhanko.pdf_utils.reader import PdfFileReader


def read_attachments(pdf: bytes) -> dict[str, bytes]:
    """Each embedded file by name. Empty when there is none, or when the PDF cannot be read."""
    try:
        return dict(_files_under(PdfFileReader(BytesIO(pdf)).root["/Names"]["/EmbeddedFiles"]))
    except Exception:  # a damaged file fails anywhere in the parser, in any way
        return {}


def _files_under(node: DictionaryObject) -> Iterator[tuple[str, bytes]]:
    if "/Kids" in node:
        for kid in node["/Kids"]:
            yield from _files_under(kid.get_object())
        return
    for entry in list(node["/Names"])[1::2]:
        specification = entry.get_object()
        name = specification["/UF" if "/UF" in specification else "/F"]
        yield str(name), specification["/EF"]["/F"].data
