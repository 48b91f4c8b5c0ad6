"""The recourse problem of a stress test: the best plan for one sample with the sites held."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.planning import plan_for
from greenloop.analysis.stress.report import Sample, SampleStatus
from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Limit, Network
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Plan
from greenloop.search.front import Front
from greenloop.search.request import Method


def _with_optional_demand(network: Network) -> list[Network]:
    """Networks in which any demand may go short, so that the least `shortage` is the most service.

    The first has only the demand that must be met, so that none which may be lost takes its place. The last
    has all demand, for where a limit on shortage, or some minimum, needs the rest too.
    """
    demands = network.demands
    kinds = np.where(demands.shortage == "backlog", "backlog", "lost")
    optional = replace(demands, shortage=kinds, min_fill=np.zeros(demands.min_fill.shape), may_end_short=True)
    limits = [_allowing(limit, np.inf) for limit in network.limits]
    relaxed = replace(network, demands=optional, limits=limits)
    owed = demands.quantity * np.where((demands.shortage == "lost")[:, None], demands.min_fill, 1)
    if np.array_equal(owed, demands.quantity) or any(limit.measure == "shortage" for limit in network.limits):
        return [relaxed]
    return [replace(relaxed, demands=replace(optional, quantity=owed)), relaxed]


def _cut_to(network: Network, served: Plan) -> Network:
    """The network with required demand cut to what the plan delivers. A backlog loses its latest demand."""
    demands, delivered = network.demands, served.deliveries
    so_far = np.minimum(demands.quantity.cumsum(axis=1), delivered.sum(axis=1, keepdims=True))
    quantity = np.select(
        [(demands.shortage == kind)[:, None] for kind in ("forbidden", "backlog")],
        [np.minimum(demands.quantity, delivered), np.diff(so_far, axis=1, prepend=0)],
        demands.quantity,
    )
    filled = np.divide(delivered, quantity, out=np.ones(quantity.shape), where=quantity > 0)
    min_fill = np.minimum(demands.min_fill, filled)
    cut = replace(network, demands=replace(demands, quantity=quantity, min_fill=min_fill))
    shortage = evaluate(cut, served)["shortage"]
    return replace(cut, limits=[_allowing(limit, shortage) for limit in cut.limits])


def _allowing(limit: Limit, shortage: float) -> Limit:
    """The limit, widened to admit this shortage if that is what it measures."""
    if limit.measure != "shortage":
        return limit
    return replace(limit, min=np.minimum(limit.min, shortage), max=np.maximum(limit.max, shortage))


@dataclass(frozen=True)
class Replanner:
    """Plans samples for one objective, with at most `seconds` for each search."""

    objective: str
    limits: SolveLimits
    seconds: float

    def sample(self, number: int, network: Network) -> Sample:
        """Plans one sample. If not all demand can be met, service comes first and the objective second."""
        front = self._search(network, self.objective)
        if front.solutions:
            return _sample(number, network, "met", front.solutions[0].plan, front.outcome == "optimal")
        if front.outcome == "unbounded":
            return _without_plan(number, network, "unbounded")
        for relaxed in _with_optional_demand(network):
            most = self._search(relaxed, "shortage")
            if most.solutions:
                return self._short(number, network, most, is_proven=front.outcome == "infeasible")
            if most.outcome != "infeasible":
                return _without_plan(number, network, "unsolved")
        return _without_plan(number, network, "infeasible")

    def _short(self, number: int, network: Network, most: Front, *, is_proven: bool) -> Sample:
        """Optimises the objective for the demand that `most`, the search for the most service, delivers."""
        served = most.solutions[0].plan
        cut = _cut_to(network, served)
        best = self._search(cut, self.objective)
        plan = best.solutions[0].plan if best.solutions else served
        noise = 1e-4 * network.least_amount
        status: SampleStatus = "short" if is_proven or served.values["shortage"] > noise else "met"
        return _sample(number, network, status, plan, most.outcome == best.outcome == "optimal", cut)

    def _search(self, network: Network, objective: str) -> Front:
        """Solves on one thread, where the exact method repeats its steps. Only tours need a heuristic."""
        method: Method = "auto" if network.fleets else "epsilon"
        return plan_for(network, objective, method, self.limits.within(self.seconds))


def _sample(
    number: int, network: Network, status: SampleStatus, plan: Plan, proven: bool, cut: Network | None = None
) -> Sample:
    """A sample with its plan. What was `cut` from its demand counts as shortage, but is not charged for."""
    demand, delivered = float(network.demands.quantity.sum()), float(plan.deliveries.sum())
    values = plan.values
    if cut is not None:
        values = evaluate(cut, plan)
        values["shortage"] += float(np.sum(network.demands.quantity - cut.demands.quantity))
    filled = round(delivered / demand, 9) if demand else 1
    return Sample(sample=number, status=status, proven=proven, demand=demand, fill_rate=filled, values=values)


def _without_plan(number: int, network: Network, status: SampleStatus) -> Sample:
    demand, proven = float(network.demands.quantity.sum()), status != "unsolved"
    filled = 0 if status == "infeasible" else None
    return Sample(sample=number, status=status, proven=proven, demand=demand, fill_rate=filled, values=None)
