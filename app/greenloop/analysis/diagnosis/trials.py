"""Runs the ordinary search on a changed network, for as long as it takes to answer one question."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from greenloop.model.backends import SolveLimits, mip
from greenloop.model.formulation import formulate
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


class _Stop(threading.Event):
    """Set by itself, or by the job's own."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


@dataclass(frozen=True)
class Trials:
    limits: SolveLimits
    threads: int
    params: SearchParams

    def part(self, share: float) -> SolveLimits:
        """This share of the time that is left."""
        return self.limits.within(share * self.limits.remaining)

    def plan_on(self, network: Network, lanes: Bools) -> Plan | None:
        """A plan that uses only these (lane, period). Repairs are tight, and a search is slow to find one."""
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
        """Costs guide the search to a plan. Where they have no bound, shortage has one."""
        front = self.best(network, "cost", share, lambda _: True)
        return (
            self.best(network, "shortage", share, lambda _: True) if front.outcome == "unbounded" else front
        )

    def best(self, network: Network, objective: str, share: float, will_do: Callable[[Plan], bool]) -> Front:
        """It stops at the first plan that will do."""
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
