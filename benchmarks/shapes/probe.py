"""The process of one run. It reads a task from standard input, builds the matrix, and searches.

It writes each finding at once as a line of JSON, so that killing it loses nothing.
"""

import json
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, TextIO

from benchmarks.shapes.baseline import OnPlan, solve_plainly
from benchmarks.shapes.runs import Side
from benchmarks.speed.cases import Body
from greenloop.model.constraints.objectives import sign_of
from greenloop.search.front import Front
from greenloop.search.problem import Problem, prepare
from greenloop.search.solve import solve


class _Findings:
    """Writes findings from any thread, each with the seconds since this object was made."""

    def __init__(self, file: TextIO) -> None:
        self.start = time.monotonic()
        self._file, self._lock = file, threading.RLock()
        self._last_plan: tuple[float, float | None] | None = None

    def write(self, **finding: Any) -> None:
        with self._lock:
            print(
                json.dumps({"seconds": time.monotonic() - self.start, **finding}), file=self._file, flush=True
            )

    def plan(self, value: float, bound: float | None) -> None:
        with self._lock:
            if (value, bound) != self._last_plan:
                self._last_plan = value, bound
                self.write(value=value, bound=bound)


def run(file: TextIO, side: Side, body: Body, threads: int, patience: float) -> None:
    problem = prepare(body.pop("instance"), body)
    milp = problem.model.milp
    findings = _Findings(file)
    # The alarm has no handler, so it ends the process even inside a solver.
    signal.setitimer(signal.ITIMER_REAL, patience)
    findings.write(rows=len(milp.rows), columns=len(milp.lower))
    search = {"greenloop": _greenloop, "baseline": _baseline}[side]
    findings.write(outcome=search(problem, findings.plan, findings.start + body["time_limit"], threads))


def _greenloop(problem: Problem, on_plan: OnPlan, deadline: float, threads: int) -> str | None:
    (name,) = problem.objectives
    sign = sign_of(problem.network, name)

    def report(front: Front) -> None:
        for best in front.solutions[:1]:
            value = sign * best.plan.values[name]
            on_plan(value, None if best.gap is None else value - best.gap * (abs(value) or 1))

    front = solve(problem, report=report, stop=threading.Event(), deadline=deadline, threads=threads)
    report(front)
    return front.outcome


def _baseline(problem: Problem, on_plan: OnPlan, deadline: float, threads: int) -> str:
    (name,) = problem.objectives
    model = problem.model
    return solve_plainly(model.milp, model.objectives[name], on_plan, problem.request.gap, deadline, threads)


if __name__ == "__main__":
    with Path(sys.argv[1]).open("w") as findings_file:
        run(findings_file, **json.load(sys.stdin))
