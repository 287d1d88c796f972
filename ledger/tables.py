"""The ledger's tables as models. The migrations create them, with the triggers that guard them."""

from sqlalchemy import BigInteger, Column, Index, Integer, Text
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel


class LedgerTable(SQLModel, registry=registry()):
    """Its own registry keeps these tables out of an application's metadata and migrations."""


class EntryRow(LedgerTable, table=True):
    """`data` is the evidence. The other columns follow from it, and are kept for speed."""

    __tablename__ = "ledger_entries"
    __table_args__ = (
        Index("ledger_entries_by_kind", "kind", "idx"),
        Index("ledger_entries_by_subject", "subject", "idx"),
    )

    idx: int = Field(
        sa_column=Column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False)
    )
    kind: str = Field(sa_type=Text)
    subject: str = Field(sa_type=Text)
    nodes: bytes
    """The hashes of the 1, 2, 4 … entries that end here, for each power of two that divides `idx + 1`."""
    data: bytes


class FileRow(LedgerTable, table=True):
    __tablename__ = "ledger_files"

    sha256: str = Field(sa_type=Text, primary_key=True)
    size: int = Field(sa_type=BigInteger)


class ChunkRow(LedgerTable, table=True):
    __tablename__ = "ledger_chunks"

    sha256: str = Field(sa_type=Text, primary_key=True)
    number: int = Field(primary_key=True)
    data: bytes
    encoding: str | None = Field(default=None, sa_type=Text)
    """`zlib`, or None for the bytes as they are."""
