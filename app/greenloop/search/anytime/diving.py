"""From a relaxation's fractions to whole sites, with no way back."""

import numpy as np

from greenloop.model.solver import Status
from greenloop.network.arrays import Floats
from greenloop.search.anytime.relaxation import Relaxation

WHOLE = 1e-6
STEPS = 6
"""About one in this many of the fractions is rounded up before the next solve."""
TOLERANCE = 1e-3


def dive(relaxation: Relaxation, x: Floats) -> Floats | None:
    """A solution whose sites are whole. Keeping the counts of sites to their ceilings is tried first."""
    for hold_counts in (True, False):
        lower, upper = relaxation.free_lower.copy(), relaxation.free_upper.copy()
        if hold_counts:
            upper[len(relaxation.whole) :] = np.ceil(relaxation.program.tallies @ x - WHOLE)
        if (found := _descend(relaxation, x, lower, upper)) is not None:
            return found
    return None


def _descend(relaxation: Relaxation, x: Floats, lower: Floats, upper: Floats) -> Floats | None:
    sites = np.flatnonzero(relaxation.program.is_site[relaxation.whole])
    while True:
        value = x[relaxation.whole[sites]]
        fractions = np.flatnonzero((value > WHOLE) & (value < 1 - WHOLE))
        if not len(fractions):
            return x
        lower[sites[value >= 1 - WHOLE]] = 1
        largest = sites[fractions[np.argsort(-value[fractions])]]
        batch = largest[: max(1, len(largest) // STEPS)]
        # If a batch cannot all open, its first site may; if that cannot either, it closes.
        for chosen, state in ((batch, 1), (batch[:1], 1), (batch[:1], 0)):
            trial = lower.copy(), upper.copy()
            trial[0][chosen] = trial[1][chosen] = state
            relaxation.narrow(*trial)
            relaxed = relaxation.solve(tolerance=TOLERANCE)
            if relaxed.status not in (Status.INFEASIBLE, Status.FAILED):
                break
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return None
        x, (lower, upper) = relaxed.x, trial
