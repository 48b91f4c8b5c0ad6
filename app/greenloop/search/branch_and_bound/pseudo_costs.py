"""Chooses what to branch on where LPs are too dear for strong branching: the large decisions first."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.lp.program import Branchables

SUMS_GAIN = 4
"""Until it is measured, a branch on a number of sites is expected to gain so many times one on a site."""
FIRST_SHARE = 0.3
"""The share of its charge that the first branch is expected to gain."""


@dataclass(frozen=True)
class Branch:
    """One side of a branching, by how far it moves the candidate, under weights that count in gaps."""

    candidate: int
    side: int
    distance: float
    weights: Floats


class PseudoCosts:
    """Learns each candidate's gain as a share of its own charge, so that it holds all along a front."""

    def __init__(self, branchables: Branchables, objectives: Floats) -> None:
        members = np.diff(branchables.matrix.indptr)
        self._charges = branchables.matrix @ np.abs(objectives).T / members[:, None]
        """(candidates, objectives): the mean coefficient of a candidate's columns."""
        self._prior, self._of_sites = np.where(members > 1, SUMS_GAIN, 1), branchables.of_sites
        self._shares, self._seen = np.zeros((2, 2, len(members)))

    def best(self, values: Floats, weights: Floats, tolerance: float) -> int | None:
        """The candidate with the largest product of expected gains. None if all are integer."""
        fraction = values % 1
        is_open = np.minimum(fraction, 1 - fraction) > np.clip(100 * tolerance, 1e-6, 0.02)
        if (is_open & self._of_sites).any():
            is_open &= self._of_sites
        mean = (self._shares.sum(axis=1, keepdims=True) + FIRST_SHARE) / (
            self._seen.sum(axis=1, keepdims=True) + 1
        )
        shares = np.where(
            self._seen > 0, (self._shares + 0.1 * mean) / (self._seen + 0.1), mean * self._prior
        )
        gains = shares * [fraction, 1 - fraction] * self._charge(weights)
        return int(np.where(is_open, gains.prod(axis=0), -1).argmax()) if is_open.any() else None

    def observe(self, branch: Branch, gain: float) -> None:
        share = max(gain, 0) / (max(branch.distance, 0.05) * self._charge(branch.weights)[branch.candidate])
        self._shares[branch.side, branch.candidate] += min(share, 10)
        self._seen[branch.side, branch.candidate] += 1

    def _charge(self, weights: Floats) -> Floats:
        """A site that costs nothing can still matter, as where their number is limited."""
        charges = self._charges @ weights
        return np.asarray(charges + 0.05 * charges.mean() + 1e-5)
