"""From genomes to points, on all cores. Each design and position is worked out once."""

from collections import defaultdict

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Map, Search
from greenloop.search.methods.population.fitness import Estimate, FitnessLp
from greenloop.search.methods.population.genome import Encoding
from greenloop.search.methods.population.surrogate import Surrogate
from greenloop.search.methods.population.true_evaluation import TrueEvaluator, gains

FITNESS_LPS = 4
"""An LP's answer depends on its earlier ones. A fixed number of them keeps results alike on any machine."""
MAX_CACHED = 500_000
NO_PLAN = 1e3
"""The scaled value of every objective, for a genome that has no plan."""
NEAR, MAX_MISSES = 0.01, 2
"""A design misses where the front beats it by more than this share of every range."""

Key = tuple[bytes, bytes]


class Decoder:
    def __init__(
        self,
        search: Search,
        surrogate: Surrogate,
        encoding: Encoding,
        evaluator: TrueEvaluator,
        parallel: Map,
    ) -> None:
        self.surrogate, self.encoding, self.scale, self.evaluator = (
            surrogate,
            encoding,
            evaluator.scale,
            evaluator,
        )
        self.evaluations = 0
        self._fitness_lps = [FitnessLp(surrogate, self.scale, search) for _ in range(FITNESS_LPS)]
        self._parallel, self._objectives = parallel, search.count
        self._points: dict[Key, Floats | None] = {}
        self._misses: dict[bytes, float] = defaultdict(float)

    def points(self, genomes: Floats) -> Floats:
        """Scaled. The plans worth having go to the search's archive on the way."""
        if len(self._points) > MAX_CACHED:
            self._points, self._misses = {}, defaultdict(float)
        designs, positions = self.encoding.designs(genomes), self.encoding.positions(genomes)
        keys = _keys(designs, positions)
        new = list({key: k for k, key in enumerate(keys) if key not in self._points}.values())
        found, front = self._judge(designs[new], positions[new]), self.evaluator.front
        for k, point in zip(new, found, strict=True):
            self._points[keys[k]] = point
            self._misses[keys[k][0]] += self._miss(point, front)
        self.evaluations += len(new)
        points = [self._points[key] for key in keys]
        return np.array([np.full(self._objectives, NO_PLAN) if p is None else self.scale(p) for p in points])

    def are_spent(self, genomes: Floats) -> Bools:
        """Which were evaluated before, come earlier in this list, or have a design that keeps missing."""
        keys = _keys(self.encoding.designs(genomes), self.encoding.positions(genomes))
        first = {key: k for k, key in reversed(list(enumerate(keys)))}
        is_poor = [self._misses.get(design, 0) >= MAX_MISSES for design, _ in keys]
        return np.array([key in self._points or first[key] != k for k, key in enumerate(keys)]) | is_poor

    def _miss(self, point: Floats | None, front: Floats) -> float:
        """A design that has once come near the front is never given up."""
        if point is None:
            return 1
        return 1 if gains(point[None], front, self.scale)[0] < -NEAR else -np.inf

    def _judge(self, designs: Bools, positions: Floats) -> list[Floats | None]:
        """Each gauge takes one stretch of the front, where designs are alike and its basis is of use."""
        order = np.lexsort((designs.sum(axis=(1, 2)), *positions.T[::-1]))

        def work(share: tuple[FitnessLp, Ints]) -> dict[int, Estimate | None]:
            fitness, members = share
            return {k: fitness.estimate(designs[k], positions[k]) for k in members.tolist()}

        shares = zip(self._fitness_lps, np.array_split(order, FITNESS_LPS), strict=True)
        found = {k: each for part in self._parallel(work, shares) for k, each in part.items() if each}
        points = dict(zip(found, self.evaluator.judge(list(found.values())), strict=True)) if found else {}
        return [points.get(k) for k in range(len(designs))]


def _keys(designs: Bools, positions: Floats) -> list[Key]:
    return [(np.packbits(d).tobytes(), p.tobytes()) for d, p in zip(designs, positions, strict=True)]
