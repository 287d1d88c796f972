"""How large a file of balances may be. A half-year of 1.5 million contracts is 270 million rows, or 14 GB."""

from verifier.intake.limits import MEGABYTE

GIGABYTE = 1024 * MEGABYTE

MAX_BYTES = 32 * GIGABYTE
MAX_UNPACKED = 32 * GIGABYTE
MAX_PACKING_RATIO = 200
MAX_RECORDS = 1_000_000_000
MAX_LINE_LENGTH = 65_536
MAX_UNCLAIMED = 100
MAX_PLACES = 5

DECIMALS = 12
"""With 15 whole digits, a month's 31 days and MAX_RECORDS, a sum just fits DuckDB's 38 digits."""
AMOUNT_TYPE = f"DECIMAL(38, {DECIMALS})"
LARGEST_DOUBLE = 10**13
"""A double holds 15 digits, so from here on it may have lost the cents."""
