"""A stretch: the piece of a front that one of several workers attends to."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Floats


@dataclass(frozen=True)
class Stretch:
    """The piece at `index` of a front that is cut into `count` consecutive pieces of equal work."""

    index: int = 0
    count: int = 1

    def holds(self, work: Floats) -> Bools:
        """Which of a front's items lie in this stretch, given in order the work that each needs.

        Workers that know the same items cut them alike, so each item lies in exactly one stretch.
        """
        work = work if work.any() else np.ones(len(work))
        middles = (np.cumsum(work) - work / 2) / work.sum()
        return np.minimum((middles * self.count).astype(int), self.count - 1) == self.index

    def reaches(self, end: int, ends: int) -> bool:
        """Whether the best plan on this objective is this stretch's to find."""
        return self.index == round(end / max(ends - 1, 1) * (self.count - 1))

    def nearest(self, work: Floats) -> int:
        """The item at the middle of this stretch, which may be so large that it counts to another."""
        return int(np.searchsorted(np.cumsum(work), (self.index + 0.5) / self.count * work.sum()))


WHOLE_FRONT = Stretch()
