"""The part of objective space where a new plan could still lie.

It is the union of the boxes between local lower and local upper bounds. See Klamroth, Lacour and
Vanderpooten, "On the representation of the search region in multi-objective optimization", EJOR 245 (2015).
"""

import numpy as np

from greenloop.network.arrays import Floats


class Regions:
    def __init__(self, ideal: Floats, step: Floats) -> None:
        """Values that differ by less than `step` count as the same."""
        self.step = step
        self.upper = np.full((1, len(ideal)), np.inf)
        """A new plan lies strictly below one of these,"""
        self.lower = ideal[None, :].copy()
        """and at or above one of these."""
        self._ideal = ideal

    def add_plan(self, point: Floats) -> None:
        self.upper = _split(self.upper, point, self.step)
        self.upper = self.upper[(self.upper - self.step > self._ideal).all(axis=1)]

    def add_empty(self, corner: Floats) -> None:
        """No plan lies strictly below this corner."""
        self.lower = -_split(-self.lower, -corner, np.zeros_like(corner))
        self.close(corner)

    def close(self, corner: Floats) -> None:
        """Forget the regions that lie wholly below a corner with no plan strictly below it."""
        self.upper = self.upper[~(self.upper - self.step <= corner).all(axis=1)]

    def boxes(self) -> tuple[Floats, Floats]:
        """The lower and upper corners of every box."""
        low, high = np.nonzero((self.lower[:, None] < self.upper[None, :] - self.step).all(axis=2))
        return self.lower[low], self.upper[high]


def _split(bounds: Floats, point: Floats, step: Floats) -> Floats:
    """Each bound above the point gives way to one for each axis, where no other covers that."""
    above = (point < bounds - step / 2).all(axis=1)
    kept, pieces = bounds[~above], []
    for axis in range(len(point)):
        lowered = bounds[above].copy()
        lowered[:, axis] = point[axis]
        lowered = np.unique(lowered, axis=0)
        rivals = np.vstack([lowered, kept[kept[:, axis] <= point[axis] + step[axis]]])
        covers = (lowered[:, None] <= rivals[None, :]).all(axis=2)
        pieces.append(lowered[covers.sum(axis=1) == 1])
    return np.vstack([kept, *pieces])
