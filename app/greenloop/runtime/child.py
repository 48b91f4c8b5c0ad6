"""The solver process: it takes one task from `supervisor`, streams back its results, and exits.

It starts for every job, so it imports nothing of the web or database stack.
"""

import os
import signal
import sys
import threading
import traceback
from collections import deque
from concurrent import futures
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from greenloop.analysis.diagnosis.diagnosing import diagnose
from greenloop.model.backends import SolveLimits
from greenloop.network.faults import InvalidInputError, printable
from greenloop.runtime.analysis_jobs import run_analysis
from greenloop.runtime.exchange import offering
from greenloop.runtime.feed import ChangeFeed
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.jobs.messages import Ending, ProvisionalEnding, Task
from greenloop.search.core.exchange import Exchange
from greenloop.search.front import Front
from greenloop.search.problem import Problem, prepare
from greenloop.search.solve import solve

_SECONDS_BETWEEN_UPDATES = 0.1


def main(parent: Connection, offers: Connection) -> None:
    """Receive a task from the supervisor, run it, and send back how it ended."""
    task, deadline = parent.recv()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(parent, stop), daemon=True).start()
    try:
        if task.part:
            ending = _shared_search(task, deadline, stop, parent, offers)
        else:
            ending = (_search if task.subject is None else _analyse)(task, deadline, stop, parent)
    except InvalidInputError as error:  # Some faults show only when a large network's model is built.
        ending = Ending(error=JobError(code="invalid_input", detail=str(error)))
    except Exception as error:
        traceback.print_exc()
        detail = printable(f"The search failed with {type(error).__name__}: {error}")
        ending = Ending(error=JobError(code="solver_error", detail=detail))
    parent.send(ending)


def _listen(parent: Connection, stop: threading.Event) -> None:
    """Set `stop` on any message from the supervisor, and kill this process group if the supervisor dies."""
    with suppress(EOFError, OSError):
        while True:
            parent.recv()
            stop.set()
    os.killpg(os.getpid(), signal.SIGKILL)


def _shared_search(
    task: Task, deadline: float, stop: threading.Event, parent: Connection, offers: Connection
) -> Ending:
    """Run a search as one of a job's parts. The lead reports as if alone, and the others only offer."""
    assert task.part
    exchange = Exchange(task.part.number, task.part.findings)
    task.part.findings.clear()  # They can be large, and the task lives as long as this process.
    with offering(exchange, offers):
        if exchange.is_lead:
            return _search(task, deadline, stop, parent, exchange)
        problem, threads = prepare(task.instance, task.settings), task.threads
        solve(
            problem, report=lambda _: None, stop=stop, deadline=deadline, threads=threads, exchange=exchange
        )
        return Ending(complete=not stop.is_set())


def _search(
    task: Task, deadline: float, stop: threading.Event, parent: Connection, exchange: Exchange | None = None
) -> Ending:
    """Run a search in another thread and send its updates from this one, so a slow reader never delays it."""
    problem = prepare(task.instance, task.settings)
    feed = ChangeFeed(problem.network)
    latest = deque([Front([], "building the model", 0)], maxlen=1)

    def run() -> tuple[Front, bool]:
        front = solve(
            problem,
            report=latest.append,
            stop=stop,
            deadline=deadline,
            threads=task.threads,
            exchange=exchange,
        )
        return front, not stop.is_set()  # A stop that comes while the last plans are sent cuts nothing short.

    def send(front: Front) -> None:
        for update in feed.updates(front):
            parent.send(update)

    search = futures.ThreadPoolExecutor(1).submit(run)
    while not search.done():
        send(latest[0])
        futures.wait([search], _SECONDS_BETWEEN_UPDATES)
    send(latest[0] if search.exception() else search.result()[0])
    front, complete = search.result()
    if front.outcome not in ("infeasible", "unbounded"):
        return Ending(front.outcome, complete=complete)
    send(replace(front, stage="diagnosing", progress=latest[0].progress))
    ending = _diagnose(task, problem, Ending(front.outcome), SolveLimits(deadline, stop=stop), parent)
    return replace(ending, complete=not stop.is_set())


def _diagnose(
    task: Task, problem: Problem, ending: Ending, limits: SolveLimits, parent: Connection
) -> Ending:
    """Add a diagnosis to an infeasible or unbounded ending. The outcome stands even if diagnosing fails."""
    parent.send(ProvisionalEnding(ending))
    body, unbounded = task.settings | {"instance": task.instance}, ending.outcome == "unbounded"
    try:
        for diagnosis in diagnose(body, problem, limits, task.threads, unbounded=unbounded):
            ending = replace(ending, diagnosis=diagnosis)
            parent.send(ProvisionalEnding(ending))
    except Exception:
        traceback.print_exc()
    return ending


def _analyse(task: Task, deadline: float, stop: threading.Event, parent: Connection) -> Ending:
    complete = False
    for update in run_analysis(task, SolveLimits(deadline, stop=stop)):
        complete = not stop.is_set()  # The last update comes once the work has ended.
        parent.send(update)
    return Ending(complete=complete)


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])), Connection(int(sys.argv[2])))
