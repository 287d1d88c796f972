"""`ledger verify`: the ledger's own checks, then the derived tables against the entries."""

from dataclasses import replace

from ledger.database import translating_errors
from ledger.errors import LedgerError
from ledger.report import Fault, Faults, Report
from ledger.verify import Verification, verifying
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
    with verifying(office.ledger, office.notary, text) as verification:
        # The tables are begun first, so that helpers have work while this process goes through the ledger.
        # Nothing that comes of them counts, not even an error, if the entries are themselves in doubt.
        try:
            faults = _of_the_tables(office, verification, progress)
        except Exception:
            if verification.report().intact:
                raise
        report = verification.report()
        return replace(report, faults=faults) if report.intact else report


def _of_the_tables(office: Office, verification: Verification, progress: Progress | None) -> list[Fault]:
    faults, tx = Faults(), verification.tx
    try:
        # Without the savepoint, a query that fails would end PostgreSQL's transaction.
        with translating_errors(office.ledger.engine), tx.connection.begin_nested():
            for fault in disagreements(View(office, tx), progress, verification.advance):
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
