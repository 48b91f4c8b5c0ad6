"""Jobs that examine a plan, beside those that search."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("kind", sa.Text, nullable=False, server_default="search"))
    op.create_table(
        "examinations",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("source_id", sa.Text, sa.ForeignKey("jobs.id"), nullable=False, index=True),
        sa.Column("solution_id", sa.Text, nullable=False, index=True),
        sa.Column("subject", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON(none_as_null=True)),
    )
