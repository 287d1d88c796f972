"""Credentials, sessions and permissions."""
