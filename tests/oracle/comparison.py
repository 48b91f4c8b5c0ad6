"""Hold Greenloop's answer to a job against the baseline's."""

from collections.abc import Iterator
from typing import Any

from benchmarks.baseline import Answer, optimise
from greenloop.network.faults import InvalidInputError
from tests.solving import solve_body

Body = dict[str, Any]

BIG_M = 5_000
"""Far above any bounded activity of a random network."""
MAXIMISED = ("revenue", "profit", "jobs")
TOLERANCE = 1e-5
"""Wider than rounding, as the two models keep different margins from a strict inequality."""
BOUND_SLACK = 1e-8


def disagreements(body: Body) -> list[str]:
    """Every way in which Greenloop's outcome or plans differ from the baseline's. Asks for proof."""
    try:
        front = solve_body(body | {"gap": 0})
    except InvalidInputError as refusal:
        if {fault.code for fault in refusal.faults} != {"needs_capacity"}:
            raise
        return _unless_unbounded(body, f"refused: {refusal}")
    if front.outcome == "unbounded":
        return _unless_unbounded(body, "unbounded")
    best = _baseline(body, body["objectives"][0])
    if front.outcome != best.outcome:
        return [f"{front.outcome}, but the baseline has {best}"]
    plans = [solution.plan.values for solution in front.solutions]
    return list(_misses(body, plans, best)) if best.outcome == "optimal" else []


def _misses(body: Body, plans: list[dict[str, float]], best: Answer) -> Iterator[str]:
    first, *others = body["objectives"]
    yield from _miss(f"best {first}", plans[0][first], best)
    for second in others:
        yield from _miss(f"best {second}", plans[-1][second], _baseline(body, second))
        for plan in plans:
            bound = plan[second] + _sign(second) * BOUND_SLACK * max(1, abs(plan[second]))
            there = _baseline(body, first, no_worse_than={second: bound})
            yield from _miss(f"{first} at {second} {plan[second]}", plan[first], there)


def _miss(what: str, value: float, expected: Answer) -> Iterator[str]:
    if expected.value is None or not _close(value, expected.value):
        yield f"{what} is {value}, but the baseline has {expected}"


def _unless_unbounded(body: Body, claim: str) -> list[str]:
    if any(_is_unbounded(body, objective) for objective in body["objectives"]):
        return []
    return [f"{claim}, but the baseline has {_baseline(body, body['objectives'][0])}"]


def _is_unbounded(body: Body, objective: str) -> bool:
    """The baseline's big-M caps what a candidate site can earn, so there the optimum grows with it."""
    near, far = _baseline(body, objective), _baseline(body, objective, big_m=10 * BIG_M)
    if near.value is None or far.value is None:
        return far.outcome == "unbounded"
    return not _close(near.value, far.value)


def _baseline(body: Body, objective: str, big_m: float = BIG_M, **settings: Any) -> Answer:
    return optimise(body["instance"], objective, uncertainty=body.get("uncertainty"), big_m=big_m, **settings)


def _sign(objective: str) -> int:
    return -1 if objective in MAXIMISED else 1


def _close(value: float, expected: float) -> bool:
    return abs(value - expected) <= TOLERANCE * max(100, abs(expected))
