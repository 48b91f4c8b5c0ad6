"""A plan's joint gap. It stays null in earlier plans, whose `gap` stands in for it when they are read."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("solutions", sa.Column("joint_gap", sa.Double))
