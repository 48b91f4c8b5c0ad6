"""Which fraction to branch on: by pseudo-costs, each first measured by trying the branch."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.anytime.relaxation import Relaxation

INTEGRALITY = 1e-7
RELIABLE = 2
MOST_TRIALS = 4


class Branching:
    def __init__(self, relaxation: Relaxation) -> None:
        count = relaxation.branchable.shape[0]
        self._gain, self._seen = np.zeros((2, count)), np.zeros((2, count))
        self._weight = np.diff(relaxation.branchable.indptr) * 1.0
        self._of_sites = relaxation.branchable @ relaxation.program.is_site > 0
        self._pending: WeakKeyDictionary[object, tuple[int, int, float, float]] = WeakKeyDictionary()

    def candidates(self, values: Floats) -> Iterator[tuple[int, bool]]:
        """The best of the measured fractions, and a few to measure. Each with whether it is known."""
        fraction = values - np.floor(values)
        open_ = np.flatnonzero(np.minimum(fraction, 1 - fraction) > INTEGRALITY)
        if self._of_sites[open_].any():
            open_ = open_[self._of_sites[open_]]
        known = self._seen[:, open_].min(axis=0) >= RELIABLE
        if known.any():
            measured = open_[known]
            gains = self._rates()[:, measured] * [fraction[measured], 1 - fraction[measured]]
            yield int(measured[np.maximum(gains, 1e-6 * gains.max()).prod(axis=0).argmax()]), True
        unknown = open_[~known]
        promise = self._weight[unknown] * fraction[unknown] * (1 - fraction[unknown])
        for candidate in unknown[np.argsort(-promise)[:MOST_TRIALS]]:
            yield int(candidate), False

    def gains(self, candidate: int, value: float) -> Floats:
        return self._rates()[:, candidate] * [value % 1, 1 - value % 1]

    def _rates(self) -> Floats:
        return self._gain / np.maximum(self._seen, 1)

    def expect(self, children: Sequence[object], candidate: int, value: float, bound: float) -> None:
        for side, child in enumerate(children):
            self._pending[child] = (candidate, side, abs(side - value % 1), bound)

    def observe(self, child: object, bound: float) -> None:
        if child in self._pending and np.isfinite(bound):
            candidate, side, distance, before = self._pending.pop(child)
            self._gain[side, candidate] += max(bound - before, 0) / max(distance, 1e-2)
            self._seen[side, candidate] += 1

    def forget(self) -> None:
        """Bounds under one goal say nothing of the gain under another."""
        self._pending.clear()
