"""Why a job has no front."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("diagnosis", sa.JSON(none_as_null=True)))
