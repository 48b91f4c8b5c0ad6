"""The targets of the benchmark, and which of them a run misses."""

import math

from benchmarks.shapes.runs import Run, excess
from benchmarks.speed.runs import ROUNDING

FIRST_PLAN_SECONDS = 3
HUGE_COLUMNS, HUGE_FIRST_PLAN_SECONDS = 1_000_000, 10
EARLY_SECONDS = 10
MAX_WORSE = 0.001
PROOF_FACTOR, PROOF_EXTRA_SECONDS = 2, 2


def checkpoints(time_limit: float) -> list[float]:
    """The times at which the best plans are compared."""
    return sorted({min(EARLY_SECONDS, time_limit), time_limit})


def worse_by(ours: Run, baseline: Run, seconds: float) -> float | None:
    """The share by which our best plan is worse at that time. Infinite if only one side has a plan."""
    mine, theirs = ours.best(seconds), baseline.best(seconds)
    if math.isinf(theirs):
        return None if math.isinf(mine) else -math.inf
    return excess(mine, theirs, of=theirs)


def misses(ours: Run, baseline: Run | None, time_limit: float) -> list[str]:
    """The name of each missed target. Without a baseline, only those that need none are judged."""
    missed = {
        ours.outcome: ours.outcome not in ("optimal", "feasible", "no_solution"),
        "first plan": _first_plan_is_late(ours),
    }
    if baseline:
        missed |= {
            f"best at {seconds:g} s": (worse_by(ours, baseline, seconds) or 0) > MAX_WORSE
            for seconds in checkpoints(time_limit)
        }
        missed |= {
            "proof": _proof_is_late(ours, baseline, time_limit),
            "baseline failed": baseline.outcome == "failed",
            "WRONG: Greenloop's bound passes the baseline's plan": _passes(ours.bound, baseline.best()),
            "WRONG: the baseline's bound passes Greenloop's plan": _passes(baseline.bound, ours.best()),
        }
    return [name for name, is_missed in missed.items() if is_missed]


def _first_plan_is_late(run: Run) -> bool:
    allowed = HUGE_FIRST_PLAN_SECONDS if (run.columns or 0) > HUGE_COLUMNS else FIRST_PLAN_SECONDS
    return run.first_plan_seconds is None or run.first_plan_seconds > allowed


def _proof_is_late(ours: Run, baseline: Run, time_limit: float) -> bool:
    """A missing proof is late only if the time allowed for it ends within the limit."""
    if baseline.proof_seconds is None:
        return False
    allowed = PROOF_FACTOR * baseline.proof_seconds + PROOF_EXTRA_SECONDS
    return allowed <= time_limit if ours.proof_seconds is None else ours.proof_seconds > allowed


def _passes(bound: float, value: float) -> bool:
    return math.isfinite(value) and excess(bound, value, of=value) > ROUNDING
