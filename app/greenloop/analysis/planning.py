"""The best plan of one network for one objective, as the analyses that solve many networks need it."""

from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Network
from greenloop.search.front import Front
from greenloop.search.problem import Problem
from greenloop.search.request import OPTIONS, Method, Request
from greenloop.search.solve import solve


def plan_for(network: Network, objective: str, method: Method, limits: SolveLimits) -> Front:
    """Solves on one thread, to the gap of `limits`."""
    request = Request(method=method, gap=limits.gap, seed=limits.seed)
    problem = Problem(network, request, OPTIONS[method](), [objective], [])
    return solve(problem, report=lambda _: None, stop=limits.stop, deadline=limits.deadline, threads=1)
