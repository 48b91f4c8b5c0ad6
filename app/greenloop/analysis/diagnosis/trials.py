"""Trial solves: the ordinary search on a changed network, for as long as it takes to answer a question."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.backends import SolveLimits, mip
from greenloop.model.constraints.limits import ObjectiveLimit
from greenloop.model.formulation import formulate
from greenloop.model.tours.legs import count_legs
from greenloop.network.arrays import Bools, Network
from greenloop.network.faults import InvalidInputError
from greenloop.plan.checker import check
from greenloop.plan.plan import Plan
from greenloop.search.front import Front
from greenloop.search.options import AutoOptions
from greenloop.search.params import SearchParams
from greenloop.search.problem import Problem
from greenloop.search.request import Request
from greenloop.search.solve import solve

GAP = 1e-7


def with_limits(network: Network, kept: list[ObjectiveLimit]) -> Network:
    """The network with these limits on objectives in place of its own. Every row keeps its position."""
    rows, endless = list(network.limits), np.full(network.periods, np.inf)
    for row, each in enumerate(rows):
        if each.measure in network.objectives:
            bounds = {x.side: np.full(network.periods, x.side * x.most) for x in kept if x.row == row}
            rows[row] = replace(each, min=bounds.get(-1, -endless), max=bounds.get(1, endless))
    cap = next((limit.most for limit in kept if limit.row is None), np.inf)
    return replace(network, limits=rows, carbon=replace(network.carbon, cap=cap))


class _Stop(threading.Event):
    """A stop signal for one trial, which is also set whenever the job's signal is."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


@dataclass(frozen=True)
class Trials:
    """Runs trial solves within the job's limits. Each takes a `share` of the time that is left."""

    limits: SolveLimits
    threads: int
    params: SearchParams

    def part(self, share: float) -> SolveLimits:
        """Limits that end after this share of the time that is left."""
        return self.limits.within(share * self.limits.remaining)

    def has_few_legs(self, network: Network) -> bool:
        """Whether the network's tours, if it has any, are few enough for an exact model."""
        return count_legs(network) <= self.params.routing.max_legs_of_auto

    def plan_on(self, network: Network, lanes: Bools) -> Plan | None:
        """A plan on only these (lane, period). A repaired network is tight, so a full search is slow."""
        if network.fleets_to_route:
            return None
        model = formulate(network, ["shortage"])
        free = ~np.isin(model.layout.columns, model.layout.flow[~lanes])
        nothing = np.zeros(len(free))
        if (x := mip.solve_part(model.milp, free, nothing, nothing, self.part(0.2))) is None:
            return None
        plan = model.plan(model.completed(x))
        return None if check(network, plan) else plan

    def any_plan(self, network: Network, share: float) -> Front:
        """Searches for any plan, guided by cost, or by shortage where cost is unbounded."""
        for objective in ("cost", "shortage"):
            front = self.best(network, objective, share, lambda _: True)
            if front.outcome != "unbounded":
                break
        return front

    def best(self, network: Network, objective: str, share: float, will_do: Callable[[Plan], bool]) -> Front:
        """Optimises one objective, and stops early at the first plan that `will_do` accepts."""
        stop, limits = _Stop(self.limits.stop), self.part(share)
        enough: list[Front] = []

        def report(front: Front) -> None:
            if front.solutions and will_do(front.solutions[0].plan):
                enough.append(front)
                stop.set()

        problem = Problem(network, Request(points=1, gap=GAP), AutoOptions(), [objective], [], self.params)
        if not limits.remaining:
            return Front([], "done", 1, "no_solution")
        try:
            front = solve(problem, report=report, stop=stop, deadline=limits.deadline, threads=self.threads)
        except InvalidInputError:  # Something earns without a bound, so there is no best.
            return Front([], "done", 1, "unbounded")
        return enough[0] if enough else front
