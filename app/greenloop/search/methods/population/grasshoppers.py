"""The grasshopper optimisation algorithm.

See Saremi, Mirjalili and Lewis, "Grasshopper optimisation algorithm: theory and application", Advances in
Engineering Software 105 (2017). Equation numbers are those of paper 000.
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from greenloop.network.arrays import Floats, Ints
from greenloop.search.core.metric import LpMetric
from greenloop.search.methods.population.operators import AlgorithmSetup, elite
from greenloop.search.options import GoaOptions

NEIGHBOURHOOD = 0.1
"""Archived points within this distance crowd each other."""
SHARE_AT_THE_ENDS = 0.3
"""With weights, these grasshoppers work on the ideal point, from which the metric counts."""


class Grasshoppers(Algorithm):
    def __init__(self, setting: AlgorithmSetup, options: GoaOptions) -> None:
        super().__init__()
        self._setting, self._options = setting, options
        self._vary = setting.variation(options, options.mutation_rate)
        self._elite, self._weights = Population(), setting.search.problem.weights
        if self._weights is not None:
            setting.search.choose = lambda points: [self._nearest(points)]

    def _initialize_infill(self) -> Population:
        return Population.new(X=self._setting.genomes)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._advance(infills)

    def _infill(self) -> Population:
        """Equation 33, with a target for each grasshopper."""
        genomes, c = self.pop.get("X"), coefficient(self._setting.iteration + self.n_iter - 1, self._options)
        targets = self._elite.get("X")[self._targets(len(genomes))]
        return self._vary(c * social_moves(genomes, c, self._options) + targets, self.random_state)

    def _advance(self, infills: Population, **_: Any) -> None:
        found = Population.merge(self._elite, infills)
        self.pop, self._elite = infills, elite(self._options.archive, found)
        if self._weights is not None:
            best = elite(len(found), found)
            self._elite = Population.merge(best[[self._nearest(self._real(best))]], self._elite)

    def _targets(self, count: int) -> Ints:
        """The least crowded of the archive are likeliest. With weights, the nearest to the ideal leads."""
        points, random = self._elite.get("F"), self.random_state
        if self._weights is not None:
            return random.choice(points.argmin(axis=0), count) * (random.random(count) < SHARE_AT_THE_ENDS)
        odds = 1 / (cdist(points, points) < NEIGHBOURHOOD).sum(axis=1)
        return random.choice(len(points), count, p=odds / odds.sum())

    def _real(self, found: Population) -> Floats:
        scale = self._setting.decoder.scale
        return scale.ideal + scale.span * found.get("F")[:, : len(scale.span)]

    def _nearest(self, points: Floats) -> int:
        assert self._weights is not None
        return int(LpMetric(points, self._options).distances(points, self._weights).argmin())


def coefficient(iteration: int, options: GoaOptions) -> float:
    """Equation 34. A time limit gives no last iteration, so c falls in cycles."""
    step = (iteration - 1) % options.cycle + 1
    return options.c_max - step * (options.c_max - options.c_min) / options.cycle


def social_force(distance: Floats, options: GoaOptions) -> Floats:
    """Equation 32: repulsion close by, and attraction farther off."""
    return options.attraction * np.exp(-distance / options.length_scale) - np.exp(-distance)


def social_moves(genomes: Floats, c: float, options: GoaOptions) -> Floats:
    """The sum of equations 31 and 33. Distances map to between 1 and 4, where the force is of some size."""
    moves = np.zeros_like(genomes)
    for move, genome in zip(moves, genomes, strict=True):
        towards = genomes - genome
        distance = np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-12)
        move += (c / 2 * social_force(1 + 3 * np.abs(towards), options) * towards / distance).sum(axis=0)
    return moves
