"""Answers goals on the whole model by the kept tree, with the general solver behind it."""

from functools import cached_property

import numpy as np

from greenloop.model.granularity import granularities
from greenloop.model.solver import Effort, Status
from greenloop.search.anytime.assignments import Assignments, as_assignments
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.tree import Incumbent, Tree
from greenloop.search.exact.minimiser import Answer, Attempt, Minimiser
from greenloop.search.goal import Goal
from greenloop.search.points import spans
from greenloop.search.search import NoFrontError, Search
from greenloop.search.shortcuts import is_plainly_infeasible

MOST_NODES = 5000
"""Without a proof. The tree has no cuts but the routes', so past this HiGHS is the better bet."""
MOST_NODES_WITH_KNAPSACKS = 300
"""Whole trips and single sources are where HiGHS's cuts pay most."""
MOST_COLUMNS_FOR_HIGHS = 100_000
NEIGHBOURS = 2


class Brancher(Minimiser):
    def __init__(self, search: Search, program: Program) -> None:
        super().__init__(search)
        self._program = program
        self._nodes_without_proof = 0
        self._most_nodes: float = MOST_NODES
        if len(program.is_site) > MOST_COLUMNS_FOR_HIGHS:
            self._most_nodes = np.inf
        elif search.model.layout.named("trips", "source", "destination").any():
            self._most_nodes = MOST_NODES_WITH_KNAPSACKS
        self._listing = search.problem.request.points == "all"
        self._steps = (
            granularities(search.model, search.objectives) if self._listing else np.zeros(search.count)
        )

    @cached_property
    def _assignments(self) -> Assignments:
        return as_assignments(self.search.model, self._program)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self._assignments.program)

    @property
    def is_outclassed(self) -> bool:
        return self._nodes_without_proof >= self._most_nodes

    def ask(self, goal: Goal, share: float = 1) -> Answer:
        effort = self.search.effort.share(0.95 * share)
        attempt = Attempt(self, goal, effort)
        if not self.is_outclassed:
            bound = self.branch(attempt, goal, effort)
            # That there is no plan at all, or no end to them, is confirmed by other means.
            is_trusted = attempt.best is not None or np.isfinite(goal.caps).any()
            if is_trusted and attempt.is_within_gap(bound):
                return Answer(attempt.best, proven=True)
            if not is_trusted and bound == np.inf and is_plainly_infeasible(self.search):
                raise NoFrontError("infeasible")
            if effort.is_spent(attempt.best is not None):
                return Answer(attempt.best, proven=False)
        return attempt.answer()

    def branch(self, attempt: Attempt, goal: Goal, effort: Effort, most_nodes: float = np.inf) -> float:
        """Improves the attempt's plan, keeps the proof, and returns the bound as the attempt counts it."""
        search, to_model = self.search, self._assignments.to_model
        alone = np.flatnonzero(goal.weights)
        step = float(self._steps[alone[0]] * goal.weights[alone[0]]) if len(alone) == 1 else 0
        best = Incumbent(
            effort.gap,
            attempt.value + goal.offset,
            None,
            goal.offset,
            step,
            lambda x: attempt.show(to_model @ x),
        )
        self.tree.floor = search.proofs.floor
        if not self._listing and self.tree.bound(goal) < best.cutoff:
            self._try_known_designs(goal, effort, best)
        nodes, most_nodes = self.tree.nodes, min(most_nodes, self._most_nodes - self._nodes_without_proof)
        bound = self.tree.minimise(goal, effort, best, most_nodes)
        self._nodes_without_proof = (
            0 if bound >= best.cutoff else self._nodes_without_proof + self.tree.nodes - nodes
        )
        if best.x is not None:
            attempt.keep(to_model @ best.x)
        if bound > best.value + 1e-6 * max(1, abs(best.value)):
            return -np.inf  # The tree has lost a plan that is known, so its word is not taken.
        if bound > best.value - 0.995 * step:
            bound = best.value
        bound = min(bound - goal.offset, attempt.value)
        search.proofs.add(goal.weights, goal.caps, bound + goal.offset)
        return bound

    def _try_known_designs(self, goal: Goal, effort: Effort, best: Incumbent) -> None:
        """One design serves a whole stretch of the front, so those of the nearest plans are a good start."""
        relaxation, (entries, points) = self.tree.relaxation, self.search.archive.including()
        capped = np.isfinite(goal.caps)
        if not entries or not capped.any():
            return
        relaxation.aim(goal, effort)
        distance = np.abs((points - goal.caps)[:, capped] / spans(points)[capped]).sum(axis=1)
        for design in np.unique(
            [entries[k].x[relaxation.whole] for k in np.argsort(distance)[:NEIGHBOURS]], axis=0
        ):
            relaxed = relaxation.solve_fixed(np.arange(len(design)), design, best.cutoff, effort.gap / 10)
            if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
                best.offer(relaxed.x, float(relaxation.cost @ relaxed.x))
