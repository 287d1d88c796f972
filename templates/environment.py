"""How every template is rendered."""

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from templates import ROOT


def environment_for(folder: str) -> Environment:
    """Users' text is escaped in all but plain-text templates, and a missing name is an error."""
    return Environment(
        loader=FileSystemLoader(ROOT / folder),
        autoescape=select_autoescape(disabled_extensions=["txt"], default=True),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
