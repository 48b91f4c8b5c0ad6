"""The grasshopper optimisation algorithm.

See Saremi, Mirjalili and Lewis, "Grasshopper optimisation algorithm: theory and application", Advances in
Engineering Software 105 (2017). Equation numbers are those of the paper under "Online and traditional
retailers" in docs/papers.md.
"""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from greenloop.network.arrays import Floats, Ints
from greenloop.search.core.metric import LpMetric
from greenloop.search.methods.population.operators import AlgorithmSetup, elite
from greenloop.search.options import GoaOptions


class Grasshoppers(Algorithm):
    """A swarm that moves around targets from an archive. With weights, it seeks the least LP-metric."""

    def __init__(self, setup: AlgorithmSetup, options: GoaOptions) -> None:
        super().__init__()
        self._options, self._params, self._genomes = options, setup.search.params.population, setup.genomes
        self._scale, self._earlier_iterations = setup.decoder.scale, setup.iteration
        self._vary = partial(setup.varied, setup.mutation(options, options.mutation_rate))
        self._elite, self._weights = Population(), setup.search.problem.weights
        if self._weights is not None:
            setup.search.choose = lambda points: [self._least_metric(points)]

    def _initialize_infill(self) -> Population:
        return Population.new(X=self._genomes)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._advance(infills)

    def _infill(self) -> Population:
        """The swarm's next genomes, by equation 33 with a target for each grasshopper."""
        genomes, c = self.pop.get("X"), coefficient(self._earlier_iterations + self.n_iter - 1, self._options)
        targets = self._elite.get("X")[self._targets(len(genomes))]
        return self._vary(c * social_moves(genomes, c, self._options) + targets, self.random_state)

    def _advance(self, infills: Population, **_: Any) -> None:
        """Updates the archive. With weights, its genome of least LP-metric comes first."""
        found = Population.merge(self._elite, infills)
        self.pop, self._elite = infills, elite(self._options.archive, found)
        if self._weights is not None:
            best, scale = elite(len(found), found), self._scale
            unscaled = scale.ideal + scale.span * best.get("F")[:, : len(scale.span)]
            self._elite = Population.merge(best[[self._least_metric(unscaled)]], self._elite)

    def _targets(self, count: int) -> Ints:
        """Draws targets from the archive: the least crowded most often or, with weights, mostly its first."""
        points, random = self._elite.get("F"), self.random_state
        if self._weights is not None:
            anchors = random.choice(points.argmin(axis=0), count)
            return np.where(random.random(count) < self._params.anchor_share, anchors, 0)
        odds = 1 / (cdist(points, points) < self._params.crowding_radius).sum(axis=1)
        return random.choice(len(points), count, p=odds / odds.sum())

    def _least_metric(self, points: Floats) -> int:
        assert self._weights is not None
        return int(LpMetric(points, self._options).distances(points, self._weights).argmin())


def coefficient(iteration: int, options: GoaOptions) -> float:
    """The coefficient c of equation 34. A time limit gives no last iteration, so c falls in cycles."""
    step = (iteration - 1) % options.cycle + 1
    return options.c_max - step * (options.c_max - options.c_min) / options.cycle


def social_force(distance: Floats, options: GoaOptions) -> Floats:
    """The force of equation 32: repulsion close by, and attraction farther off."""
    return options.attraction * np.exp(-distance / options.length_scale) - np.exp(-distance)


def social_moves(genomes: Floats, c: float, options: GoaOptions) -> Floats:
    """The social term of equations 31 and 33. Distances map to [1, 4], as the force fades beyond that."""
    moves = np.zeros_like(genomes)
    for move, genome in zip(moves, genomes, strict=True):
        towards = genomes - genome
        distance = np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-12)
        move += (c / 2 * social_force(1 + 3 * np.abs(towards), options) * towards / distance).sum(axis=0)
    return moves
