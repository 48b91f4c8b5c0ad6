"""Dual bounds for the plans of a large model, always for the plan whose gap is worst."""

import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.search.aggregation.periods import is_bounded_by_sums, summed
from greenloop.search.branch_and_bound.solver_pool import TreeSolver
from greenloop.search.branch_and_bound.subproblems import SubproblemRun
from greenloop.search.branch_and_bound.tree import Incumbent, Tree
from greenloop.search.core import Entry, Search, Steps, Subproblem, along, augmented, run_tasks, weighted
from greenloop.search.lp import Program
from greenloop.search.points import noise, spans


class Visits:
    """Shares the plans out among provers, and counts the visits, since each gets more effort."""

    def __init__(self, search: Search, most: float = np.inf) -> None:
        self._search, self._most = search, most
        self._count: Counter[int] = Counter()
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    def take(self) -> tuple[Entry, int] | None:
        search = self._search
        with self._lock:
            plans = [e for e in search.chosen() if e.key not in self._busy and not search.is_proven(e)]
            if not plans:
                return None
            gaps = [search.gap(entry) for entry in plans]
            urgency = [
                (1e9 if gap is None else gap) / 1.1 ** self._count[e.key]
                for e, gap in zip(plans, gaps, strict=True)
            ]
            entry = plans[int(np.argmax(urgency))]
            self._busy.add(entry.key)
            self._count[entry.key] += 1
            return entry, self._count[entry.key]

    def leave(self, entry: Entry, is_hopeless: bool) -> None:
        if not is_hopeless and self._count[entry.key] < self._most:
            self._busy.discard(entry.key)


class BoundSearch:
    """Works on a relaxation of the model, so its solutions are no plans."""

    def __init__(self, search: Search, tree: Tree, visits: Visits) -> None:
        self._search, self._tree, self._visits = search, tree, visits

    def steps(self) -> Iterator[None]:
        """Ends when no plan is left that this tree can say more of."""
        while taken := self._visits.take():
            entry, visit = taken
            before = self._search.gap(entry) or np.inf
            is_closed = self._visit(entry, visit)
            is_stuck = is_closed and (self._search.gap(entry) or np.inf) >= 0.9 * before
            self._visits.leave(
                entry, is_hopeless=is_stuck and visit > self._search.params.tree.weighted_visits
            )
            yield

    def _visit(self, entry: Entry, visit: int) -> bool:
        """Says if the tree had no more to do, as opposed to being cut short."""
        search, (entries, points) = self._search, self._search.archive.including()
        # A weighted sum is the easier LP. Only a cap can prove a plan in a hollow of the front.
        if visit <= self._search.params.tree.weighted_visits and entry in entries:
            subproblem = weighted(along(entries.index(entry), points))
        else:
            subproblem = augmented(entry.point, spans(points))
        # Aiming at a part of the present gap keeps the tree from sinking time into the last digits.
        gap = max(search.limits.gap, min((search.gap(entry) or 1) / 4, 0.005))
        scale = max(1, abs(entry.point[0])) / max(
            1, abs(float(subproblem.weights @ entry.point) - subproblem.offset)
        )
        limits = replace(search.limits.share(min(0.15 * visit, 0.9)), gap=gap * min(scale, 1))
        nodes, max_nodes = self._tree.nodes, search.params.tree.nodes_grow_by ** min(visit - 1, 20)
        self._branch(subproblem, limits, max_nodes)
        is_closed = self._tree.nodes < nodes + max_nodes and not limits.is_spent(True)
        # The tree's lines bound every plan, not only the one that it was aimed at.
        for plan in search.chosen():
            own = Subproblem.least(
                0, search.count, np.append(np.inf, (plan.point + noise(plan.point) / 100)[1:])
            )
            search.dual_bounds.add(own.weights, own.caps, self._tree.bound(own))
        search.keep()
        return is_closed

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> None:
        known = self._search.archive.best(subproblem.weights, subproblem.caps)
        best = Incumbent(
            limits.gap, float(subproblem.weights @ known.point) if known else np.inf, offset=subproblem.offset
        )
        self._search.dual_bounds.add(
            subproblem.weights, subproblem.caps, self._tree.minimise(subproblem, limits, best, max_nodes)
        )


class FullModelBoundSearch(BoundSearch):
    """Works on the whole model, and keeps the plans that it comes across."""

    def __init__(self, solver: TreeSolver, visits: Visits) -> None:
        super().__init__(solver.search, solver.tree, visits)
        self._solver = solver

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> None:
        search = self._search
        if not self._solver.has_given_up:
            attempt = SubproblemRun(self._solver, subproblem, limits)
            self._solver.branch(attempt, subproblem, limits, max_nodes)
            search.keep(attempt.best)
        elif search.count == 1:
            # HiGHS starts afresh on every visit, so the only plan gets all the time at once.
            search.keep(self._solver.ask(subproblem).entry)
        else:
            search.keep(SubproblemRun(self._solver, subproblem, limits).answer().entry)


def bound_plans(search: Search, program: Program) -> None:
    search.stage = "bounding the plans"
    if search.model.network.fleets_to_route:
        # Visits tie the flows of tours together, so pricing them in a few at a time only delays the bound.
        program = replace(program, flow_nodes=np.full_like(program.flow_nodes, -1))
    elif is_bounded_by_sums(search.model, search.params):
        program = summed(search.model, program, np.arange(1)).program
    _visit_each(search, program)
    if search.limits.remaining and not all(map(search.is_proven, search.chosen())):
        _visit_each(search, program.with_least_counts(search.limits.within(search.limits.remaining / 2)))


def _visit_each(search: Search, program: Program) -> None:
    visits = Visits(search, most=1)
    searches: list[Steps] = [
        BoundSearch(search, Tree(program, search.params), visits).steps() for _ in range(search.threads)
    ]
    run_tasks(searches, search.threads, search.limits)
