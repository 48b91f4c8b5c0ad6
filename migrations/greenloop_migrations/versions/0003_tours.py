"""The table of a plan's tours."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_COLUMNS = {
    "tour": sa.Integer,
    "mode": sa.Text,
    "period": sa.Integer,
    "depot": sa.Text,
    "leg": sa.Integer,
    **dict.fromkeys(("from", "to"), sa.Text),
    **dict.fromkeys(("load", "delivered", "picked_up", "distance", "cost", "emissions"), sa.Double),
    **dict.fromkeys(("tour_length", "tour_cost", "tour_emissions"), sa.Double),
}


def upgrade() -> None:
    op.create_table(
        "tours",
        sa.Column(
            "solution", _SERIAL, sa.ForeignKey("solutions.serial", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("position", sa.BigInteger, primary_key=True),
        *(sa.Column(name, kind, nullable=False) for name, kind in _COLUMNS.items()),
        sqlite_with_rowid=False,
    )
