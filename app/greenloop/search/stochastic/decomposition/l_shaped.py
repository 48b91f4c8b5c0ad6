"""The multi-cut L-shaped method (Birge and Louveaux, 1988) on one subproblem after another.

The master's LP is solved first, with cuts taken between its optimum and a point that has a plan: in-out
stabilisation (Fischetti, Ljubić and Sinnl, 2016). Then its MILP proposes designs. Each is evaluated, keeps a
bound of its own, and is excluded, so the method ends even where cuts leave a gap.
"""

import time
from dataclasses import replace

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.model.stochastic.scenario_models import first_stage
from greenloop.model.stochastic.two_stage import TwoStage
from greenloop.network.arrays import Floats, Ints
from greenloop.search.branch_and_bound.subproblems import (
    Answer,
    Formulations,
    SubproblemRun,
    SubproblemSolver,
)
from greenloop.search.core import Search, Subproblem
from greenloop.search.core.dual_bounds import PRECISION
from greenloop.search.points import no_worse
from greenloop.search.stochastic.decomposition.master import Master, as_weights
from greenloop.search.stochastic.decomposition.mixing import Candidate, Mixture
from greenloop.search.stochastic.decomposition.plans import checked_entry
from greenloop.search.stochastic.decomposition.recourse_lp import Query, RecoursePool, Response, distance_from


class DecomposedSolver(SubproblemSolver):
    """Solves subproblems by decomposition, on all of the job's cores. Its cuts serve every later one."""

    def __init__(self, search: Search, problem: TwoStage, master: Master, seconds_for_plan: float) -> None:
        super().__init__(Formulations(search))
        self.problem, self.master = problem, master
        self.pool = RecoursePool(problem, search.threads, search.params.columns)
        self.has_integers = any(recourse.numbers().integer.any() for recourse in problem.recourses)
        self.has_started, self.inner = False, problem.design.upper
        """`inner` is a design, perhaps fractional, for which the scenarios' LPs are taken to be feasible."""
        self.seconds_for_plan = seconds_for_plan
        """How long it takes to make a checked plan of a candidate."""
        self.last_plan_at = time.monotonic()

    def ask(self, subproblem: Subproblem, share: float = 1) -> Answer:
        limits, params = self.search.limits, self.search.params.decomposition
        reserve = min(params.reserve_for_plan * self.seconds_for_plan, 0.8 * limits.remaining)
        return _Run(self, subproblem, limits.within(limits.remaining - reserve).share(share)).answer()

    def completed(self, design: Floats) -> Floats:
        """A design with its binaries rounded, and with the openings that follow from them."""
        model, x = self.search.model, np.zeros(len(self.search.model.milp.lower))
        x[is_first := first_stage(model)] = design
        return model.completed(x)[is_first]


