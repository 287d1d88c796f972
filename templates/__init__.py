"""Templates and assets of the opinion, the pages and the mail."""

from pathlib import Path

ROOT = Path(__file__).parent
