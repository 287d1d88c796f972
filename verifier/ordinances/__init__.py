"""The ordinance files and their loader."""
