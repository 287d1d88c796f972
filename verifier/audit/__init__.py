"""Replay, evidence bundles and the auditor's report."""
