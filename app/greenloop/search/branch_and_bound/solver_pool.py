"""A subproblem solver for each core, and the kind that tries the kept tree before the MILP solver."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from queue import SimpleQueue

import numpy as np

from greenloop.model.backends.solver import SolveLimits
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.race import Race
from greenloop.search.branch_and_bound.subproblems import (
    Answer,
    Formulations,
    SubproblemSolver,
)
from greenloop.search.core import Search, Subproblem
from greenloop.search.core.scheduler import Steps, Task, run_tasks


class TooSlowError(Exception):
    """Subproblems take longer to prove than `TreeSolver.budget` allows."""


class TreeSolver(SubproblemSolver):
    """Solves subproblems by the kept tree. HiGHS joins in where the tree stalls after its head start."""

    def __init__(self, formulations: Formulations) -> None:
        super().__init__(formulations)
        self._params = params = self.search.params.portfolio
        plans = min(self.search.max_plans, params.plans_ahead) if self.search.count > 1 else 1
        self._head_start = self._full_head_start = params.head_start * plans
        self._proofs = 0.0
        self.budget = np.inf
        """The seconds that a subproblem should take. It may take a few times that while its gap closes."""

    @property
    def last_relaxed(self) -> Floats | None:
        """The last LP solution of the tree, if that has started."""
        return self.tree.last_relaxed if "tree" in vars(self) else None

    def ask(self, subproblem: Subproblem, share: float = 1) -> Answer:
        """Raises TooSlowError once overruns are no longer the exception."""
        search, params = self.search, self._params
        # Within a budget, the first plan ends a subproblem, since the portfolio may then take over.
        limits = search.limits.share(0.95 * share if self.budget == np.inf else 0)
        if is_limited := search.has_plan and self.budget < np.inf:
            limits = search.limits.within(self.budget * (params.max_overrun if search.count > 1 else 1))
        race = Race(self, subproblem, limits)
        if search.problem.request.points != "all":
            race.try_known_designs()
        self._run(race, limits, self.budget if is_limited else np.inf)
        if race.is_proven:
            self._head_start = self._full_head_start if race.is_tree_done else self._head_start / 4
        answer = race.conclusion() if is_limited and not race.is_tree_done else race.answer()
        self._proofs += 1 if answer.proven else -params.proofs_for_overrun
        if self._proofs < 0 and self.budget < np.inf:
            search.keep(answer.entry)
            if search.has_plan:
                raise TooSlowError
        return answer

    def _run(self, race: Race, limits: SolveLimits, budget: float) -> None:
        """The tree alone, and then both, each for its time and for as long as the gap closes quickly."""
        started, pace = time.monotonic(), self._params.pace

        def until_stalled(steps: Steps, seconds: float) -> Steps:
            for progress in steps:
                if not race.is_closing(pace) and time.monotonic() > started + seconds:
                    return
                yield progress

        with closing(race.tree_steps()) as tree, closing(race.milp_steps()) as milp:
            for _ in until_stalled(tree, min(self._head_start, budget)):
                pass
            if not race.is_tree_done:
                both = time.monotonic() - started + budget
                # HiGHS starts afresh on each subproblem, so it must have won one to get the larger part.
                priority = 1 / 2 if self._head_start == self._full_head_start else 4
                run_tasks([until_stalled(tree, both), Task(until_stalled(milp, both), priority)], 1, limits)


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
