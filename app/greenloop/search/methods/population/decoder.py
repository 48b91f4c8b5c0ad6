"""The fitness function: from genomes to points in objective space, on all cores and with a cache."""

from collections import defaultdict

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Map, Search
from greenloop.search.methods.population.fitness import Estimate, FitnessLp
from greenloop.search.methods.population.genome import Encoding
from greenloop.search.methods.population.true_evaluation import TrueEvaluator

NO_PLAN = 1e3
"""The scaled value of every objective for a genome without a plan: far behind a front between 0 and 1."""

Key = tuple[bytes, bytes]
"""A design and a position."""


class Decoder:
    """Evaluates each design and position once, by a fitness LP and, if it is promising, as a true plan."""

    def __init__(self, search: Search, encoding: Encoding, evaluator: TrueEvaluator, parallel: Map) -> None:
        self.encoding, self.evaluator, self.scale = encoding, evaluator, evaluator.scale
        self._params, self._parallel = search.params.population, parallel
        count, self.evaluations = self._params.fitness_lps, 0
        self._lps = [FitnessLp(encoding.surrogate, self.scale, search) for _ in range(count)]
        self._points: dict[Key, Floats | None] = {}
        self._misses: dict[bytes, float] = defaultdict(float)

    def points(self, genomes: Floats) -> Floats:
        """The genomes' scaled objective values. The plans found on the way go to the search's archive."""
        if len(self._points) > self._params.max_cached:
            self._points, self._misses = {}, defaultdict(float)
        designs, positions = self.encoding.designs(genomes), self.encoding.positions(genomes)
        keys = _keys(designs, positions)
        new = list({key: k for k, key in enumerate(keys) if key not in self._points}.values())
        found, front = self._evaluate(designs[new], positions[new]), self.evaluator.front
        for k, point in zip(new, found, strict=True):
            self._points[keys[k]] = point
            is_miss = point is None or self.scale.gains(point[None], front)[0] < -self._params.miss_margin
            # A design that has once come near the front is never given up.
            self._misses[keys[k][0]] += 1 if is_miss else -np.inf
        self.evaluations += len(new)
        points, no_plan = [self._points[key] for key in keys], np.full(len(self.scale.span), NO_PLAN)
        return np.array([no_plan if point is None else self.scale(point) for point in points])

    def are_redundant(self, genomes: Floats) -> Bools:
        """The genomes that are cached, repeat an earlier one, or whose design keeps missing the front."""
        keys = _keys(self.encoding.designs(genomes), self.encoding.positions(genomes))
        first = {key: k for k, key in reversed(list(enumerate(keys)))}
        is_poor = [self._misses.get(design, 0) >= self._params.max_misses for design, _ in keys]
        return np.array([key in self._points or first[key] != k for k, key in enumerate(keys)]) | is_poor

    def _evaluate(self, designs: Bools, positions: Floats) -> list[Floats | None]:
        """Each design's point, or None. Each LP takes one stretch of the front, where warm starts pay."""
        order = np.lexsort((designs.sum(axis=(1, 2)), *positions.T[::-1]))

        def estimates(batch: tuple[FitnessLp, Ints]) -> dict[int, Estimate | None]:
            lp, members = batch
            return {k: lp.estimate(designs[k], positions[k]) for k in members.tolist()}

        batches = zip(self._lps, np.array_split(order, len(self._lps)), strict=True)
        found = {k: each for part in self._parallel(estimates, batches) for k, each in part.items() if each}
        points = dict(zip(found, self.evaluator.evaluate(list(found.values())), strict=True)) if found else {}
        return [points.get(k) for k in range(len(designs))]


def _keys(designs: Bools, positions: Floats) -> list[Key]:
    return [(np.packbits(d).tobytes(), p.tobytes()) for d, p in zip(designs, positions, strict=True)]
