"""Recomputes the MSD and the contract count from a file of balances. Only this package imports DuckDB."""

from verifier.intake.balances.reader import read_balances

__all__ = ["read_balances"]
