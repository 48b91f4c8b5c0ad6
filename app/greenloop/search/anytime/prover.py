"""Bounds for a large model, always where the front's gap is worst."""

import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.model.solver import Effort
from greenloop.search.anytime.brancher import Brancher
from greenloop.search.anytime.slopes import along, weighted
from greenloop.search.anytime.tree import Incumbent, Tree
from greenloop.search.archive import Entry
from greenloop.search.exact.minimiser import Attempt
from greenloop.search.exact.sampling import augmented
from greenloop.search.goal import Goal
from greenloop.search.points import noise, spans
from greenloop.search.search import Search

NODES_GROW_BY = 4
"""The first visit solves one LP, since a rough bound on every plan comes before a good one on any."""
WEIGHTED_VISITS = 3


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


class Prover:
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
            self._visits.leave(entry, is_hopeless=is_stuck and visit > WEIGHTED_VISITS)
            yield

    def _visit(self, entry: Entry, visit: int) -> bool:
        """Says if the tree had no more to do, as opposed to being cut short."""
        search, (entries, points) = self._search, self._search.archive.including()
        # A weighted sum is the easier LP. Only a cap can prove a plan in a hollow of the front.
        if visit <= WEIGHTED_VISITS and entry in entries:
            goal = weighted(along(entries.index(entry), points))
        else:
            goal = augmented(entry.point, spans(points))
        # Aiming at a part of the present gap keeps the tree from sinking time into the last digits.
        gap = max(search.effort.gap, min((search.gap(entry) or 1) / 4, 0.005))
        scale = max(1, abs(entry.point[0])) / max(1, abs(float(goal.weights @ entry.point) - goal.offset))
        effort = replace(search.effort.share(min(0.15 * visit, 0.9)), gap=gap * min(scale, 1))
        nodes, most_nodes = self._tree.nodes, NODES_GROW_BY ** min(visit - 1, 20)
        self._branch(goal, effort, most_nodes)
        is_closed = self._tree.nodes < nodes + most_nodes and not effort.is_spent(True)
        # The tree's lines bound every plan, not only the one that it was aimed at.
        for plan in search.chosen():
            own = Goal.least(0, search.count, np.append(np.inf, (plan.point + noise(plan.point) / 100)[1:]))
            search.proofs.add(own.weights, own.caps, self._tree.bound(own))
        search.keep()
        return is_closed

    def _branch(self, goal: Goal, effort: Effort, most_nodes: int) -> None:
        known = self._search.archive.best(goal.weights, goal.caps)
        best = Incumbent(
            effort.gap, float(goal.weights @ known.point) if known else np.inf, offset=goal.offset
        )
        self._search.proofs.add(goal.weights, goal.caps, self._tree.minimise(goal, effort, best, most_nodes))


class WholeProver(Prover):
    """Works on the whole model, and keeps the plans that it comes across."""

    def __init__(self, brancher: Brancher, visits: Visits) -> None:
        super().__init__(brancher.search, brancher.tree, visits)
        self._brancher = brancher

    def _branch(self, goal: Goal, effort: Effort, most_nodes: int) -> None:
        search = self._search
        if not self._brancher.is_outclassed:
            attempt = Attempt(self._brancher, goal, effort)
            self._brancher.branch(attempt, goal, effort, most_nodes)
            search.keep(attempt.best)
        elif search.count == 1:
            # HiGHS starts afresh on every visit, so the only plan gets all the time at once.
            search.keep(self._brancher.ask(goal).entry)
        else:
            search.keep(Attempt(self._brancher, goal, effort).answer().entry)
