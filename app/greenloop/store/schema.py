"""The database tables. Every change here needs a migration, and a test holds the two together."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from greenloop.log_context import current_request_id
from greenloop.plan.columns import COLUMNS, SCENARIO, Column
from greenloop.schemas.files.plan_csv import NULLABLE_COLUMNS

DEFAULT_TENANT = "default"

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


class UtcTime(sa.TypeDecorator[datetime]):
    """A timestamp that is always read as UTC. SQLite returns no zone, and Postgres the session's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


# SQLite numbers a key by itself only where its type is spelt INTEGER.
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TYPES: dict[type, Any] = {str: sa.Text, int: sa.Integer, float: sa.Double, bool: sa.Boolean}


def _resource(name: str, *columns: sa.schema.SchemaItem) -> sa.Table:
    """A table with an internal `serial` key, which orders and joins rows, and the public `id`."""
    return sa.Table(
        name,
        metadata,
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        *columns,
        sqlite_autoincrement=True,
    )


def _tenant(table: str) -> tuple[sa.schema.SchemaItem, ...]:
    """A table's `tenant` column and its index. A new row gets the tenant of the connection that adds it."""
    column = sa.Column(
        "tenant", sa.Text, nullable=False, default=_inserting_tenant, server_default=DEFAULT_TENANT
    )
    return column, sa.Index(f"ix_{table}_tenant", "tenant", "serial")


def _inserting_tenant(context: Any) -> str:
    tenant = context.execution_options.get("tenant")
    return str(tenant.name) if tenant else DEFAULT_TENANT


