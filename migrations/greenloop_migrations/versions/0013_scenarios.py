"""The scenario of each row of a plan. It is null in the plans of other jobs than stochastic ones."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_TABLES = ("openings", "flows", "supplies", "runs", "stocks", "deliveries", "returns", "trips", "tours")


def upgrade() -> None:
    op.add_column(
        "solutions", sa.Column("by_scenario", sa.Boolean, nullable=False, server_default=sa.false())
    )
    for table in _TABLES:
        op.add_column(table, sa.Column("scenario", sa.Text))
