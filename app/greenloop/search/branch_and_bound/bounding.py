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
from greenloop.search.core import Entry, Search, Subproblem, along, augmented, run_tasks, weighted
from greenloop.search.lp import Program
from greenloop.search.points import noise, spans


class Visits:
    """Hands the unproven plans out, worst gap first, and counts the visits to each."""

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
            entry = max(plans, key=lambda e: (search.gap(e) or 1e9) / 1.1 ** self._count[e.key])
            self._busy.add(entry.key)
            self._count[entry.key] += 1
            return entry, self._count[entry.key]

    def leave(self, entry: Entry, is_hopeless: bool) -> None:
        if not is_hopeless and self._count[entry.key] < self._most:
            self._busy.discard(entry.key)


class BoundSearch:
    """Bounds plan after plan by a tree on a relaxation of the model, whose solutions are no plans."""

    def __init__(self, search: Search, tree: Tree, visits: Visits) -> None:
        self._search, self._tree, self._visits = search, tree, visits

    def steps(self) -> Iterator[None]:
        """Ends when no plan is left that this tree can say more of."""
        while taken := self._visits.take():
            entry, visit = taken
            before = self._search.gap(entry) or np.inf
            is_closed = self._visit(entry, visit)
            is_stuck = is_closed and (self._search.gap(entry) or np.inf) >= 0.9 * before
            has_tried_caps = visit > self._search.params.tree.weighted_visits
            self._visits.leave(entry, is_hopeless=is_stuck and has_tried_caps)
            yield

    def _visit(self, entry: Entry, visit: int) -> bool:
        """Bound one plan, with more nodes at each visit. False if the tree was cut short."""
        search, (entries, points) = self._search, self._search.archive.including()
        # A weighted sum is the easier LP. Only a cap can prove an unsupported plan.
        if visit <= self._search.params.tree.weighted_visits and entry in entries:
            subproblem = weighted(along(entries.index(entry), points))
        else:
            subproblem = augmented(entry.point, spans(points))
        # Aiming at a part of the present gap keeps the tree from sinking time into the last digits.
        gap = max(search.limits.gap, min((search.gap(entry) or 1) / 4, 0.005))
        value = float(subproblem.weights @ entry.point) - subproblem.offset
        scale = max(1, abs(entry.point[0])) / max(1, abs(value))
        limits = replace(search.limits.share(min(0.15 * visit, 0.9)), gap=gap * min(scale, 1))
        nodes, max_nodes = self._tree.nodes, search.params.tree.nodes_grow_by ** min(visit - 1, 20)
        self._branch(subproblem, limits, max_nodes)
        is_closed = self._tree.nodes < nodes + max_nodes and not limits.should_stop(True)
        # The tree's lines bound every plan, not only the one that it was aimed at.
        for plan in search.chosen():
            caps = np.append(np.inf, (plan.point + noise(plan.point) / 100)[1:])
            own = Subproblem.least(0, search.count, caps)
            search.dual_bounds.add(own.weights, own.caps, self._tree.bound(own))
        search.keep()
        return is_closed

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> None:
        known = self._search.archive.best(subproblem.weights, subproblem.caps)
        value = float(subproblem.weights @ known.point) if known else np.inf
        best = Incumbent(limits.gap, value, offset=subproblem.offset)
        bound = self._tree.minimise(subproblem, limits, best, max_nodes)
        self._search.dual_bounds.add(subproblem.weights, subproblem.caps, bound)


class FullModelBoundSearch(BoundSearch):
    """Bounds plan after plan on the whole model, and keeps the plans that it comes across."""

    def __init__(self, solver: TreeSolver, visits: Visits) -> None:
        super().__init__(solver.search, solver.tree, visits)
        self._solver = solver

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> None:
        search = self._search
        if not self._solver.has_given_up:
            run = SubproblemRun(self._solver, subproblem, limits)
            self._solver.branch(run, subproblem, limits, max_nodes)
            search.keep(run.best)
        elif search.count == 1:
            # HiGHS starts afresh on every visit, so the only plan gets all the time at once.
            search.keep(self._solver.ask(subproblem).entry)
        else:
            search.keep(SubproblemRun(self._solver, subproblem, limits).answer().entry)


def bound_plans(search: Search, program: Program) -> None:
    """Give each of a heuristic's plans a gap, by one LP each."""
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
    trees = [Tree(program, search.params) for _ in range(search.threads)]
    run_tasks([BoundSearch(search, tree, visits).steps() for tree in trees], search.threads, search.limits)
