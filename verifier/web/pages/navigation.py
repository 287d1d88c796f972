"""Addresses within the site."""

from urllib.parse import quote, urlencode


def safe_next(text: str) -> str:
    """A path of this site, or else the queue. Browsers read `\\` as `/`, and drop tabs and line breaks."""
    local = text.startswith("/") and not text.startswith("//") and "\\" not in text
    return text if local and text.isascii() and text.isprintable() else "/"


def address(*parts: object, **query: object) -> str:
    """`address("taxas", "rdp", banco="bb")` is `/taxas/rdp?banco=bb`. Empty values are left out."""
    given = {name: value for name, value in query.items() if value is not None and value != ""}
    path = "/" + "/".join(quote(str(part)) for part in parts).lstrip("/")
    return f"{path}?{urlencode(given)}" if given else path
