"""An append-only ledger."""
