"""Addresses within the site."""


def safe_next(text: str) -> str:
    """A path of this site, or else the queue. Browsers read `\\` as `/`, and drop tabs and line breaks."""
    local = text.startswith("/") and not text.startswith("//") and "\\" not in text
    return text if local and text.isascii() and text.isprintable() else "/"
