"""The best recourse for one design under a subproblem, by Dantzig-Wolfe decomposition.

With one underlying objective, each scenario has one best recourse. With several, caps and tails join the
scenarios: an LP mixes the responses of each, and its duals are the weights for the next.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack, vstack

from greenloop.model.algebra import Milp, Rows, widened
from greenloop.model.backends import Lp, SolveLimits, mip
from greenloop.network.arrays import Floats, Ints
from greenloop.search.core import Subproblem
from greenloop.search.stochastic.decomposition.master import ValueSpace
from greenloop.search.stochastic.decomposition.recourse_lp import Response


@dataclass(frozen=True)
class Candidate:
    """A design with a recourse for each scenario, which has yet to be made a plan and checked."""

    design: Floats
    recourses: list[csr_array]
    weights: Floats
    """By (scenario, underlying objective): those for which each recourse was last solved."""
    value: float
    """In the subproblem, from its offset."""


class Mixture:
    """The responses to one design so far, and their best convex combination in each scenario."""

    def __init__(self, space: ValueSpace, design: Floats, subproblem: Subproblem) -> None:
        self._space, self._design, self._subproblem = space, design, subproblem
        self._responses: list[Response] = []
        self._scenario: Ints = np.arange(0)
        self._tried: list[list[Floats]] = [[] for _ in space.values]

    def untried(self, weights: Floats) -> Ints:
        """The scenarios that have not been solved for their row of these weights."""
        pairs = zip(self._tried, weights, strict=True)
        return np.flatnonzero(
            [not any(np.allclose(each, own, 1e-9, 0) for each in tried) for tried, own in pairs]
        )

    def add(self, scenarios: Ints, weights: Floats, responses: list[Response]) -> None:
        """Adds responses that all have values."""
        self._responses, self._scenario = self._responses + responses, np.append(self._scenario, scenarios)
        for index in scenarios:
            self._tried[index].append(weights[index])

    def solve(self, limits: SolveLimits) -> tuple[float, Floats | None]:
        """The best mixture's value, and the prices for the next responses.

        If no mixture meets the caps, the value is infinite, and the prices are those of coming nearest.
        """
        milp, cost, slack, mixing = self._program()
        lp, value = Lp(milp, limits), np.inf
        if (x := lp.solve(cost).x) is not None:
            value = float(cost @ x)
        else:
            lp = Lp(milp.bounded(slack, 0, np.inf), limits)
            if lp.solve(np.isin(np.arange(len(cost)), slack).astype(float)).x is None:
                return value, None
        return value, self._space.prices(lp.duals().rows[-mixing.shape[0] :], mixing)

    def candidate(self, limits: SolveLimits, *, integer: bool) -> Candidate | None:
        """The best mixture within the caps. Of an `integer` recourse, one response is picked whole."""
        milp, cost, _, _ = self._program()
        is_share = np.arange(len(cost)) >= len(cost) - len(self._responses)
        if (
            x := mip.solve(replace(milp, integer=is_share & integer), cost, replace(limits, gap=0)).x
        ) is None:
            return None
        shares = np.rint(x[is_share]) if integer else np.maximum(x[is_share], 0)
        recourses = []
        for index in range(len(self._tried)):
            own = np.flatnonzero((self._scenario == index) & (shares > 0))
            share = csr_array(shares[None, own] / shares[own].sum())
            mixed = [recourse for k in own if (recourse := self._responses[k].x) is not None]
            recourses.append(share @ vstack(mixed, format="csr"))
        return Candidate(
            self._design, recourses, np.array([tried[-1] for tried in self._tried]), float(cost @ x)
        )

    def _program(self) -> tuple[Milp, Floats, Ints, csr_array]:
        """The LP, its cost, its columns for slack on the caps, and its last rows, which mix the values."""
        space, caps, count = self._space, self._space.caps(self._subproblem), len(self._responses)
        width, scenarios = len(space.milp.lower), len(space.values)
        milp = space.milp.relaxed().bounded(space.design, self._design, self._design)
        milp = milp.widened(
            np.zeros(len(caps) + count), np.repeat([0.0, 1], [len(caps), count]), integer=False
        )
        shares, total = width + len(caps) + np.arange(count), len(milp.lower)
        elastic = widened(csr_array(hstack([caps.matrix, -eye_array(len(caps))], format="csr")), count)
        convex = coo_array((np.ones(count), (self._scenario, shares)), (scenarios, total)).tocsr()
        mixing, one, zero = self._mixing(shares, total), np.ones(scenarios), np.zeros(space.values.size)
        rows = replace(caps, matrix=elastic) + Rows(convex, one, one) + Rows(mixing, zero, zero)
        cost = np.pad(self._subproblem.cost(space.objectives), (0, total - width))
        return milp.with_rows(rows), cost, width + np.arange(len(caps)), mixing

    def _mixing(self, shares: Ints, width: int) -> csr_array:
        """For each scenario and objective: its value, less those of its responses by their shares."""
        columns = self._space.values
        rows = np.arange(columns.size).reshape(columns.shape)
        values = np.array([response.values for response in self._responses])
        entries = np.append(np.ones(columns.size), -values)
        places = (
            np.append(rows, rows[self._scenario]),
            np.append(columns, np.repeat(shares, columns.shape[1])),
        )
        matrix = coo_array((entries, places), (columns.size, width)).tocsr()
        matrix.eliminate_zeros()
        return matrix
