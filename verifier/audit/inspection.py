"""`ledger verify`: the ledger's own checks, then the derived tables against the entries."""

from dataclasses import replace

from ledger.database import translating_errors
from ledger.errors import LedgerError
from ledger.report import Fault, Faults, Report
from ledger.verify import verified
from verifier.calculation.errors import AferidorError
from verifier.installation.cores import HelperError, Progress
from verifier.installation.rebuild import disagreements
from verifier.records.office import Office, View


def inspect_ledger(
    office: Office, checkpoint: bytes | None = None, *, progress: Progress | None = None
) -> Report:
    """All of one snapshot. `progress` is of the tables, which take the longest."""
    with office.read():
        text = None if checkpoint is None else as_signed(checkpoint)
    with verified(office.ledger, office.notary, text) as (report, tx):
        if not report.intact:  # Tables cannot be held against entries that are themselves in doubt.
            return report
        return replace(report, faults=_of_the_tables(View(office, tx), progress))


def _of_the_tables(view: View, progress: Progress | None) -> list[Fault]:
    faults = Faults()
    try:
        with translating_errors(view.office.ledger.engine):
            for fault in disagreements(view, progress):
                faults.add(fault.code, fault.message)
    except HelperError:  # It says nothing of the ledger.
        raise
    except (LedgerError, AferidorError) as error:
        faults.add("derived_table", f"As tabelas derivadas não puderam ser conferidas. {error}")
    return faults.listed()


def as_signed(checkpoint: bytes) -> str:
    """As it was before a mail client or Windows saved it."""
    encoding = "utf-16" if checkpoint[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    lines = checkpoint.decode(encoding, errors="replace").strip().splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines)
