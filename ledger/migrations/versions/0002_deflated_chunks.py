"""A chunk may be stored deflated. Those already there stay as they are."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("ledger_chunks", sa.Column("encoding", sa.Text))