instances = _resource(
    "instances",
    sa.Column("name", sa.Text),
    # It came inside a job's body, so it is not listed and goes with the last job that uses it.
    sa.Column("inline", sa.Boolean, nullable=False),
    sa.Column("size", sa.JSON, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("document", sa.JSON, nullable=False),
    *_tenant("instances"),
)

jobs = _resource(
    "jobs",
    sa.Column("name", sa.Text),
    sa.Column("instance_id", sa.ForeignKey("instances.id"), nullable=False, index=True),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("body_digest", sa.Text),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("objectives", sa.JSON, nullable=False),
    sa.Column("time_limit", sa.Double, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("status", sa.Text, nullable=False, default="queued"),
    sa.Column("outcome", sa.Text),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.Column("progress", sa.Double, nullable=False, default=0),
    sa.Column("stage", sa.Text),
    sa.Column("notes", sa.JSON, nullable=False, default=list),
    sa.Column("solution_count", sa.Integer, nullable=False, default=0),
    # Rises whenever the front changes, so that followers need not read it to find out.
    sa.Column("front_version", sa.Integer, nullable=False, default=0),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
    # Rises with every claim. It is the fencing token: only the latest attempt may write.
    sa.Column("attempt", sa.Integer, nullable=False, default=0),
    sa.Column("crashes", sa.Integer, nullable=False, default=0),
    sa.Column("lease_expires_at", UtcTime),
    # When its id was last sent to the queue.
    sa.Column("rung_at", UtcTime),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    # Workers take every kind. Users know only a search as a job, and the others as pricings and stress tests.
    sa.Column("kind", sa.Text, nullable=False, server_default="search"),
    sa.Column("diagnosis", sa.JSON(none_as_null=True)),
    sa.Index("ix_jobs_status", "status", "serial"),
    *_tenant("jobs"),
    sa.Index("ix_jobs_backlog", "tenant", "status"),
    sa.Index("ix_jobs_finished_at", "finished_at"),
    # The request that made it, for the log.
    sa.Column("request_id", sa.Text, default=current_request_id),
    # The callback as users see it. Its host and port, and the time of its next attempt, are searched by.
    sa.Column("callback", sa.JSON(none_as_null=True)),
    sa.Column("callback_receiver", sa.Text),
    sa.Column("callback_due_at", UtcTime, index=True),
    sa.Column("contradictions", sa.Integer, nullable=False, server_default="0"),
    sa.Column("workers", sa.Integer, nullable=False, server_default="1"),
)
IS_SEARCH = jobs.c.kind == "search"

# A row for each worker that a running job may use. Number 0 is the lead: the job's own run.
parts = sa.Table(
    "parts",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    # New with every claim. It is the fencing token: only its holder may write for this part.
    sa.Column("holder", sa.Text),
    sa.Column("claims_left", sa.Integer, nullable=False),
    sa.Column("lease_expires_at", UtcTime),
    sa.Column("enqueued_at", UtcTime),
    sa.Column("handed_back_at", UtcTime),
    # The digest of the model that its search has built, and when that search last worked on a stretch.
    sa.Column("model", sa.Text),
    sa.Column("active_at", UtcTime),
)

# The plans and bounds that a job's parts share. They outlive an attempt, and go when the job ends.
findings = sa.Table(
    "findings",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

examinations = sa.Table(
    "examinations",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    # The search that found the plan. The plan is no foreign key, as it may leave a growing front.
    sa.Column("source_id", sa.ForeignKey("jobs.id"), nullable=False, index=True),
    sa.Column("solution_id", sa.Text, nullable=False, index=True),
    sa.Column("subject", sa.JSON, nullable=False),
    sa.Column("result", sa.JSON(none_as_null=True)),
)

solutions = _resource(
    "solutions",
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False, index=True),
    sa.Column("attempt", sa.Integer, nullable=False),
    sa.Column("objective_values", sa.JSON, nullable=False),
    sa.Column("gap", sa.Double),
    sa.Column("joint_gap", sa.Double),
    sa.Column("open_sites", sa.JSON, nullable=False),
    sa.Column("breakdown", sa.JSON, nullable=False),
    # Whether its tables have the column `scenario`. In those of other plans it is null, and never shown.
    sa.Column("by_scenario", sa.Boolean, nullable=False, server_default=sa.false()),
)

# At most one row. It salts the names of the tenants whose keys came without one.
salts = sa.Table(
    "salts",
    metadata,
    sa.Column("serial", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("salt", sa.Text, nullable=False),
)

# Apart from `jobs`, whose rows are listed, polled and locked far more often than a history is read.
histories = sa.Table(
    "histories",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("milestones", sa.JSON, nullable=False),
)


def _plan_table(name: str, columns: tuple[Column, ...]) -> sa.Table:
    """The database table for one table of a plan, keyed so that a page is one range of the primary key."""
    return sa.Table(
        name,
        metadata,
        sa.Column(
            "solution", _SERIAL, sa.ForeignKey("solutions.serial", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("position", sa.BigInteger, primary_key=True),
        *(
            sa.Column(column.name, _TYPES[column.kind], nullable=column.name in NULLABLE_COLUMNS)
            for column in columns
        ),
        sa.Column(SCENARIO.name, sa.Text),
        sqlite_with_rowid=False,
    )


plan_tables = {name: _plan_table(name, columns) for name, columns in COLUMNS.items()}

# A filter reads through a plan's first rows in milliseconds. Only those beyond are worth indexes, so storing
# a plan of the usual size pays for none.
NEAR_ROWS, FAR_ROWS = sa.text("position < 100000"), sa.text("position >= 100000")
for _end in ("from", "to"):
    _columns = (plan_tables["flows"].c[name] for name in ("solution", _end, "position"))
    sa.Index(f"ix_flows_{_end}", *_columns, sqlite_where=FAR_ROWS, postgresql_where=FAR_ROWS)

studies = _resource(
    "studies",
    sa.Column("name", sa.Text),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("body_digest", sa.Text),
    sa.Column("objectives", sa.JSON, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    *_tenant("studies"),
)
studies.info["noun"] = "study"

# A study keeps no state of its own: all of it is read from these rows' jobs.
study_rows = sa.Table(
    "study_rows",
    metadata,
    sa.Column("study_id", sa.ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("job_id", sa.ForeignKey("jobs.id"), nullable=False, index=True),
    sa.Column("label", sa.JSON, nullable=False),
)

# The `document` of such an instance holds only the tables and top-level values that differ from its base's.
overlays = sa.Table(
    "overlays",
    metadata,
    sa.Column("instance_id", sa.ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("base_id", sa.ForeignKey("instances.id"), nullable=False, index=True),
)
