"""The best that held sites can do in one sample."""

from dataclasses import dataclass

import numpy as np

from greenloop.analysis.stress.report import Sample, SampleStatus
from greenloop.analysis.stress.service import cut_to, without_duties
from greenloop.model.solver import Effort
from greenloop.network.arrays import Network
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Plan
from greenloop.search.front import Front
from greenloop.search.problem import Problem
from greenloop.search.request import OPTIONS, Method, Request
from greenloop.search.solve import solve


@dataclass(frozen=True)
class Replanner:
    objective: str
    effort: Effort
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
        request = Request(method=method, gap=self.effort.gap, seed=self.effort.seed)
        problem = Problem(network, request, OPTIONS[method](), [objective], [])
        deadline = self.effort.within(self.seconds).deadline
        return solve(problem, report=lambda _: None, stop=self.effort.stop, deadline=deadline, threads=1)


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
