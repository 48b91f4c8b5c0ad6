"""The best that held sites can do in one sample, even where not all its demand can be met."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.stress.report import Sample, SampleStatus
from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Floats, Limit, Network
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Plan
from greenloop.search.front import Front
from greenloop.search.problem import Problem
from greenloop.search.request import OPTIONS, Method, Request
from greenloop.search.solve import solve


def without_duties(network: Network) -> list[Network]:
    """Any demand may go short. Their least `shortage` is the most that can be served, and the first is best.

    It has only the demand that must be met, so that none which may be lost takes that one's place. The second
    has all, for where a limit on shortage, or some minimum, needs the rest too.
    """
    demands = network.demands
    kinds = np.where(demands.shortage == "backlog", "backlog", "lost")
    optional = replace(demands, shortage=kinds, min_fill=np.zeros(demands.min_fill.shape), may_end_short=True)
    limits = [_allowing(limit, np.inf) for limit in network.limits]
    whole = replace(network, demands=optional, limits=limits)
    owed = demands.quantity * np.where((demands.shortage == "lost")[:, None], demands.min_fill, 1)
    if np.array_equal(owed, demands.quantity) or any(limit.measure == "shortage" for limit in network.limits):
        return [whole]
    return [replace(whole, demands=replace(optional, quantity=owed)), whole]


def cut_to(network: Network, served: Plan) -> Network:
    """It asks for no more than the plan delivers. A backlog loses its latest demand."""
    demands, delivered = network.demands, served.deliveries
    so_far = np.minimum(demands.quantity.cumsum(axis=1), delivered.sum(axis=1, keepdims=True))
    quantity = np.select(
        [(demands.shortage == kind)[:, None] for kind in ("forbidden", "backlog")],
        [np.minimum(demands.quantity, delivered), np.diff(so_far, axis=1, prepend=0)],
        demands.quantity,
    )
    min_fill = np.minimum(demands.min_fill, _share(delivered, quantity))
    cut = replace(network, demands=replace(demands, quantity=quantity, min_fill=min_fill))
    shortage = evaluate(cut, served)["shortage"]
    return replace(cut, limits=[_allowing(limit, shortage) for limit in cut.limits])


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones(whole.shape), where=whole > 0)


def _allowing(limit: Limit, shortage: float) -> Limit:
    if limit.measure != "shortage":
        return limit
    return replace(limit, min=np.minimum(limit.min, shortage), max=np.maximum(limit.max, shortage))


@dataclass(frozen=True)
class Replanner:
    objective: str
    limits: SolveLimits
    seconds: float
    """The most for one search."""

    def sample(self, number: int, network: Network) -> Sample:
        front = self._search(network, self.objective)
        if front.solutions:
            return _sample(number, network, "met", front.solutions[0].plan, front.outcome == "optimal")
        if front.outcome == "unbounded":
            return _without_plan(number, network, "unbounded")
        return self._short(number, network, is_proven=front.outcome == "infeasible")

    def _short(self, number: int, network: Network, *, is_proven: bool) -> Sample:
        """Service comes first, and the objective only after it."""
        most = self._most_service(network)
        if not most.solutions:
            return _without_plan(
                number, network, "infeasible" if most.outcome == "infeasible" else "unsolved"
            )
        served = most.solutions[0].plan
        cut = cut_to(network, served)
        best = self._search(cut, self.objective)
        plan = best.solutions[0].plan if best.solutions else served
        noise = 1e-4 * network.least_amount
        status: SampleStatus = "short" if is_proven or served.values["shortage"] > noise else "met"
        return _sample(number, network, status, plan, most.outcome == best.outcome == "optimal", cut)

    def _most_service(self, network: Network) -> Front:
        for relaxed in without_duties(network):
            front = self._search(relaxed, "shortage")
            if front.outcome != "infeasible":
                break
        return front

    def _search(self, network: Network, objective: str) -> Front:
        """On one thread the exact method takes the same steps in every run. Only tours need a heuristic."""
        method: Method = "auto" if network.fleets else "epsilon"
        request = Request(method=method, gap=self.limits.gap, seed=self.limits.seed)
        problem = Problem(network, request, OPTIONS[method](), [objective], [])
        deadline = self.limits.within(self.seconds).deadline
        return solve(problem, report=lambda _: None, stop=self.limits.stop, deadline=deadline, threads=1)


def _sample(
    number: int, network: Network, status: SampleStatus, plan: Plan, proven: bool, cut: Network | None = None
) -> Sample:
    demand, delivered = float(network.demands.quantity.sum()), float(plan.deliveries.sum())
    values = plan.values
    if cut is not None:
        values = evaluate(cut, plan)
        values["shortage"] += float(np.sum(network.demands.quantity - cut.demands.quantity))
    fill_rate = round(delivered / demand, 9) if demand else 1
    return Sample(
        sample=number, status=status, proven=proven, demand=demand, fill_rate=fill_rate, values=values
    )


def _without_plan(number: int, network: Network, status: SampleStatus) -> Sample:
    return Sample(
        sample=number,
        status=status,
        proven=status != "unsolved",
        demand=float(network.demands.quantity.sum()),
        fill_rate=0 if status == "infeasible" else None,
        values=None,
    )