class _Run(SubproblemRun):
    """One subproblem. A plan takes a pass over all scenarios, so a better candidate may have to wait."""

    def __init__(self, solver: DecomposedSolver, subproblem: Subproblem, limits: SolveLimits) -> None:
        super().__init__(solver, subproblem, limits)
        self._owner, self._master, self._params = solver, solver.master, solver.search.params.decomposition
        self._precise = replace(limits, gap=self._params.share_of_gap * limits.gap)
        self._all = np.arange(len(solver.problem.scenarios))
        self._weights = as_weights(np.zeros(self._master.space.values.shape))
        self._waiting: Candidate | None = None
        self._excluded: list[Floats] = []
        self._bound_of_excluded = np.inf

    def answer(self) -> Answer:
        if not self._owner.has_started:
            self._start()
        self._solve_relaxation()
        while not self._is_done and self._try_next_design():
            pass
        self._make_plan()
        return self.conclusion()

    @property
    def _cutoff(self) -> float:
        """A bound of this or more closes the gap."""
        value = min(self.value, self._waiting.value if self._waiting else np.inf)
        return _less(value, 0.98 * self._limits.gap)

    @property
    def _is_done(self) -> bool:
        return self._bound >= self._cutoff or self._limits.should_stop(self._cutoff < np.inf)

    def _start(self) -> None:
        """The design with the most sites open gives the first cuts, and the first inner point."""
        owner, design = self._owner, self._master.most_open(self._limits)
        owner.has_started = True
        if design is not None:
            owner.inner = owner.completed(design)
            self._evaluate(owner.inner, is_quick=True)

    def _solve_relaxation(self) -> None:
        """Adds cuts until they hardly raise the master's LP, or that has had its share of the time."""
        params, calm = self._params, 0
        limits = self._limits.share(params.share_for_relaxation)
        limits = replace(limits, soft_deadline=min(limits.soft_deadline, self._limits.soft_deadline))
        while True:
            proposal = self._master.relaxed(self._subproblem, self._limits)
            self._prove(proposal.bound)
            if proposal.x is None or proposal.prices is None:
                return
            self._weights = as_weights(proposal.prices)
            if calm == len(params.steps) or self._is_done or limits.should_stop(True):
                return
            rise = self._separate(proposal.x, proposal.prices, params.steps[calm])
            tolerance = max(params.share_of_gap * limits.gap, params.least_rise)
            calm = calm + 1 if rise <= tolerance * max(1, abs(proposal.bound)) else 0

    def _separate(self, x: Floats, prices: Floats, step: float) -> float:
        """Takes cuts this far from the inner point to `x`. Returns how much they could raise the LP."""
        owner, space = self._owner, self._master.space
        design, values = np.clip(x[space.design], 0, 1), x[space.values]
        point = owner.inner + step * (design - owner.inner)
        rough = replace(self._limits, gap=max(self._precise.gap, self._params.least_rise) / 2)
        responses = self._respond(self._all, Query(point, rough))
        cuts = [response.cut for response in responses if response.cut]
        if all(response.values is not None for response in responses):
            owner.inner = point
            return sum(prices[cut.scenario].sum() * cut.violation(design, values) for cut in cuts)
        if any(cut.violation(design, values) for cut in cuts if not cut.weights.any()):
            return np.inf
        # The cuts rule out only the inner point, which so gives way to the LP's own.
        has_moved, owner.inner = not np.allclose(owner.inner, design), design
        return np.inf if has_moved else 0

    def _try_next_design(self) -> bool:
        """Evaluates the master's best design that is still to be tried. False if there is none."""
        limits = self._precise.share(self._params.share_for_master)
        proposal = self._master.best_design(self._subproblem, self._excluded, limits)
        self._prove(min(proposal.bound, self._bound_of_excluded))
        if proposal.x is None or proposal.bound >= self._cutoff:
            return False
        design = self._owner.completed(proposal.x[self._master.space.design])
        self._bound_of_excluded = min(self._bound_of_excluded, self._evaluate(design))
        self._excluded.append(distance_from(design, self._owner.problem))
        self._prove(min(proposal.bound, self._bound_of_excluded))
        if not self._is_done:
            self._strengthen(design)
        return True

    def _strengthen(self, design: Floats) -> None:
        """Duals at closed sites are arbitrary, so cuts from just inside say more of other designs."""
        inner = (self._owner.inner + self._owner.problem.design.upper) / 2
        self._respond(self._all, Query(design + self._params.inset * (inner - design), self._precise))

    def _evaluate(self, design: Floats, *, is_quick: bool = False) -> float:
        """Offers a design's best recourse, and returns a bound on its plans. `is_quick`, it gets one pass."""
        passes, has_integers = 1 if is_quick else self._params.max_passes, self._owner.has_integers
        bound, mixture = self._mix(Query(design, self._precise), passes)
        if mixture and has_integers and bound < self._cutoff:
            limits = self._precise.share(0 if is_quick else self._params.share_for_integers)
            bound, mixture = self._mix(Query(design, limits, integer=True), passes)
        if mixture and bound < self._cutoff:
            self._offer(mixture.candidate(self._search.limits, integer=has_integers))
        return bound

    def _mix(self, query: Query, passes: int) -> tuple[float, Mixture | None]:
        """Solves scenarios until their best mixture meets the design's bound. None if one is infeasible."""
        mixture, bound = Mixture(self._master.space, query.design, self._subproblem), -np.inf
        for count in range(passes):
            if not len(scenarios := mixture.untried(self._weights)):
                break
            responses = self._respond(scenarios, query)
            bound = max(bound, self._master.bound_at(query.design, self._subproblem, self._search.limits))
            if any(response.values is None for response in responses):
                return bound, mixture if count else None
            mixture.add(scenarios, self._weights, responses)
            value, prices = mixture.solve(self._search.limits)
            if prices is None or bound >= min(self._cutoff, _less(value, 2 * self._precise.gap)):
                break
            self._weights = as_weights(prices)
        return bound, mixture

    def _respond(self, scenarios: Ints, query: Query) -> list[Response]:
        responses = self._owner.pool.respond(scenarios, self._weights, query)
        self._master.add(response.cut for response in responses)
        return responses

    def _offer(self, candidate: Candidate | None) -> None:
        if candidate is None or candidate.value >= (self._waiting.value if self._waiting else self.value):
            return
        self._waiting, owner = candidate, self._owner
        is_due = time.monotonic() - owner.last_plan_at > self._params.plan_interval * owner.seconds_for_plan
        # A MILP solver's value counts only once its flows have been solved again.
        if is_due or owner.has_integers:
            self._make_plan()

    def _make_plan(self) -> None:
        candidate, self._waiting, owner, started = self._waiting, None, self._owner, time.monotonic()
        if candidate is None:
            return
        entry = checked_entry(self._search, owner.problem, candidate)
        owner.last_plan_at = time.monotonic()
        owner.seconds_for_plan = owner.last_plan_at - started
        if entry and no_worse(entry.point, self._subproblem.caps) and self._value(entry) < self.value:
            self.best = entry
            self._search.propose(self._subproblem, entry)


def _less(value: float, gap: float) -> float:
    """The least bound that proves a value to within a gap."""
    return value - max(gap, PRECISION) * max(1, abs(value)) if value < np.inf else value
