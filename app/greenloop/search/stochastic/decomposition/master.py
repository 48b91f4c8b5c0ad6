"""The master problem: the design, and for each scenario and objective a value that cuts bound from below."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from greenloop.model.algebra import Builder, Linear, Milp, Rows, widened
from greenloop.model.backends import Lp, Result, SolveLimits, Status, mip
from greenloop.model.stochastic.risk import add_objectives
from greenloop.model.stochastic.two_stage import TwoStage
from greenloop.network.arrays import Floats, Ints
from greenloop.search.core import Subproblem
from greenloop.search.params import DecompositionParams
from greenloop.search.points import noise
from greenloop.search.stochastic.decomposition.recourse_lp import Cut

_VIOLATION = 1e-9
"""A cut is violated once it is missed by this share of its terms."""


class ValueSpace:
    """The design, the scenarios' values, and the job's objectives in terms of those. No row joins the two."""

    def __init__(self, problem: TwoStage, objectives: list[str]) -> None:
        self.design = np.arange(len(problem.design.lower))
        shape = (len(problem.scenarios), len(problem.units))
        self.values: Ints = len(self.design) + np.arange(shape[0] * shape[1]).reshape(shape)
        """The columns of the scenarios' values, by (scenario, underlying objective)."""
        endless = np.full(self.values.size, np.inf)
        milp = problem.design.widened(-endless, endless, integer=False)
        builder = Builder.after(milp.lower, milp.upper, milp.integer)
        losses = {
            name: Linear.of(self.values[:, [k]]).matrix(builder.count) for k, name in enumerate(problem.units)
        }
        self.objectives = np.array(
            list(add_objectives(builder, problem.scenarios, objectives, losses).values())
        )
        own = replace(milp.rows, matrix=widened(milp.rows.matrix, builder.count - len(milp.lower)))
        self.milp = Milp(own + builder.rows(), builder.lower, builder.upper, builder.integer)

    def caps(self, subproblem: Subproblem) -> Rows:
        """A subproblem's caps, with room for rounding, since a cap is often the value of a known plan."""
        return replace(subproblem, caps=subproblem.caps + noise(subproblem.caps) / 10).rows(self.objectives)

    def prices(self, duals: Floats, matrix: csr_array) -> Floats:
        """What a unit of each scenario's values costs, from the duals of the rows that set them."""
        return np.asarray(np.maximum(duals @ matrix, 0)[self.values])


def as_weights(prices: Floats) -> Floats:
    """Each scenario's prices, scaled to sum to 1. One without any, as outside a tail, takes those of all."""
    overall = prices.sum(axis=0) if prices.any() else np.ones(prices.shape[1])
    weights = np.where(prices.any(axis=1, keepdims=True), prices, overall)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Proposal:
    """A solution of the master, with its bound. That of its LP also prices the scenarios' values."""

    bound: float
    x: Floats | None = None
    prices: Floats | None = None


class Master:
    """Keeps every cut, as each holds for all subproblems. A solver gets those that were lately of use."""

    def __init__(self, space: ValueSpace, first: Iterable[Cut], params: DecompositionParams) -> None:
        """The `first` cuts bound every value, and are in every solve."""
        self.space, self._params = space, params
        self._cuts, self._scenario = csr_array((0, len(space.milp.lower))), np.arange(0)
        self._idle: Ints = np.arange(0)
        """For each cut, the LPs in a row in which it had no dual."""
        self.add(first)
        self._first = len(self._idle)

    def add(self, cuts: Iterable[Cut | None]) -> None:
        if found := [cut for cut in cuts if cut]:
            self._cuts = csr_array(vstack([self._cuts, self._matrix(found)], format="csr"))
            self._scenario = np.append(self._scenario, [cut.scenario for cut in found])
            self._idle = np.append(self._idle, np.zeros(len(found), dtype=int))

    def relaxed(self, subproblem: Subproblem, limits: SolveLimits) -> Proposal:
        """The optimum of the master's LP. Its bound counts from the subproblem's offset, as all here do."""
        milp, cost = self._capped(subproblem), subproblem.cost(self.space.objectives)
        while True:
            active = self._active
            lp = Lp(milp.with_rows(self._rows(active)), limits)
            if (result := lp.minimise(cost)).x is None:
                return Proposal(result.bound)
            if not self._recall(result.x):
                break
        duals = lp.duals().rows[len(milp.rows) :]
        self._idle[active] = np.where(duals > 0, 0, self._idle[active] + 1)
        return Proposal(result.bound, result.x, self.space.prices(duals, self._cuts[active]))

    def best_design(self, subproblem: Subproblem, excluded: list[Floats], limits: SolveLimits) -> Proposal:
        """The best design that has a distance of at least 1 by each of the `excluded` slopes."""
        milp, count = self._capped(subproblem), len(excluded)
        distances = csr_array(np.reshape(excluded, (count, len(self.space.design))))
        matrix = widened(distances, len(milp.lower) - distances.shape[1])
        others = milp.with_rows(Rows(matrix, np.ones(count), np.full(count, np.inf)))
        return self._solve(others, subproblem.cost(self.space.objectives), limits, self._params.max_recalls)

    def most_open(self, limits: SolveLimits) -> Floats | None:
        """The design with the most sites open that no cut rules out. It is the likeliest to have a plan."""
        x = self._solve(self.space.milp, -self.space.milp.integer.astype(float), limits, 0).x
        return None if x is None else x[self.space.design]

    def bound_at(self, design: Floats, subproblem: Subproblem, limits: SolveLimits) -> float:
        """A bound on the plans with this design."""
        milp = self._capped(subproblem).bounded(self.space.design, design, design)
        return self._solve(milp, subproblem.cost(self.space.objectives), replace(limits, gap=0), np.inf).bound

    def _solve(self, milp: Milp, cost: Floats, limits: SolveLimits, recalls: float) -> Proposal:
        best = Result(Status.STOPPED)
        while True:
            result = mip.solve(milp.with_rows(self._rows(self._active)), cost, limits)
            best, recalls = replace(result, bound=max(best.bound, result.bound)), recalls - 1
            if result.x is None or not self._recall(result.x) or recalls < 0 or limits.should_stop(True):
                return Proposal(best.bound, best.x)

    def _capped(self, subproblem: Subproblem) -> Milp:
        return self.space.milp.with_rows(self.space.caps(subproblem))

    @property
    def _active(self) -> Ints:
        self._idle[: self._first] = 0
        return np.flatnonzero(self._idle < self._params.max_idle)

    def _rows(self, cuts: Ints) -> Rows:
        return Rows(self._cuts[cuts], np.zeros(len(cuts)), np.full(len(cuts), np.inf))

    def _recall(self, x: Floats) -> bool:
        """Takes up again the idle cut of each scenario that `x` violates most. False if there is none."""
        missed = -(self._cuts @ x) - _VIOLATION * (abs(self._cuts) @ np.abs(x))
        violated = np.flatnonzero((missed > 0) & (self._idle >= self._params.max_idle))
        violated = violated[np.argsort(-missed[violated])]
        self._idle[violated[np.unique(self._scenario[violated], return_index=True)[1]]] = 0
        return bool(len(violated))

    def _matrix(self, cuts: list[Cut]) -> csr_array:
        space = self.space
        entries = np.array([np.append(-cut.slope, cut.weights) for cut in cuts])
        columns = np.array([np.append(space.design, space.values[cut.scenario]) for cut in cuts])
        row, place = np.nonzero(entries)
        shape = (len(cuts), len(space.milp.lower))
        return coo_array((entries[row, place], (row, columns[row, place])), shape).tocsr()
