"""Everything the ledger raises. Messages are for the user, in Brazilian Portuguese."""


class LedgerError(Exception):
    """The ledger could not do what was asked."""


class StorageError(LedgerError):
    """The database is unreachable, full, locked for too long or refused a statement."""


class SchemaError(StorageError):
    """The database's tables are missing, or belong to an older or newer release."""


class NotFoundError(LedgerError):
    """The entry, tree size or file asked for is not in the ledger."""


class InvalidEntryError(LedgerError):
    """The values cannot be recorded as an entry."""


class FormatError(LedgerError):
    """A key, note, checkpoint or receipt is not well formed."""


class NotaryError(LedgerError):
    """The notary's folder or key is missing or unusable, or the step asked for does not apply."""


class TamperingError(LedgerError):
    """The evidence is not what was recorded or signed."""


class ProofError(TamperingError):
    """A Merkle proof does not lead to the root it should."""


class SignatureError(TamperingError):
    """No trusted key signed the note."""


class RollbackError(TamperingError):
    """The ledger does not extend the last checkpoint signed."""
