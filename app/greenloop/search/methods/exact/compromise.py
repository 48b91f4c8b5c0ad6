"""`weighted` and `lp_metric`: the plan nearest to the ideal, for given weights or for a spread of them."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Rows
from greenloop.model.backends import Status
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.solver_pool import SolverPool
from greenloop.search.core import Gaps, Search, Subproblem, augmented
from greenloop.search.core.metric import SUM_WEIGHT, LpMetric
from greenloop.search.methods.exact.anchors import Payoff, single_objective
from greenloop.search.methods.exact.epsilon import prove, to_resolution
from greenloop.search.points import noise, spans

TRIES_PER_PLAN = 3


def compromise(search: Search) -> bool:
    pool = SolverPool.general(search)
    if search.count == 1:
        return single_objective(pool)
    return to_resolution(search, lambda: _weigh(pool))


def _weigh(pool: SolverPool) -> bool:
    search = pool.search
    finished = Payoff(pool).solve(1 / (2 * search.count))
    if not len(search.archive):
        return False
    metric = _Metric(pool)
    search.stage = "weighing the objectives"
    if (given := search.problem.weights) is not None:
        search.choose = lambda points: [int(metric.distances(points, given).argmin())]
        finished &= metric.approach(given, 0.8)
    elif search.count == 2 and not metric.takes_largest:
        finished &= _supported_plans(search, metric)
    else:
        finished &= _spread_of_weights(search, metric)
    prove(pool)
    return finished


class _Metric(LpMetric):
    """The metric of the pay-off table, with the means to find the nearest plan."""

    def __init__(self, pool: SolverPool) -> None:
        super().__init__(pool.search.archive.points, pool.search.problem.options)
        self._pool, self._search = pool, pool.search

    def approach(self, weights: Floats, share: float) -> bool:
        """Archive the plan nearest to the ideal under these weights. Returns whether that is proven."""
        factors = weights / weights.sum() / self.scale
        if self.takes_largest:
            return self._least_largest(factors, share)
        # In the first objective's units, the solver's gap means about what the job's does.
        subproblem = Subproblem(factors / (factors[0] or factors.max()), np.full(len(weights), np.inf))
        return self._pool.minimise([subproblem], share)[0].proven

    def _least_largest(self, factors: Floats, share: float) -> bool:
        """Minimise the Chebyshev distance by one more column, then find the efficient plan at that point."""
        search, milp = self._search, self._pool.members[0].formulations.milp()
        factors = factors / factors.max()
        distances = csr_array(np.column_stack([factors[:, None] * search.objectives, -np.ones(len(factors))]))
        wider = milp.widened(np.zeros(1), np.full(1, np.inf), integer=False)
        wider = wider.with_rows(Rows.at_most(distances, factors * self.ideal))
        cost = np.append(SUM_WEIGHT * factors @ search.objectives, 1)
        limits = search.limits.share(share / 2)
        result = self._pool.members[0].solve(wider, cost, limits, None, None)
        if result.x is None:
            return False
        point = search.objectives @ result.x[:-1]
        caps = np.concatenate([[np.inf], (point + noise(point))[1:]])
        (answer,) = self._pool.minimise([augmented(caps, self.scale)], share / 2)
        return result.status is Status.OPTIMAL and answer.proven


def _supported_plans(search: Search, metric: _Metric) -> bool:
    """The dichotomic scheme: weigh across the widest gap, until no plan lies below any gap's line.

    See Aneja and Nair, "Bicriteria transportation problem", Management Science 25 (1979).
    """
    gaps, proven = Gaps(search), True
    while len(search.archive) < search.max_plans and search.limits.remaining:
        if not (gap := gaps.widest()):
            return proven
        a, b = gap
        proven &= metric.approach(np.abs(a.point - b.point)[::-1] * metric.scale, _share(search))
    return proven and len(search.archive) >= search.max_plans


def _spread_of_weights(search: Search, metric: _Metric) -> bool:
    """Approach the ideal under Halton weights, any first few of which cover the simplex evenly."""
    from scipy.stats import qmc  # Slow to import, and needed only here.

    halton = qmc.Halton(search.count - 1, scramble=False)
    cuts = np.sort(halton.random(TRIES_PER_PLAN * search.max_plans + 1)[1:])
    proven = True
    for weights in np.diff(cuts, prepend=0, append=1):
        if len(search.archive) >= search.max_plans:
            break
        if not search.limits.remaining:
            return False
        proven &= metric.approach(weights * metric.scale / spans(search.archive.points), _share(search))
    return proven


def _share(search: Search) -> float:
    return min(1 / 2, 2 / (search.max_plans - len(search.archive)))
