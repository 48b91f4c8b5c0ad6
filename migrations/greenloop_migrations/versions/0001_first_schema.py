"""Instances, jobs, solutions and the tables of a plan."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME = sa.DateTime(timezone=True)

_PLAN_TABLES = {
    "openings": "site period open opened closed throughput cost emissions",
    "flows": "from to mode item period quantity cost emissions revenue",
    "supplies": "site item period quantity unit_cost cost emissions",
    "runs": "process site period runs cost emissions revenue",
    "stocks": "site item period quantity cost emissions",
    "deliveries": "site item period demand quantity shortage cost revenue",
    "returns": "site item of period arising quantity uncollected cost emissions",
    "trips": "from to mode period size trips distance cost emissions",
}
_NOT_DOUBLE: dict[str, Any] = {
    "period": sa.Integer,
    **dict.fromkeys(("open", "opened", "closed"), sa.Boolean),
    **dict.fromkeys(("site", "item", "of", "process", "from", "to", "mode"), sa.Text),
}


def upgrade() -> None:
    _create_instances()
    _create_jobs()
    _create_solutions()
    for table, columns in _PLAN_TABLES.items():
        _create_plan_table(table, columns.split())


def _create_resource(
    table: str, required: dict[str, Any], optional: dict[str, Any], *rules: sa.Constraint
) -> None:
    op.create_table(
        table,
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        *(sa.Column(name, kind) for name, kind in optional.items()),
        *(sa.Column(name, kind, nullable=False) for name, kind in required.items()),
        *rules,
        sqlite_autoincrement=True,
    )


def _create_instances() -> None:
    # The document is last, because SQLite reads through a long value to reach the columns after it.
    required = {
        "inline": sa.Boolean,
        "size": sa.JSON,
        "warnings": sa.JSON,
        "created_at": _TIME,
        "document": sa.JSON,
    }
    _create_resource("instances", required, {"name": sa.Text})


def _create_jobs() -> None:
    required = {
        "instance_id": sa.Text,
        "settings": sa.JSON,
        "objectives": sa.JSON,
        "time_limit": sa.Double,
        "warnings": sa.JSON,
        "status": sa.Text,
        "progress": sa.Double,
        "notes": sa.JSON,
        "solution_count": sa.Integer,
        "front_version": sa.Integer,
        "cancel_requested": sa.Boolean,
        "attempt": sa.Integer,
        "crashes": sa.Integer,
        "created_at": _TIME,
    }
    optional = {
        **dict.fromkeys(("name", "idempotency_key", "body_digest", "outcome", "stage"), sa.Text),
        **dict.fromkeys(("lease_expires_at", "rung_at", "started_at", "finished_at"), _TIME),
        "error": sa.JSON,
    }
    instance = sa.ForeignKeyConstraint(["instance_id"], ["instances.id"])
    _create_resource("jobs", required, optional, instance, sa.UniqueConstraint("idempotency_key"))
    op.create_index("ix_jobs_instance_id", "jobs", ["instance_id"])
    op.create_index("ix_jobs_status", "jobs", ["status", "serial"])


def _create_solutions() -> None:
    required = {
        "job_id": sa.Text,
        "attempt": sa.Integer,
        **dict.fromkeys(("objective_values", "open_sites", "breakdown"), sa.JSON),
    }
    job = sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE")
    _create_resource("solutions", required, {"gap": sa.Double}, job)
    op.create_index("ix_solutions_job_id", "solutions", ["job_id"])


def _create_plan_table(table: str, columns: list[str]) -> None:
    op.create_table(
        table,
        sa.Column(
            "solution", _SERIAL, sa.ForeignKey("solutions.serial", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("position", sa.BigInteger, primary_key=True),
        *(sa.Column(name, _NOT_DOUBLE.get(name, sa.Double), nullable=name == "of") for name in columns),
        sqlite_with_rowid=False,
    )
