"""Headless LibreOffice, with a profile for each process so that runs do not meet."""

import io
import re
import subprocess
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.environment import program

_CACHED_VALUE = re.compile(rb"</f><v>[^<]*</v>")


@cache
def _profile():
    return TemporaryDirectory(prefix="aferidor-libreoffice-")


def convert_command(files, to, folder):
    """Converts into `folder/out`. The profile is made by the first run and then reused."""
    profile = Path(_profile().name).as_uri()
    options = ["--headless", "--norestore", "--convert-to", to, "--outdir", str(folder / "out")]
    return [program("soffice", "libreoffice"), f"-env:UserInstallation={profile}", *options, *map(str, files)]


def convert(files, to, folder):
    """Each file's bytes, by name, after LibreOffice has opened it and saved it as `to`. One start for all."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    paths = [folder / name for name in files]
    subprocess.run(convert_command(paths, to, folder), check=True, capture_output=True, timeout=600)
    ending = to.partition(":")[0]
    return {path.name: (folder / "out" / f"{path.stem}.{ending}").read_bytes() for path in paths}


def without_cached_values(xlsx):
    """LibreOffice keeps the stored value of a formula, and calculates only those that have none."""
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, _CACHED_VALUE.sub(b"</f>", source.read(name)))
    return output.getvalue()


def recalculated(workbooks, folder):
    return convert({name: without_cached_values(xlsx) for name, xlsx in workbooks.items()}, "xlsx", folder)
