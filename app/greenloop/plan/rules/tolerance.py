"""The checker's feasibility tolerances."""

import numpy as np

from greenloop.network.arrays import Bools, Floats

ABSOLUTE = 1e-6
RELATIVE = 1e-8
RELATIVE_ON_OBJECTIVES = 1e-7
RELATIVE_ON_CLAIMS = 1e-6
# Far tighter than the rest: a nearly closed site that carries flow is how a big-M model cheats.
AT_CLOSED_SITE = 1e-9


def exceeds(amount: Floats, bound: Floats, magnitude: Floats | None = None) -> Bools:
    """Where `amount` is above `bound` beyond the tolerance.

    Give its terms' `magnitude` if they can cancel.
    """
    if magnitude is None:
        magnitude = np.minimum(np.abs(amount), np.abs(bound))  # The smaller, as either may be infinite.
    return amount - bound > ABSOLUTE + RELATIVE * magnitude
