"""People's files to typed values."""
