"""A dive: from an LP's fractions to integer sites, by opening those that are most nearly open."""

from collections.abc import Callable

import numpy as np

from greenloop.model.backends import Status
from greenloop.network.arrays import Floats
from greenloop.search.lp.nodes import Relaxed
from greenloop.search.lp.program import Branchables

Bounds = tuple[Floats, Floats]
SolveWithin = Callable[[Bounds, Relaxed], Relaxed]
"""Solves the LP within bounds on the branchables, given its last result."""

FRACTIONAL = 1e-6
"""A vertex's value within this of an integer is one."""
NEARLY = 0.02
"""The same for an interior point."""


def diffusion(branchables: Branchables, x: Floats) -> float:
    """From 0 if all sites are integer, towards 1 if each is only a little open. A dive then has no guide."""
    value = x[branchables.columns[branchables.of_sites[: len(branchables.columns)]]]
    return float(value @ (1 - value) / max(value.sum(), 1))


def dive_by(
    solve: SolveWithin, branchables: Branchables, relaxed: Relaxed, steps: int, bounds: Bounds | None = None
) -> Relaxed | None:
    """Dives first with the counts of sites held to their ceilings. A step rounds one in `steps` sites."""
    if relaxed.x is None:
        return None
    count, is_interior = len(branchables.columns), relaxed.start is not None
    for hold_counts in (True, False):
        lower, upper = (side.copy() for side in bounds or (branchables.lower, branchables.upper))
        values, near = branchables.matrix @ relaxed.x, NEARLY if is_interior else FRACTIONAL
        if hold_counts:
            upper[count:] = np.minimum(upper, np.ceil(values - near))[count:]
            if is_interior:  # Its time goes by the number of columns, so the sites that it does not want go.
                upper[:count][(values < near / 4)[:count] & (lower[:count] == 0)] = 0
        if found := _descend(branchables, relaxed, solve, steps, (lower, upper), near):
            return found
    return None


def _descend(
    branchables: Branchables, relaxed: Relaxed, solve: SolveWithin, steps: int, bounds: Bounds, near: float
) -> Relaxed | None:
    sites, (lower, upper) = np.flatnonzero(branchables.of_sites[: len(branchables.columns)]), bounds
    while relaxed.status is Status.OPTIMAL and relaxed.x is not None:
        value = relaxed.x[branchables.columns[sites]]
        fractions = np.flatnonzero((value > near) & (value < 1 - near))
        if not len(fractions):
            return relaxed
        lower[sites[value >= 1 - near]] = 1
        largest = sites[fractions[np.argsort(-value[fractions])]]
        # No more than the LP would open of them in all, or many small fractions would be opened at once.
        batch, before = (
            largest[: max(1, int(min(len(largest) / steps, value[fractions].sum() * 2 / 3)))],
            relaxed,
        )
        # If a batch cannot all open, its first site may; if that cannot either, it closes.
        for chosen, state in ((batch, 1), (batch[:1], 1), (batch[:1], 0))[len(batch) == 1 :]:
            trial = lower.copy(), upper.copy()
            trial[0][chosen] = trial[1][chosen] = state
            if (relaxed := solve(trial, before)).status not in (Status.INFEASIBLE, Status.FAILED):
                break
        lower, upper = trial
    return None
