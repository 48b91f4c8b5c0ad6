"""What every method works with: the model, the plans and proofs so far, and the way to report them."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from greenloop.model.accounts import sign_of
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats
from greenloop.plan.checker import check
from greenloop.plan.plan import Tour
from greenloop.search.archive import Archive, Entry
from greenloop.search.front import Front, Milestone, Outcome, Solution
from greenloop.search.goal import Goal
from greenloop.search.points import spread_out
from greenloop.search.polish import Polisher
from greenloop.search.problem import Problem
from greenloop.search.proofs import Proofs

logger = logging.getLogger(__name__)


class NoFrontError(Exception):
    """It is proven that there is no front to find."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Search:
    def __init__(
        self, problem: Problem, effort: Effort, threads: int, report: Callable[[Front], None]
    ) -> None:
        self.problem, self.effort, self.threads = problem, effort, threads
        self.model = problem.model
        self.count = len(problem.objectives)
        self.objectives = np.array([self.model.objectives[name] for name in problem.objectives])
        self.archive = Archive(self.count)
        self.proofs = Proofs(self.count)
        self.polisher = Polisher(self.model, problem.objectives)
        self.most_plans = sys.maxsize if problem.request.points == "all" else problem.request.points
        self.choose: Callable[[Floats], list[int]] = lambda points: spread_out(points, self.most_plans)
        """Which of the archive's points are returned."""
        self.stage = "starting"
        self.notes: list[str] = []
        self.history: list[Milestone] = []
        self._report = report
        self.started = time.monotonic()
        self.share_done = 0.0
        """How far the method is towards a limit of its own."""
        self._progress = 0.0
        self._proposed: dict[Goal, Entry] = {}
        self._exact: set[int] = set()
        self._reporting = threading.Lock()

    def entry(self, x: Floats, tours: Sequence[Tour] | None = None) -> Entry | None:
        """The plan of a settled solution, if it passes the checker."""
        network = self.model.network
        plan = self.model.plan(x, tours)
        if violations := check(network, plan):
            logger.warning("The checker refused a plan: %s", "; ".join(map(str, violations[:5])))
            return None
        point = [sign_of(network, name) * plan.values[name] for name in self.problem.objectives]
        return Entry.of(np.array(point), plan, x)

    def gap(self, entry: Entry) -> float | None:
        if entry.key not in self._exact and (gap := self.proofs.gap(entry.point)) != 0:
            return gap
        self._exact.add(entry.key)
        return 0.0

    def is_proven(self, entry: Entry) -> bool:
        gap = self.gap(entry)
        return gap is not None and gap <= self.effort.gap

    def chosen(self, *proposed: Entry) -> list[Entry]:
        entries, points = self.archive.including(*proposed)
        return [entries[k] for k in sorted(self.choose(points))] if entries else []

    def propose(self, goal: Goal, entry: Entry | None) -> None:
        """Show the best plan for a goal until the next `keep`, while its solver may still improve it."""
        with self._reporting:
            if entry and entry is not self._proposed.get(goal) and not self.archive.covers(entry.point):
                self._proposed[goal] = entry
                self._report(self._front(self.chosen(*self._proposed.values()), None))

    def keep(self, *entries: Entry | None) -> list[bool]:
        """Says of each plan if it is better than those known."""
        added = [entry is not None and self.archive.add(entry) for entry in entries]
        with self._reporting:
            self._proposed.clear()
            self._report(self._front(self.chosen(), None))
        return added

    def result(self, finished: bool) -> Front:
        """`finished`: the method found all that it was looking for."""
        chosen = self.chosen()
        proven = finished and all(map(self.is_proven, chosen))
        return self._front(chosen, "no_solution" if not chosen else "optimal" if proven else "feasible")

    def _front(self, entries: list[Entry], outcome: Outcome | None) -> Front:
        solutions = [Solution(entry.key, entry.plan, self.gap(entry)) for entry in entries]
        proven = sum(s.gap is not None and s.gap <= self.effort.gap for s in solutions)
        elapsed = (time.monotonic() - self.started) / max(self.effort.deadline - self.started, 1e-9)
        self._progress = min(max(self._progress, elapsed, self.share_done, proven / self.most_plans), 0.99)
        return Front(
            solutions,
            "done" if outcome else self.stage,
            1 if outcome else self._progress,
            outcome,
            list(self.notes),
            self.history,
        )
