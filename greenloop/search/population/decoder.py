"""From genomes to points, on all cores. Each design and position is worked out once."""

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.anytime.shifts import Map
from greenloop.search.population.aim import Scale
from greenloop.search.population.confirming import Confirmer
from greenloop.search.population.gauge import Estimate, Gauge
from greenloop.search.population.genome import Encoding
from greenloop.search.population.screen import Screen
from greenloop.search.search import Search

GAUGES = 4
"""An LP's answer depends on its earlier ones. A fixed number of them keeps results alike on any machine."""
MOST_CACHED = 500_000
NO_PLAN = 1e3
"""The scaled value of every objective, for a genome that has no plan."""


class Decoder:
    def __init__(
        self,
        search: Search,
        screen: Screen,
        encoding: Encoding,
        scale: Scale,
        confirmer: Confirmer,
        parallel: Map,
    ) -> None:
        self.screen, self.encoding, self.scale, self.confirmer = screen, encoding, scale, confirmer
        self.evaluations = 0
        self._gauges = [Gauge(screen, scale, search.effort) for _ in range(GAUGES)]
        self._parallel, self._objectives = parallel, search.count
        self._points: dict[bytes, Floats | None] = {}

    def points(self, genomes: Floats) -> Floats:
        """Scaled. The plans worth having go to the search's archive on the way."""
        if len(self._points) > MOST_CACHED:
            self._points.clear()
        designs, positions = self.encoding.designs(genomes), self.encoding.positions(genomes)
        keys = _keys(designs, positions)
        new = list({key: k for k, key in enumerate(keys) if key not in self._points}.values())
        if new:
            found = self._judge(designs[new], positions[new])
            self._points |= {keys[k]: point for k, point in zip(new, found, strict=True)}
            self.evaluations += len(new)
        points = [self._points[key] for key in keys]
        return np.array([np.full(self._objectives, NO_PLAN) if p is None else self.scale(p) for p in points])

    def are_repeats(self, genomes: Floats) -> Bools:
        """Which were evaluated before, or come earlier in this list."""
        keys = _keys(self.encoding.designs(genomes), self.encoding.positions(genomes))
        first = {key: k for k, key in reversed(list(enumerate(keys)))}
        return np.array([key in self._points or first[key] != k for k, key in enumerate(keys)])

    def _judge(self, designs: Bools, positions: Floats) -> list[Floats | None]:
        """Each gauge takes one stretch of the front, where designs are alike and its basis is of use."""
        order = np.lexsort((designs.sum(axis=(1, 2)), *positions.T[::-1]))

        def work(share: tuple[Gauge, Ints]) -> dict[int, Estimate | None]:
            gauge, members = share
            return {k: gauge.estimate(designs[k], positions[k]) for k in members.tolist()}

        shares = zip(self._gauges, np.array_split(order, GAUGES), strict=True)
        found = {k: each for part in self._parallel(work, shares) for k, each in part.items() if each}
        points = dict(zip(found, self.confirmer.judge(list(found.values())), strict=True)) if found else {}
        return [points.get(k) for k in range(len(designs))]


def _keys(designs: Bools, positions: Floats) -> list[bytes]:
    return [
        np.packbits(design).tobytes() + position.tobytes()
        for design, position in zip(designs, positions, strict=True)
    ]
