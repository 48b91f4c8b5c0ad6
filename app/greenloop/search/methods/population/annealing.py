"""Multi-objective simulated annealing, in several chains.

A genome's energy is the share of the archive that dominates it. See Smith, Everson, Fieldsend, Murphy and
Misra, "Dominance-based multiobjective simulated annealing", IEEE Transactions on Evolutionary Computation
12 (2008).
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from greenloop.network.arrays import Floats
from greenloop.search.methods.population.algorithms import nsga2
from greenloop.search.methods.population.operators import AlgorithmSetup, elite
from greenloop.search.options import MosaOptions, Nsga2Options
from greenloop.search.points import no_worse

ARCHIVE = 100
FROZEN = 1e-3
"""Below this temperature hardly any worse move is accepted, and the chains start again from the archive."""


class Annealing(Algorithm):
    def __init__(self, setting: AlgorithmSetup, options: MosaOptions) -> None:
        super().__init__()
        self._options, self._genomes = options, setting.genomes
        self._vary = setting.variation(options, 1)
        self._elite, self._step = Population(), 0
        self._genetic_left = (options.start == "nsga2") * max(options.start_iterations - setting.iteration, 0)
        self._genetic = nsga2(setting, Nsga2Options(population=options.population))

    def _setup(self, problem: Any, **_: Any) -> None:
        self._genetic.setup(problem, seed=self.seed, termination=self.termination)

    @property
    def temperature(self) -> float:
        options = self._options
        return options.temperature * options.cooling ** (self._step // options.steps)

    def _initialize_infill(self) -> Population:
        return self._genetic.ask() if self._genetic_left else Population.new(X=self._genomes)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._advance(infills)

    def _infill(self) -> Population:
        return self._genetic.ask() if self._genetic_left else self._vary(self.pop.get("X"), self.random_state)

    def _advance(self, infills: Population, **_: Any) -> None:
        self._elite = elite(ARCHIVE, self._elite, infills)
        if self._genetic_left:
            self._genetic.tell(infills=infills)
            self.pop, self._genetic_left = self._genetic.pop, self._genetic_left - 1
            return
        rise = energy_rise(self.pop.get("F"), infills.get("F"), self._elite.get("F"))
        accepted = self.random_state.random(len(rise)) < np.exp(-np.maximum(rise, 0) / self.temperature)
        self.pop = Population.merge(self.pop, infills)[np.arange(len(rise)) + len(rise) * accepted]
        self._step += 1
        if self._step >= self._options.steps and self.temperature < FROZEN:
            self.pop, self._step = self._evenly(self._elite, len(rise)), 0

    @staticmethod
    def _evenly(found: Population, count: int) -> Population:
        return found[np.linspace(0, len(found) - 1, count).round().astype(int)]


def energy_rise(old: Floats, new: Floats, archive: Floats) -> Floats:
    """For each chain: among the archive and its two points, the added share that dominates the new one."""

    def dominating(points: Floats, rivals: Floats) -> Floats:
        by_archive = no_worse(archive, points[:, None]) & ~no_worse(points[:, None], archive)
        return by_archive.sum(axis=1) + (no_worse(rivals, points) & ~no_worse(points, rivals))

    return (dominating(new, old) - dominating(old, new)) / (len(archive) + 2)
