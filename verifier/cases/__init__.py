"""Use cases, entry types, case state and deadlines."""
