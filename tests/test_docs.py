"""The manual's examples run, and what it names exists."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from verifier import cli
from verifier.calculation.calibration.choices import CHOICES
from verifier.calculation.causes import CAUSES
from verifier.calculation.findings import CODES
from verifier.calculation.readings import READINGS
from verifier.calculation.vocabulary import MEANINGS
from verifier.records.settings import Settings
from verifier.records.state.case import STATES

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
GUIDES = ["docs/guia-do-revisor.md", "docs/guia-do-banco.md"]
PORTUGUESE = [*GUIDES, "docs/procedimento.md", "docs/arquivos.md", "docs/saldos.md"]
TEMPLATES = "".join(
    path.read_text() for path in ROOT.glob("templates/**/*") if path.suffix in (".html", ".txt")
)


def links(page):
    """Each local link's file and anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", PAGES[page]):
        name, _, anchor = target.partition("#")
        yield (ROOT / page).parent / name if name else ROOT / page, anchor


def examples(text):
    """Each `$ ` line of the console blocks, with the lines shown under it."""
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            yield shlex.split(command), shown


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```console" in text])
def test_the_examples_print_what_the_page_shows(run, tmp_path, page):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    for (program, *arguments), shown in examples(PAGES[page]):
        ran = run(*arguments, expect=None)
        assert program == "aferidor"
        assert ran.status == int("Resultado: NÃO CONFORME" in " ".join(ran.out.split())), ran.err
        for fragment in (part for line in shown for part in line.split("…")):
            assert " ".join(fragment.split()) in " ".join(ran.out.split())


@pytest.mark.parametrize("page", PAGES)
def test_every_command_and_flag_that_a_page_names_exists(page):
    for mention in re.findall(r"(?:^|[`$] ?|\s{2})aferidor ([a-z][^`\n|#>&]*)", PAGES[page], re.MULTILINE):
        words = re.findall(r"[\w-]+", mention)
        assert words[0] in cli.COMMANDS, mention
        command = typer.main.get_command(cli._app(words[0])).commands[words[0]]
        if hasattr(command, "commands") and words[1:]:
            command = command.commands[words[1]]
        flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, mention


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for path, anchor in links(page):
        assert path.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], path


def test_nothing_that_a_reviewer_or_a_bank_reads_leads_to_an_english_page():
    linked = {str(path.relative_to(ROOT)) for page in PORTUGUESE for path, _ in links(page)}
    assert linked <= {*PORTUGUESE, "docs/examples"}
    assert re.findall(r"[\w/-]+\.md\b", TEMPLATES) == []


@pytest.mark.parametrize("page", GUIDES)
def test_every_button_that_a_guide_names_is_in_the_pages(page):
    shown = TEMPLATES + "".join(path.read_text() for path in ROOT.glob("verifier/web/pages/*.py"))
    named = (part for bold in re.findall(r"\*\*(.+?)\*\*", PAGES[page]) for part in re.split(" › | N ", bold))
    assert [name for name in named if name not in shown] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("README.md", [page for page in PAGES if page != "README.md"]),
        ("docs/rules.md", [f"| {r} |" for r in READINGS if r[0] == "R"]),
        ("docs/procedimento.md", [f"`{code}`" for code in (*CODES, *CAUSES, *STATES)]),
        ("docs/procedimento.md", [*(title for _, title in CODES.values()), *STATES.values()]),
        (
            "docs/crop-years.md",
            [*(f"`{name}`" for name in CHOICES), *(f"| {r} |" for r in READINGS if r[0] == "I")],
        ),
        ("docs/ordinances.md", [f"`{name}" for name in MEANINGS]),
        ("docs/operations.md", [f"`AFERIDOR_{name.upper()}`" for name in Settings.model_fields]),
    ],
)
def test_nothing_is_left_out_of_its_page(page, names):
    assert [name for name in names if name not in PAGES[page]] == []
