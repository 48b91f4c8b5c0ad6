"""A job's callback, the request that made it, and an index for retention."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("request_id", sa.Text))
    op.add_column("jobs", sa.Column("callback", sa.JSON(none_as_null=True)))
    op.add_column("jobs", sa.Column("callback_receiver", sa.Text))
    op.add_column("jobs", sa.Column("callback_due_at", sa.DateTime(timezone=True)))
    op.create_index("ix_jobs_callback_due_at", "jobs", ["callback_due_at"])
    op.create_index("ix_jobs_finished_at", "jobs", ["finished_at"])
