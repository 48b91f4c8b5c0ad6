"""How near a front of two objectives comes to sampled points of the exact one. Less is better in both."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import hypervolume

MIN_SHARE = 0.98
WITHIN = 0.01


@dataclass(frozen=True)
class Exactness:
    share: float
    """Of the exact front's hypervolume. It can pass 1, since that front is a sample."""
    behind: float
    """The most by which an exact point beats a plan on the first objective while no worse on the second."""
    ahead: float
    """The same the other way round. More than rounding means that the model is too loose."""

    @property
    def passes(self) -> bool:
        return self.share >= MIN_SHARE and max(self.behind, self.ahead) <= WITHIN


def exactness(plans: Floats, exact: Floats) -> Exactness:
    """Distances are relative to the largest size of the first objective on the exact front."""
    best, ranges, size = exact.min(axis=0), np.ptp(exact, axis=0), np.abs(exact[:, 0]).max()
    ours, theirs = (hypervolume((each - best) / np.where(ranges > 0, ranges, 1)) for each in (plans, exact))
    return Exactness(ours / theirs, _lead(exact, plans) / size, _lead(plans, exact) / size)


def _lead(points: Floats, over: Floats) -> float:
    no_worse = points[:, None, 1] <= over[:, 1] + 1e-9 * np.abs(over[:, 1])
    return float((over[:, 0] - points[:, None, 0]).max(where=no_worse, initial=0))
