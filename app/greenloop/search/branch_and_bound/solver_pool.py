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
        attempt = SubproblemRun(self, subproblem, limits)
        if not self.has_given_up:
            self.branch(attempt, subproblem, limits)
            if attempt.is_over:
                return attempt.conclusion()
        return attempt.answer()

    def branch(
        self, attempt: SubproblemRun, subproblem: Subproblem, limits: SolveLimits, max_nodes: float = np.inf
    ) -> None:
        """Improves the attempt's plan and its bound."""
        best, self.tree.floor = attempt.incumbent(), self.search.dual_bounds.floor
        if self.search.problem.request.points != "all" and self.tree.bound(subproblem) < best.cutoff:
            self._try_known_designs(subproblem, limits, best)
        nodes, max_nodes = self.tree.nodes, min(max_nodes, self._max_nodes - self._nodes_without_proof)
        is_done = attempt.branch(best, max_nodes)
        self._nodes_without_proof = 0 if is_done else self._nodes_without_proof + self.tree.nodes - nodes

    def _try_known_designs(self, subproblem: Subproblem, limits: SolveLimits, best: Incumbent) -> None:
        """One design serves a whole stretch of the front, so those of the nearest plans are a good start."""
        relaxation, (entries, points) = self.tree.relaxation, self.search.archive.including()
        capped = np.isfinite(subproblem.caps)
        if not entries or not capped.any():
            return
        relaxation.set_subproblem(subproblem, limits)
        distance = np.abs((points - subproblem.caps)[:, capped] / spans(points)[capped]).sum(axis=1)
        for design in np.unique(
            [entries[k].x[relaxation.integer_columns] for k in np.argsort(distance)[:2]], axis=0
        ):
            relaxed = relaxation.solve_fixed(np.arange(len(design)), design, best.cutoff, limits.gap / 10)
            if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
                best.offer(relaxed.x, float(relaxation.cost @ relaxed.x))


class SolverPool:
    def __init__(self, members: Sequence[SubproblemSolver]) -> None:
        self.members = members
        self.search = members[0].search

    @classmethod
    def general(cls, search: Search) -> "SolverPool":
        """Only HiGHS can run in several threads of one process."""
        formulations, threads = (
            Formulations(search),
            search.threads if search.problem.request.solver == "highs" else 1,
        )
        return cls([SubproblemSolver(formulations) for _ in range(threads)])

    def __len__(self) -> int:
        return len(self.members)

    def ask(self, subproblems: Sequence[Subproblem], share: float) -> list[Answer]:
        """The subproblems together may take `share` of the time left.

        No answer enters the archive here, so none depends on which of the others ended first.
        """
        search, idle = self.search, SimpleQueue[SubproblemSolver]()
        for member in self.members:
            idle.put(member)
        seconds = (
            share * search.limits.remaining * min(len(self), len(subproblems)) / max(len(subproblems), 1)
        )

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
        """Ask, and keep every plan."""
        answers = self.ask(subproblems, share)
        self.search.keep(*(answer.entry for answer in answers))
        return answers
