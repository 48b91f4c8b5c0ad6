"""The tenant of each network, job and study. What is already stored goes to `default`."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    # Only additions: SQLite makes any other change by copying and dropping, which would delete every plan.
    for table in ("instances", "jobs", "studies"):
        op.add_column(table, sa.Column("tenant", sa.Text, nullable=False, server_default="default"))
        op.create_index(f"ix_{table}_tenant", table, ["tenant", "serial"])
    op.create_index("ix_jobs_backlog", "jobs", ["tenant", "status"])
    op.create_table(
        "salts",
        sa.Column("serial", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("salt", sa.Text, nullable=False),
    )
