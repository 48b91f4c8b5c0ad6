"""How many of a job's bounds were dropped because a checked plan passed them."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("contradictions", sa.Integer, nullable=False, server_default="0"))
