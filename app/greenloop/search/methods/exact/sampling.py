"""Evenly spread plans by the augmented ε-constraint method, always in the largest unexplored box.

See Mavrotas, "Effective implementation of the ε-constraint method in multi-objective mathematical
programming problems", Applied Mathematics and Computation 213 (2009).
"""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats, Ints
from greenloop.search.branch_and_bound.solver_pool import SolverPool
from greenloop.search.branch_and_bound.subproblems import Answer
from greenloop.search.core import Entry, augmented
from greenloop.search.points import gap_widths, noise, spans


class Regions:
    """The search region: the boxes between local lower and upper bounds, where a new plan could still lie.

    See Klamroth, Lacour and Vanderpooten, "On the representation of the search region in multi-objective
    optimization", EJOR 245 (2015).
    """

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
        others = np.vstack([lowered, kept[kept[:, axis] <= point[axis] + step[axis]]])
        covers = (lowered[:, None] <= others[None, :]).all(axis=2)
        pieces.append(lowered[covers.sum(axis=1) == 1])
    return np.vstack([kept, *pieces])


FINEST = 1e-4
"""The share of an objective's range below which plans are not told apart."""
BEYOND_KNOWN = 0.1
"""With three objectives or more, the front can reach past the pay-off table. By about this share."""


def resolution(points: Floats) -> Floats:
    """For each objective, the least difference by which plans of this front are told apart."""
    return np.maximum(FINEST * np.ptp(points, axis=0), 4 * noise(np.abs(points).max(axis=0)))


@dataclass(frozen=True)
class _Probe:
    corner: Floats
    caps: Floats
    is_entire: bool


class BoxSampler:
    """Fills a front by solving for caps that divide the largest boxes of its search region."""

    def __init__(self, pool: SolverPool) -> None:
        self._pool, self._search = pool, pool.search
        points = self._search.archive.points
        self._span = spans(points)
        self._ideal = points.min(axis=0)
        self._regions = Regions(self._ideal, resolution(points))
        for point in points:
            self._regions.add_plan(point)
        self._missed: set[bytes] = set()
        self._sliding: set[bytes] = set()
        self._all_proven = True

    def fill(self) -> bool:
        """Add plans. Returns whether there are now enough, or it is proven that there are no more."""
        search = self._search
        search.stage = "filling the front"
        while (wanted := search.max_plans - len(search.archive)) > 0 and search.limits.remaining:
            lower, upper = self._regions.boxes()
            if not len(lower):
                return self._all_proven
            probes = self._probes(lower, upper, wanted)
            subproblems = [augmented(probe.caps, self._span) for probe in probes]
            answers = self._pool.ask(subproblems, min(max(len(probes), len(self._pool)) / wanted, 0.9))
            search.keep(*map(self._learn, probes, answers))
        return wanted <= 0

    def _probes(self, lower: Floats, upper: Floats, wanted: int) -> list[_Probe]:
        """Caps that divide the largest boxes, one for each region."""
        reach = self._search.archive.points.max(axis=0) + BEYOND_KNOWN * self._span
        edges = np.maximum(np.minimum(upper, reach) - lower, 0)
        if self._search.count > 2:
            boxes, shares = np.argsort(-(edges / self._span).prod(axis=1)), np.full(len(edges), 0.5)
            most = min(wanted, len(self._pool))
        else:
            pieces = _even_division(
                self._widths((lower - self._ideal) / self._span, edges / self._span), wanted
            )
            boxes = np.array([box for box in np.argsort(-upper[:, 1]) if pieces[box] > 1])
            shares, most = pieces // 2 / pieces, wanted
        first = np.sort(np.unique(upper[boxes], axis=0, return_index=True)[1])[:most]
        return [self._probe(upper[box], lower[box] + shares[box] * edges[box]) for box in boxes[first]]

    def _widths(self, lower: Floats, edges: Floats) -> Floats:
        """`epsilon` spreads its plans evenly, as the literature does. `auto` prefers the knee."""
        if self._search.problem.request.method == "auto":
            return gap_widths(lower, lower + edges)
        return np.asarray(np.linalg.norm(edges, axis=1))

    def _probe(self, corner: Floats, caps: Floats) -> _Probe:
        """After a miss, ask about the whole region at once: on a finite front it is usually empty."""
        key, top = corner.tobytes(), corner - self._regions.step
        entire = key in self._missed and key not in self._sliding
        return _Probe(corner, top if entire else np.minimum(caps, top), entire)

    def _learn(self, probe: _Probe, answer: Answer) -> Entry | None:
        """Updates the regions, and returns the plan if it is worth keeping."""
        self._missed.add(probe.corner.tobytes())
        self._all_proven &= answer.proven
        if probe.is_entire and self._is_at_cap(answer, probe.corner):
            self._sliding.add(probe.corner.tobytes())
            return None
        if answer.entry:
            self._regions.add_plan(answer.entry.point)
        best = answer.entry.point[0] if answer.entry else np.inf
        self._regions.add_empty(np.append(best, (probe.caps + 1e-3 * self._regions.step)[1:]))
        return answer.entry

    def _is_at_cap(self, answer: Answer, corner: Floats) -> bool:
        """Whether a new plan lies right at its cap, and so only extends a continuous part of the front."""
        if answer.entry is None or answer.entry.point[0] >= corner[0] - self._regions.step[0]:
            return False
        return bool((answer.entry.point[1:] > corner[1:] - 1.001 * self._regions.step[1:]).any())


def _even_division(lengths: Floats, wanted: int) -> Ints:
    """Into how many pieces to cut each gap, so that this many more plans leave the pieces most alike."""
    pieces = np.ones(len(lengths), dtype=int)
    for _ in range(min(wanted, 1000)):
        pieces[(lengths / pieces).argmax()] += 1
    return pieces
