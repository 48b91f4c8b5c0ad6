"""The steps that every request to queue a job, a study or an analysis job shares."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeVar

from fastapi import BackgroundTasks, Depends, Header
from starlette.concurrency import run_in_threadpool

from greenloop.api.bodies.raw import RawBody
from greenloop.api.bodies.receiving import JsonBody
from greenloop.api.concurrency.offloading import offload_with_body
from greenloop.api.context import Context, Service
from greenloop.api.submissions.validation import NewRequest
from greenloop.store.database import Database
from greenloop.store.jobs import Idempotency

Checked = TypeVar("Checked")
Created = TypeVar("Created")

_IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="Repeating a key returns what it first created."),
]


@dataclass(frozen=True)
class _Submitter:
    service: Service
    body: RawBody
    key: str | None
    afterwards: BackgroundTasks

    async def submit(
        self,
        read: Callable[[Database, str | None, RawBody], Created | NewRequest[Checked]],
        store: Callable[[Database, Checked, Idempotency | None], Created],
        job_ids: Callable[[Created], Iterable[str]],
    ) -> Created:
        """Validate the body with `read`, save it with `store`, and enqueue its jobs after the response.

        A repeated idempotency key returns what it first created instead.
        """
        database = self.service.database
        found = await offload_with_body(self.service.settings, self.body, partial(read, database, self.key))
        if not isinstance(found, NewRequest):
            return found
        created = await run_in_threadpool(store, database, found.checked, found.idempotency)

        def enqueue_all() -> None:
            for job_id in job_ids(created):
                self.service.queue.enqueue(job_id)

        self.afterwards.add_task(enqueue_all)
        return created


async def _submitter(
    body: JsonBody, context: Context, afterwards: BackgroundTasks, idempotency_key: _IdempotencyKey = None
) -> _Submitter:
    return _Submitter(context, body, idempotency_key, afterwards)


Submitter = Annotated[_Submitter, Depends(_submitter)]
