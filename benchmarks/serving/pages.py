"""The time that a page of flows takes, among many stored rows."""

import json
import statistics
from collections.abc import Iterator
from contextlib import closing

from benchmarks.service import JobError, Server, solve
from benchmarks.serving.wire import timed
from greenloop.api.samples import JOB
from greenloop.plan.columns import COLUMNS
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.messages import FoundPlan, Update
from greenloop.schemas.results.front import SolutionSummary
from greenloop.store import solutions
from greenloop.store.database import Database

TARGET_MS = 100
REPEATS = 9


def rows(server: Server, database_url: str, count: int) -> Iterator[tuple]:
    """The rows as a front of 20 plans, and then as many again in a single plan."""
    job_id = solve(server.url, JOB)["job_id"]
    for plans in (20, 1):
        size = count // plans
        with closing(Database(database_url)) as database:
            plan_id = _store(database, job_id, plans, size)
        queries = {
            "first": "",
            "deep": f"cursor={size * 9 // 10}",
            "of one depot": "from=depot7",
            "of one customer": "to=customer7",
            "of one item and period": "item=item1&period=12",
        }
        for name, query in queries.items():
            yield plans, name, *_measure(server, f"/v1/solutions/{plan_id}/flows?{query}")


def _store(database: Database, job_id: str, plans: int, size: int) -> str:
    """Through the code that stores a worker's plans. Returns the id of the last."""
    tables = {name: [] for name in COLUMNS} | {"flows": [_flow(number, size) for number in range(size)]}
    for _ in range(plans):
        summary = SolutionSummary(id=new_id(), values={"cost": 0, "emissions": 0}, gap=None, open_sites=[])
        with database.writing() as connection:
            solutions.apply(
                connection, job_id, 1, Update("", 1, [], [FoundPlan(summary, {}, tables)], [], {})
            )
    return summary.id


def _flow(number: int, size: int) -> tuple:
    """Each customer gets 4 items in each of 12 periods, from one of 100 depots."""
    depot, customer, item, period = number * 100 // size, number // 48, number // 12 % 4, number % 12 + 1
    return (
        f"depot{depot}",
        f"customer{customer}",
        "van",
        f"item{item}",
        period,
        number / 7,
        number / 3,
        0.1,
        0.0,
    )


def _measure(server: Server, path: str) -> tuple:
    answers = [timed(server, path) for _ in range(REPEATS)]
    status, page, _ = answers[0]
    if status != 200:
        raise JobError(page.decode())
    times = [1000 * seconds for _, _, seconds in answers]
    median = statistics.median(times)
    return len(json.loads(page)["items"]), f"{median:.0f}", f"{max(times):.0f}", median < TARGET_MS
