"""Dual bounds for the plans of a large model, always for the plan whose gap is worst."""

import threading
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.search.aggregation.periods import is_bounded_by_sums, summed
from greenloop.search.branch_and_bound.race import Race, share_closed
from greenloop.search.branch_and_bound.subproblems import SubproblemSolver
from greenloop.search.branch_and_bound.tree import Incumbent, Tree
from greenloop.search.core import Entry, Search, Subproblem, along, augmented, run_tasks, weighted
from greenloop.search.core.scheduler import Steps
from greenloop.search.lp import Program
from greenloop.search.lp.reduction import Reduction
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
            # A worker with nothing left in its stretch helps with the others'.
            plans = self._open(search.assigned()) or self._open(search.chosen())
            if not plans:
                return None
            entry = max(plans, key=lambda e: search.urgency(e) / 1.1 ** self._count[e.key])
            self._busy.add(entry.key)
            self._count[entry.key] += 1
            return entry, self._count[entry.key]

    def _open(self, plans: list[Entry]) -> list[Entry]:
        return [e for e in plans if e.key not in self._busy and not self._search.is_proven(e)]

    def leave(self, entry: Entry, is_hopeless: bool) -> None:
        if not is_hopeless and self._count[entry.key] < self._most:
            self._busy.discard(entry.key)


class BoundSearch:
    """Bounds plan after plan by a tree on a relaxation of the model, whose solutions are no plans."""

    def __init__(self, search: Search, tree: Tree, visits: Visits) -> None:
        self._search, self._tree, self._visits = search, tree, visits

    def steps(self) -> Steps:
        """Ends when no plan is left that this tree can say more of."""
        search, params = self._search, self._search.params.tree
        while taken := self._visits.take():
            (entry, visit), nodes = taken, self._tree.nodes
            before, max_nodes = search.gap(entry) or np.inf, params.nodes_grow_by ** min(visit - 1, 20)
            subproblem, limits = _aimed_at(search, entry, visit <= params.weighted_visits, visit)
            for progress in self._branch(subproblem, limits, max_nodes):
                self._publish()
                # A front's plans have no other source of bounds, however slow this one is.
                yield progress if search.count == 1 else None
            is_closed = self._tree.nodes < nodes + max_nodes and not limits.should_stop(True)
            is_stuck = is_closed and (search.gap(entry) or np.inf) >= 0.9 * before
            self._visits.leave(entry, is_hopeless=is_stuck and visit > params.weighted_visits)

    def _publish(self) -> None:
        """The tree's lines bound every plan, not only the one that it was aimed at."""
        search = self._search
        for plan in search.chosen():
            caps = np.append(np.inf, (plan.point + noise(plan.point) / 100)[1:])
            own = Subproblem.least(0, search.count, caps)
            search.dual_bounds.add(own.weights, own.caps, self._tree.bound(own))
        search.keep()

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> Steps:
        search, tree, last_node = self._search, self._tree, self._tree.nodes + max_nodes
        while True:
            known, before = search.archive.best(subproblem.weights, subproblem.caps), tree.bound(subproblem)
            value = float(subproblem.weights @ known.point) if known else np.inf
            step = search.step_limits(limits, is_warm=tree.is_warm)
            best = Incumbent(limits.gap, value, offset=subproblem.offset)
            bound = tree.minimise(subproblem, step, best, last_node - tree.nodes)
            search.dual_bounds.add(subproblem.weights, subproblem.caps, bound)
            is_paused = step.should_stop(True) and not limits.should_stop(True) and tree.nodes < last_node
            yield share_closed(before, bound, value)
            if not is_paused:
                return


class FullModelBoundSearch(BoundSearch):
    """Bounds plan after plan on the whole model, and keeps the plans that it comes across."""

    def __init__(self, solver: SubproblemSolver, visits: Visits) -> None:
        super().__init__(solver.search, solver.tree, visits)
        self._solver = solver

    def _branch(self, subproblem: Subproblem, limits: SolveLimits, max_nodes: int) -> Steps:
        race = Race(self._solver, subproblem, limits)
        race.try_known_designs()
        yield from _archiving(self._search, race, race.tree_steps(max_nodes))


class MilpSearch:
    """Gives plan after plan to HiGHS, to prove or to improve."""

    def __init__(self, solver: SubproblemSolver, visits: Visits) -> None:
        self._search, self._solver, self._visits = solver.search, solver, visits
        self._is_too_large = False

    def steps(self) -> Steps:
        """Ends when no plan is left for HiGHS, or once a step of it has run out of time."""
        search = self._search
        while not self._is_too_large and (taken := self._visits.take()):
            entry, visit = taken
            # HiGHS starts afresh on each visit, so the only subproblem gets all the time at once.
            subproblem, limits = _aimed_at(search, entry, visit == 1, visit)
            race = Race(self._solver, subproblem, search.limits if search.count == 1 else limits)
            with closing(_archiving(search, race, race.milp_steps())) as steps:
                # Its bound serves one plan, where the tree's serve many.
                yield from (progress and progress / len(search.assigned()) for progress in steps)
            self._is_too_large = not race.is_over
            is_last = search.count == 1 or visit > 2 * search.params.tree.weighted_visits
            self._visits.leave(entry, is_hopeless=is_last)


def _archiving(search: Search, race: Race, steps: Steps) -> Steps:
    """A race's steps, with its best plan archived after each. There is at least one."""
    with closing(steps):
        for progress in steps:
            search.keep(race.best)
            yield progress
    search.keep(race.best)
    yield 0 if not race.is_proven else 1


def _aimed_at(search: Search, entry: Entry, by_weights: bool, visit: int) -> tuple[Subproblem, SolveLimits]:
    """A subproblem whose bound narrows a plan's gaps, and the limits of this visit to it."""
    entries, points = search.archive.including()
    # A weighted sum is the easier LP. Only a cap can prove an unsupported plan.
    if by_weights and entry in entries:
        subproblem = weighted(along(entries.index(entry), points))
    else:
        subproblem = augmented(entry.point, spans(points))
    # Aiming at a part of the present gap keeps a search from sinking time into the last digits.
    gap = max(search.limits.gap, min((search.gap(entry) or 1) / 4, 0.005) * (search.count > 1))
    value = float(subproblem.weights @ entry.point) - subproblem.offset
    scale = max(1, abs(entry.point[0])) / max(1, abs(value))
    return subproblem, replace(search.limits.share(min(0.15 * visit, 0.9)), gap=gap * min(scale, 1))


def bound_plans(search: Search, program: Program) -> None:
    """Give each of a heuristic's plans a gap, by one LP each."""
    search.stage = "bounding the plans"
    if search.model.network.fleets_to_route:
        # Visits tie the flows of tours together, so pricing them in a few at a time only delays the bound.
        program = replace(program, flow_nodes=np.full_like(program.flow_nodes, -1))
    elif is_bounded_by_sums(Reduction.none(search.model, program), search.params):
        program = summed(search.model.layout, program, np.arange(1)).program
    _visit_each(search, program)
    if search.limits.remaining and not all(map(search.is_proven, search.chosen())):
        _visit_each(search, program.with_least_counts(search.limits.within(search.limits.remaining / 2)))


def _visit_each(search: Search, program: Program) -> None:
    visits = Visits(search, most=1)
    trees = [Tree(program, search.params) for _ in range(search.threads)]
    run_tasks([BoundSearch(search, tree, visits).steps() for tree in trees], search.threads, search.limits)
