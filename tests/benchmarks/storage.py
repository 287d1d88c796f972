"""What a case of 600 rows, each its own line, adds to the ledger, beside the same bytes kept as they are."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from os import environ

from tests.benchmarks import claims
from tests.benchmarks.measure import Measure
from tests.support.claims import sheet_bytes
from tests.support.offices import OPERATOR, environment_of, found_office
from verifier.intake.upload import Upload
from verifier.reference import rulemaking

ROWS = 600
_SIZES = """
SELECT (SELECT sum(length(data)) FROM ledger_entries), (SELECT sum(length(data)) FROM ledger_chunks),
       (SELECT sum(size) FROM ledger_files)
"""


def run(scratch):
    claim, sheet = claims.each_its_own_line(ROWS), scratch / "claim.csv"
    sheet.write_bytes(sheet_bytes(*claim.rows))
    with found_office(scratch / "home") as office:
        rulemaking.add_lines(office, OPERATOR, Upload("lines.csv", dict(claim.files)["--lines="]))
        before = _sizes(office)
        steps = {
            "filed and checked": ("submit", sheet, "--bank=bb", f"--received-on={claim.received_on}"),
            "with its signed opinion": ("opinion", "issue", "2017-000001", "--out", scratch / "parecer.pdf"),
        }
        for stage, arguments in steps.items():
            command = [sys.executable, "-m", "verifier.cli", *arguments]
            subprocess.run(command, env=environ | environment_of(office), capture_output=True, check=True)
            entries, stored, plain = (now - was for now, was in zip(_sizes(office), before, strict=True))
            ours, peer = (entries + stored) / ROWS, (entries + plain) / ROWS
            yield Measure(
                f"Ledger bytes a row, {ROWS}-row case, {stage}",
                f"{ours:,.0f} B",
                f"{peer:,.0f} B",
                f"{ours / peer:.2f}×",
                "≤ 0.2×",
                ours <= peer / 5,
            )


def _sizes(office):
    with closing(sqlite3.connect(office.settings.home / "aferidor.sqlite")) as database:
        return database.execute(_SIZES).fetchone()
