"""The scheduler and its mail."""
