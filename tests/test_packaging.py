"""What pip installs is all that the program needs. tests/cli/test_demo.py runs the demo from the wheel."""

import re
import subprocess
import sys
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("verifier", "ledger", "templates")
FILES = [
    path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
]


def normal(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def test_the_wheel_has_every_file_of_the_packages_and_the_command(tmp_path):
    """The build leaves out what git ignores, so a clone for a git URL has these files too."""
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        (scripts,) = (wheel.read(name) for name in wheel.namelist() if name.endswith("entry_points.txt"))
    assert packed == {path.relative_to(ROOT).as_posix() for path in FILES}
    assert b"aferidor = verifier.cli:main" in scripts


def test_the_program_imports_nothing_that_only_the_tests_install():
    source = "\n".join(path.read_text() for path in FILES if path.suffix == ".py")
    statements = re.findall(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", source, re.M)
    imported = {"".join(names) for names in statements} - {*PACKAGES, *sys.stdlib_module_names}
    locked = set(re.findall(r"^([\w-]+)==", (ROOT / "deploy/requirements.lock").read_text(), re.M))
    providers = packages_distributions()
    assert "typer" in imported
    assert [name for name in imported if locked.isdisjoint(map(normal, providers[name]))] == []
