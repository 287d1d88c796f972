"""Aferidor: recomputes banks' interest equalization claims and keeps the evidence."""

__version__ = "0.1.0"
