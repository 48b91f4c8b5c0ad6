"""Rows as the first release wrote them. They do not go through today's store, which would hide a change."""

from datetime import UTC, datetime

from sqlalchemy import MetaData, insert

from tests.service.networks import two_mills

FLOW = ("coal", "town", "road", "steel", 1, 100.0, 2.0, 3.0, 0.0)

_FLOW_COLUMNS = ("from", "to", "mode", "item", "period", "quantity", "cost", "emissions", "revenue")
_BOTH = {"warnings": [], "created_at": datetime(2025, 1, 1, tzinfo=UTC)}
_JOB = _BOTH | {
    "instance_id": "network",
    "settings": {"points": 3},
    "objectives": [{"name": "cost", "sense": "min"}],
    "time_limit": 60,
    "notes": [],
    "cancel_requested": False,
    **dict.fromkeys(("progress", "solution_count", "front_version", "attempt", "crashes"), 0),
}
_ENDED = {"status": "succeeded", "outcome": "optimal", "progress": 1, "solution_count": 1, "attempt": 1}
_PLAN = {"attempt": 1, "objective_values": {"cost": 2100}, "gap": 0, "open_sites": ["coal"], "breakdown": {}}
_ROWS = [
    ("instances", _BOTH | {"id": "network", "inline": True, "size": {}, "document": two_mills()}),
    ("jobs", _JOB | _ENDED | {"id": "ended"}),
    ("jobs", _JOB | {"id": "queued", "status": "queued"}),
    ("solutions", _PLAN | {"id": "plan", "job_id": "ended"}),
    ("flows", {"solution": 1, "position": 0} | dict(zip(_FLOW_COLUMNS, FLOW, strict=True))),
]


def write_first_release_rows(connection):
    schema = MetaData()
    schema.reflect(connection)
    for table, row in _ROWS:
        connection.execute(insert(schema.tables[table]), row)
