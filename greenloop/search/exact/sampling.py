"""Evenly spread plans by the augmented ε-constraint method, always in the largest unexplored box.

See Mavrotas, "Effective implementation of the ε-constraint method in multi-objective mathematical
programming problems", Applied Mathematics and Computation 213 (2009).
"""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.exact.minimiser import Answer, Minimiser
from greenloop.search.exact.regions import Regions
from greenloop.search.goal import Goal
from greenloop.search.points import spans

AUGMENTATION = 1e-4
"""The weight of the capped objectives, with every objective's range taken as 1."""
FINEST = 1e-4
"""The share of an objective's range below which plans are not told apart."""
BEYOND_KNOWN = 0.1
"""With three objectives or more, the front can reach past the pay-off table. By about this share."""


def augmented(caps: Floats, span: Floats) -> Goal:
    weights = AUGMENTATION * span[0] / span
    weights[0] = 1
    return Goal(weights, np.concatenate([[np.inf], caps[1:]]))


class Sampler:
    def __init__(self, minimiser: Minimiser) -> None:
        self._minimiser, self._search = minimiser, minimiser.search
        points = self._search.archive.points
        self._span = spans(points)
        self._ideal = points.min(axis=0)
        step = np.maximum(FINEST * np.ptp(points, axis=0), 1e-6 * np.maximum(np.abs(points).max(axis=0), 1))
        self._regions = Regions(self._ideal, step)
        for point in points:
            self._regions.add_plan(point)
        self._missed: set[bytes] = set()
        self._sliding: set[bytes] = set()
        self._all_proven = True

    def fill(self) -> bool:
        """Says if there are now enough plans, or it is proven that there are no more."""
        search = self._search
        search.stage = "filling the front"
        while (wanted := search.most_plans - len(search.archive)) > 0 and search.effort.remaining:
            lower, upper = self._regions.boxes()
            if not len(lower):
                return self._all_proven
            self._explore(*self._next_box(lower, upper, wanted), share=min(1 / 2, 2 / wanted))
        return wanted <= 0

    def _next_box(self, lower: Floats, upper: Floats, wanted: int) -> tuple[Floats, Floats]:
        """The upper corner of the largest box, and the caps that divide it."""
        reach = self._search.archive.points.max(axis=0) + BEYOND_KNOWN * self._span
        edges = np.maximum(np.minimum(upper, reach) - lower, 0)
        if self._search.count > 2:
            box, share = int((edges / self._span).prod(axis=1).argmax()), 0.5
        else:
            box, share = _even_division(np.linalg.norm(edges / self._span, axis=1), wanted)
        return upper[box], np.minimum(lower[box] + share * edges[box], upper[box] - self._regions.step)

    def _explore(self, corner: Floats, caps: Floats, share: float) -> None:
        """After a miss, ask about the whole region at once: on a finite front it is usually empty."""
        key = corner.tobytes()
        whole = key in self._missed and key not in self._sliding
        if whole:
            caps = corner - self._regions.step
        answer = self._minimiser.ask(augmented(caps, self._span), share)
        self._missed.add(key)
        self._all_proven &= answer.proven
        if whole and self._hugs(answer, corner):
            self._sliding.add(key)
            return
        best = answer.entry.point[0] if answer.entry else np.inf
        if answer.entry and self._search.archive.add(answer.entry):
            self._regions.add_plan(answer.entry.point)
        self._regions.add_empty(np.concatenate([[best], caps[1:] + 1e-3 * self._regions.step[1:]]))
        self._search.report()

    def _hugs(self, answer: Answer, corner: Floats) -> bool:
        """A new plan right at its cap is only a sliver of a continuous stretch."""
        if answer.entry is None or answer.entry.point[0] >= corner[0] - self._regions.step[0]:
            return False
        return bool((answer.entry.point[1:] > corner[1:] - 1.001 * self._regions.step[1:]).any())


def _even_division(lengths: Floats, wanted: int) -> tuple[int, float]:
    """Share the plans among the gaps in equal pieces. Gives the gap with most, and where to cut it."""
    pieces = np.ones(len(lengths), dtype=int)
    for _ in range(min(wanted, 1000)):
        pieces[(lengths / pieces).argmax()] += 1
    gap = int((pieces + lengths / (2 * lengths.max())).argmax())
    return gap, float(pieces[gap] // 2 / pieces[gap])
