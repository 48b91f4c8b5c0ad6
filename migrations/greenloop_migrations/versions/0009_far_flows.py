"""Find a site's flows in a very large plan."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    far = sa.text("position >= 100000")
    for end in ("from", "to"):
        op.create_index(
            f"ix_flows_{end}", "flows", ["solution", end, "position"], sqlite_where=far, postgresql_where=far
        )
