"""Multi-objective simulated annealing, in several chains.

A genome's energy is the share of the archive that dominates it. See Smith, Everson, Fieldsend, Murphy and
Misra, "Dominance-based multiobjective simulated annealing", IEEE Transactions on Evolutionary Computation
12 (2008).
"""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from greenloop.network.arrays import Floats
from greenloop.search.methods.population.algorithms import nsga2
from greenloop.search.methods.population.operators import AlgorithmSetup, elite
from greenloop.search.options import MosaOptions, Nsga2Options
from greenloop.search.points import no_worse


class Annealing(Algorithm):
    """Each genome of the population is a chain. NSGA-II may take the first iterations in their place."""

    def __init__(self, setup: AlgorithmSetup, options: MosaOptions) -> None:
        super().__init__()
        self._options, self._params, self._genomes = options, setup.search.params.population, setup.genomes
        self._vary = partial(setup.varied, setup.mutation(options, 1))
        self._elite, self._step = Population(), 0
        self._genetic_left = (options.start == "nsga2") * max(options.start_iterations - setup.iteration, 0)
        self._genetic = nsga2(setup, Nsga2Options(population=options.population))

    def _setup(self, problem: Any, **_: Any) -> None:
        self._genetic.setup(problem, seed=self.seed, termination=self.termination)

    @property
    def temperature(self) -> float:
        return self._options.temperature * self._options.cooling ** (self._step // self._options.steps)

    def _initialize_infill(self) -> Population:
        return self._genetic.ask() if self._genetic_left else Population.new(X=self._genomes)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._advance(infills)

    def _infill(self) -> Population:
        return self._genetic.ask() if self._genetic_left else self._vary(self.pop.get("X"), self.random_state)

    def _advance(self, infills: Population, **_: Any) -> None:
        """Accepts each chain's move by the Metropolis rule. Frozen chains start again from the archive."""
        self._elite = elite(self._params.annealing_archive, self._elite, infills)
        if self._genetic_left:
            self._genetic.tell(infills=infills)
            self.pop, self._genetic_left = self._genetic.pop, self._genetic_left - 1
            return
        rise = energy_rise(self.pop.get("F"), infills.get("F"), self._elite.get("F"))
        accepted = self.random_state.random(len(rise)) < np.exp(-np.maximum(rise, 0) / self.temperature)
        self.pop = Population.merge(self.pop, infills)[np.arange(len(rise)) + len(rise) * accepted]
        self._step += 1
        if self._step >= self._options.steps and self.temperature < self._params.frozen_temperature:
            evenly = np.linspace(0, len(self._elite) - 1, len(rise)).round().astype(int)
            self.pop, self._step = self._elite[evenly], 0


def energy_rise(old: Floats, new: Floats, archive: Floats) -> Floats:
    """Each chain's rise in energy: the share of the archive, with both its points, that dominates a point."""

    def dominating(points: Floats, others: Floats) -> Floats:
        by_archive = no_worse(archive, points[:, None]) & ~no_worse(points[:, None], archive)
        return by_archive.sum(axis=1) + (no_worse(others, points) & ~no_worse(points, others))

    return (dominating(new, old) - dominating(old, new)) / (len(archive) + 2)
