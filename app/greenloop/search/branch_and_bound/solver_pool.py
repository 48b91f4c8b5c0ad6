"""A subproblem solver for each core, and the kind that tries the kept tree before the MILP solver."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.model.families import Trait
from greenloop.search.branch_and_bound.subproblems import (
    Answer,
    Formulations,
    SubproblemRun,
    SubproblemSolver,
)
from greenloop.search.branch_and_bound.tree import Incumbent
from greenloop.search.core import Search, Subproblem
from greenloop.search.points import spans


class TreeSolver(SubproblemSolver):
    """Solves subproblems by the kept tree, and by the MILP solver once the tree has failed for too long."""

    def __init__(self, formulations: Formulations) -> None:
        super().__init__(formulations)
        search, params = self.search, self.search.params.tree
        self._nodes_without_proof = 0
        self._max_nodes: float = params.max_nodes
        if len(search.model.milp.lower) > params.max_columns_for_highs:
            self._max_nodes = np.inf
        elif search.model.layout.variables(Trait.TRIPS, Trait.PARTNERS).any():
            self._max_nodes = params.max_nodes_with_knapsacks

    @property
    def has_given_up(self) -> bool:
        return self._nodes_without_proof >= self._max_nodes

    def ask(self, subproblem: Subproblem, share: float = 1) -> Answer:
        limits = self.search.limits.share(0.95 * share)
        run = SubproblemRun(self, subproblem, limits)
        if not self.has_given_up:
            self.branch(run, subproblem, limits)
            if run.is_over:
                return run.conclusion()
        return run.answer()

    def branch(
        self, run: SubproblemRun, subproblem: Subproblem, limits: SolveLimits, max_nodes: float = np.inf
    ) -> None:
        """Improve a run's plan and bound by the tree."""
        best, self.tree.floor = run.incumbent(), self.search.dual_bounds.floor
        if self.search.problem.request.points != "all" and self.tree.bound(subproblem) < best.cutoff:
            self._try_known_designs(subproblem, limits, best)
        nodes, max_nodes = self.tree.nodes, min(max_nodes, self._max_nodes - self._nodes_without_proof)
        is_done = run.branch(best, max_nodes)
        self._nodes_without_proof = 0 if is_done else self._nodes_without_proof + self.tree.nodes - nodes

    def _try_known_designs(self, subproblem: Subproblem, limits: SolveLimits, best: Incumbent) -> None:
        """Offer the nearest plans' designs as incumbents, since one design serves many points of a front."""
        relaxation, (entries, points) = self.tree.relaxation, self.search.archive.including()
        capped = np.isfinite(subproblem.caps)
        if not entries or not capped.any():
            return
        relaxation.set_subproblem(subproblem, limits)
        distance = np.abs((points - subproblem.caps)[:, capped] / spans(points)[capped]).sum(axis=1)
        nearest = [entries[k].x[relaxation.integer_columns] for k in np.argsort(distance)[:2]]
        for design in np.unique(nearest, axis=0):
            relaxed = relaxation.solve_fixed(np.arange(len(design)), design, best.cutoff, limits.gap / 10)
            if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
                best.offer(relaxed.x, float(relaxation.cost @ relaxed.x))


class SolverPool:
    """Solves batches of subproblems side by side, with one solver for each core."""

    def __init__(self, members: Sequence[SubproblemSolver]) -> None:
        self.members = members
        self.search = members[0].search

    @classmethod
    def general(cls, search: Search) -> "SolverPool":
        """A pool of the job's MILP solver. Only HiGHS can run in several threads of one process."""
        formulations = Formulations(search)
        threads = search.threads if search.problem.request.solver == "highs" else 1
        return cls([SubproblemSolver(formulations) for _ in range(threads)])

    def __len__(self) -> int:
        return len(self.members)

    def ask(self, subproblems: Sequence[Subproblem], share: float) -> list[Answer]:
        """Solve subproblems, which together may take `share` of the time left.

        No answer enters the archive here, so none depends on which of the others ended first.
        """
        search, idle = self.search, SimpleQueue[SubproblemSolver]()
        for member in self.members:
            idle.put(member)
        rounds = max(len(subproblems) / len(self), 1)
        seconds = share * search.limits.remaining / rounds

        def answer(subproblem: Subproblem) -> Answer:
            member = idle.get()
            try:
                found = member.ask(subproblem, min(seconds / max(search.limits.remaining, 1e-9), 1))
                search.propose(subproblem, found.entry)
                return found
            finally:
                idle.put(member)

        if len(self) == 1 or len(subproblems) == 1:
            return [answer(subproblem) for subproblem in subproblems]
        with ThreadPoolExecutor(len(self)) as pool:
            return list(pool.map(answer, subproblems))

    def minimise(self, subproblems: Sequence[Subproblem], share: float) -> list[Answer]:
        """Solve subproblems as `ask` does, and archive their plans."""
        answers = self.ask(subproblems, share)
        self.search.keep(*(answer.entry for answer in answers))
        return answers
