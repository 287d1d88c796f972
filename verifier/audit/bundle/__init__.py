"""Evidence that leaves STN in one ZIP file, and is checked with no database. See docs/ledger-format.md."""

from verifier.audit.bundle.auditing import Audit, audit_bundle
from verifier.audit.bundle.exporting import export_bundle
from verifier.audit.bundle.layout import Manifest

__all__ = ["Audit", "Manifest", "audit_bundle", "export_bundle"]
