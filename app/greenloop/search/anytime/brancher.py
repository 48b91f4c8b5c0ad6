"""Answers goals on the whole model by the kept tree, with the general solver behind it."""

import numpy as np

from greenloop.model.solver import Effort, Status
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.tree import Incumbent
from greenloop.search.exact.minimiser import Answer, Attempt, Minimiser
from greenloop.search.goal import Goal
from greenloop.search.points import spans
from greenloop.search.search import Search

MOST_NODES = 5000
"""Without a proof. The tree has no cuts but the routes', so past this HiGHS is the better bet."""
MOST_NODES_WITH_KNAPSACKS = 300
"""Whole trips and single sources are where HiGHS's cuts pay most."""
MOST_COLUMNS_FOR_HIGHS = 100_000
NEIGHBOURS = 2


class Brancher(Minimiser):
    def __init__(self, search: Search, program: Program) -> None:
        super().__init__(search)
        self.program = program
        self._nodes_without_proof = 0
        self._most_nodes: float = MOST_NODES
        if len(program.is_site) > MOST_COLUMNS_FOR_HIGHS:
            self._most_nodes = np.inf
        elif search.model.layout.named("trips", "source", "destination").any():
            self._most_nodes = MOST_NODES_WITH_KNAPSACKS

    @property
    def is_outclassed(self) -> bool:
        return self._nodes_without_proof >= self._most_nodes

    def ask(self, goal: Goal, share: float = 1) -> Answer:
        effort = self.search.effort.share(0.95 * share)
        attempt = Attempt(self, goal, effort)
        if not self.is_outclassed:
            self.branch(attempt, goal, effort)
            if attempt.is_over:
                return attempt.conclusion()
        return attempt.answer()

    def branch(self, attempt: Attempt, goal: Goal, effort: Effort, most_nodes: float = np.inf) -> None:
        """Improves the attempt's plan and its bound."""
        best, self.tree.floor = attempt.incumbent(), self.search.proofs.floor
        if self.search.problem.request.points != "all" and self.tree.bound(goal) < best.cutoff:
            self._try_known_designs(goal, effort, best)
        nodes, most_nodes = self.tree.nodes, min(most_nodes, self._most_nodes - self._nodes_without_proof)
        is_done = attempt.branch(best, most_nodes)
        self._nodes_without_proof = 0 if is_done else self._nodes_without_proof + self.tree.nodes - nodes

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
