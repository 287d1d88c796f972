"""Accounts, credentials and sign-in attempts."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, Text

revision = "access_0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "accounts",
        Column("login", Text, primary_key=True),
        Column("password_hash", Text),
        Column("sso_subject", Text),
    )
    op.create_table(
        "credentials",
        Column("digest", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("kind", "login", "label")),
        *(Column(name, BigInteger, nullable=False) for name in ("created_at", "used_at", "expires_at")),
    )
    op.create_index("credentials_by_login", "credentials", ["login"])
    op.create_table(
        "sign_in_attempts",
        Column("key", Text, primary_key=True),
        Column("attempts", Integer, nullable=False),
        Column("since", BigInteger, nullable=False),
    )
