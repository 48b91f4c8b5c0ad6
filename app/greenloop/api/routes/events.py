"""A job's progress and plans as server-sent events."""

import asyncio
from collections.abc import AsyncIterable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends
from fastapi.sse import EventSourceResponse, ServerSentEvent

from greenloop.api.concurrency.long_polling import waiting_reads
from greenloop.api.context import Context
from greenloop.api.problems import documented
from greenloop.schemas.jobs.job import Job
from greenloop.schemas.results.front import Milestone, SolutionSummary
from greenloop.store import jobs, solutions
from greenloop.store.database import UNAVAILABLE, Database
from greenloop.store.errors import NotFoundError

router = APIRouter(tags=["jobs"])

_POLL_SECONDS = 0.2


class _EventStream:
    """The state of one event stream. It remembers what its client has been sent, to send only changes."""

    def __init__(self, database: Database, job_id: str) -> None:
        self.done = False
        self._database, self._job_id = database, job_id
        self._job: Job | None = None
        self._front_version = 0
        self._plans: dict[str, SolutionSummary] = {}
        self._milestone: Milestone | None = None

    def new_events(self) -> list[ServerSentEvent]:
        try:
            job, front_version = jobs.get_with_front_version(self._database, self._job_id)
            events = self._front_events() if front_version != self._front_version else []
        except NotFoundError:
            self.done = True
            return []
        except UNAVAILABLE:  # The stream has begun, so it can only wait for the database.
            return []
        if job != self._job:
            events.append(ServerSentEvent(event="end" if job.ended else "progress", data=job))
        self._job, self._front_version, self.done = job, front_version, job.ended
        return events

    def _front_events(self) -> list[ServerSentEvent]:
        front = solutions.front(self._database, self._job_id)
        return self._plan_events(front.solutions) + self._milestone_events(front.history)

    def _milestone_events(self, history: list[Milestone]) -> list[ServerSentEvent]:
        if not history or history[-1] == self._milestone:
            return []
        self._milestone = history[-1]
        return [ServerSentEvent(event="milestone", data=self._milestone)]

    def _plan_events(self, plans: list[SolutionSummary]) -> list[ServerSentEvent]:
        before = self._plans
        self._plans = {plan.id: plan for plan in plans}
        dropped = [plan_id for plan_id in before if plan_id not in self._plans]
        changed = [plan for plan in self._plans.values() if plan != before.get(plan.id)]
        return [ServerSentEvent(event="dropped", data={"id": plan_id}) for plan_id in dropped] + [
            ServerSentEvent(event="solution", data=plan) for plan in changed
        ]


def _open_stream(job_id: str, context: Context) -> _EventStream:
    """Open a job's event stream. As a dependency, it refuses an unknown job before the stream begins."""
    return _EventStream(context.database, jobs.get(context.database, job_id).id)


@router.get("/v1/jobs/{job_id}/events", response_class=EventSourceResponse, responses=documented(404))
async def follow_job(
    stream: Annotated[_EventStream, Depends(_open_stream)],
) -> AsyncIterable[ServerSentEvent]:
    """The present state, then each change to it.

    `progress` carries the job, `solution` a plan that is new or has a better `gap` or `joint_gap`, and
    `dropped` the `id` of one that has left the front. `milestone` carries the latest entry of a
    metaheuristic's `history`. `end` carries the ended job, and closes the stream.
    """
    while True:
        for event in await waiting_reads().read(partial(stream.new_events)):
            yield event
        if stream.done:
            return
        await asyncio.sleep(_POLL_SECONDS)
