"""Holds an answer against a reference. Both are in the same units, with every objective minimised."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from benchmarks.exactness.references import Point, Reference

DEFAULT_GAP = 1e-4
HEURISTIC = {"tours": "heuristic"}
"""The options of a job on tours that goes without the exact model. It owes gaps, and no proof."""
FRONT_RESOLUTION = 1e-4
"""Plans within this share of each objective's range count as one, unless `points` is "all"."""
NEEDS_CAPACITY = "refused (needs_capacity)"


class Claim(NamedTuple):
    point: Point
    gap: float | None
    joint_gap: float | None
    units: Point
    """The job's unit of each objective. The joint gap is a share of that where a value is 0."""


@dataclass(frozen=True)
class Answer:
    outcome: str
    plans: list[Claim] = field(default_factory=list)
    earlier: list[Claim] = field(default_factory=list)
    """What the search reported on its way."""
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Verdict(NamedTuple):
    kind: Literal["right", "unproven", "wrong", "unjudged"]
    reason: str = ""


def judge(answer: Answer, reference: Reference, settings: dict[str, Any]) -> Verdict:
    """The first fault found. `unproven` is an answer that says nothing false, and proves too little."""
    if fault := next(_faults(answer, reference, settings), None):
        return Verdict("wrong", fault)
    is_evasive = (answer.outcome, reference.outcome) == (NEEDS_CAPACITY, "infeasible")
    if is_evasive or answer.outcome in ("feasible", "no_solution"):
        gaps = [math.inf if plan.gap is None else plan.gap for plan in answer.plans]
        if settings.get("options") == HEURISTIC and max(gaps, default=math.inf) < math.inf:
            return Verdict("right")
        widest = [f"widest gap {max(gaps):.3g}"] if gaps else []
        return Verdict("unproven", "; ".join([answer.outcome, *widest, *answer.notes]))
    return Verdict("right")


def _faults(answer: Answer, reference: Reference, settings: dict[str, Any]) -> Iterator[str]:
    yield from answer.errors
    allowed = {
        "optimal": ["feasible"],
        "infeasible": [NEEDS_CAPACITY],
        "unbounded": ["feasible", NEEDS_CAPACITY],
    }
    if answer.outcome not in (reference.outcome, "no_solution", *allowed[reference.outcome]):
        yield f"outcome {answer.outcome}, but the reference is {reference.outcome}"
    if reference.outcome != "optimal":
        return
    for plan in answer.plans:
        yield from _plan_faults(plan, reference)
    if answer.outcome == "optimal":
        yield from _optimality_faults(answer.plans, reference, settings)
    for plan in answer.earlier if reference.is_quick else []:
        yield from (f"on the way, {fault}" for fault in _plan_faults(plan, reference))


def _plan_faults(plan: Claim, reference: Reference) -> Iterator[str]:
    value, *others = plan.point
    best = reference.least(0, (math.inf, *(each + reference.rounding * abs(each) for each in others)))
    slack = reference.tolerance(0, value)
    if plan.gap is not None and value - plan.gap * abs(value) > best + slack:
        yield f"false gap: {_shown(plan.point)} has gap {plan.gap:.3g}, but {best:.10g} exists"
    if value < best - slack:
        caps = (math.inf, *(each + reference.tolerance(k, each) for k, each in enumerate(others, 1)))
        if value < (best := reference.least(0, caps)) - slack:
            yield f"impossible plan: {_shown(plan.point)} beats the reference's {best:.10g}"
    yield from _joint_gap_faults(plan, reference)


def _joint_gap_faults(plan: Claim, reference: Reference) -> Iterator[str]:
    """A joint gap that equals a true gap is true too, so the reference is asked only about a smaller one."""
    gap, joint_gap = (math.inf if each is None else each for each in (plan.gap, plan.joint_gap))
    if joint_gap > gap:
        yield f"joint gap above the gap: {_shown(plan.point)} has {joint_gap:.10g} and {gap:.10g}"
    elif joint_gap < gap:
        first, *others = (
            value - joint_gap * (abs(value) or unit) - reference.tolerance(k, value)
            for k, (value, unit) in enumerate(zip(plan.point, plan.units, strict=True))
        )
        if (best := reference.least(0, (math.inf, *others))) < first:
            better = _shown((best, *others))
            yield f"false joint gap: {_shown(plan.point)} has {joint_gap:.3g}, but a plan reaches {better}"


def _optimality_faults(plans: list[Claim], reference: Reference, settings: dict[str, Any]) -> Iterator[str]:
    """Each plan's own gap is known to be true, so one within the job's proves the plan."""
    gap = 0 if settings.get("points") == "all" else settings.get("gap", DEFAULT_GAP)
    if not plans:
        yield "optimal without a plan"
    for plan in plans:
        if plan.gap is None or plan.gap > gap + 1e-7:
            yield f"optimal, but {_shown(plan.point)} has gap {plan.gap} where {gap} was asked for"
    if settings["method"] in ("auto", "epsilon"):
        points = [plan.point for plan in plans]
        yield from _missing_ends(points, reference, gap)
        yield from _missing_plans(points, reference, settings.get("points", 1))


def _missing_ends(points: list[Point], reference: Reference, gap: float) -> Iterator[str]:
    for k, values in enumerate(zip(*points, strict=True)):
        found, best = min(values), reference.least(k, (math.inf,) * len(points[0]))
        if found - gap * abs(found) > best + reference.tolerance(k, found):
            yield f"missing end: objective {k + 1} reaches {found:.10g}, but {best:.10g} exists"


def _missing_plans(points: list[Point], reference: Reference, asked: int | str) -> Iterator[str]:
    front = reference.front
    if front is None or len(front) < 2 or (asked != "all" and len(front) >= asked):
        return
    share = 0 if asked == "all" else FRONT_RESOLUTION
    margins = [share * (max(values) - min(values)) for values in zip(*front, strict=True)]
    for wanted in front:
        caps = [each + margins[k] + reference.tolerance(k, each) for k, each in enumerate(wanted)]
        if not any(all(a <= cap for a, cap in zip(point, caps, strict=True)) for point in points):
            yield f"missing plan: {_shown(wanted)}; {len(points)} of {len(front)} came back"


def _shown(point: Point) -> str:
    return f"({', '.join(f'{value:.10g}' for value in point)})"
