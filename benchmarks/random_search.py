"""The yardstick of the metaheuristics: random genomes, with the same decoder, first designs and budget."""

from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.core.population import Population

from greenloop.search.core.search import Search
from greenloop.search.methods.population.evolution import evolve
from greenloop.search.methods.population.operators import AlgorithmSetup, elite
from greenloop.search.options import PopulationOptions


class _Random(RandomSearch):
    def __init__(self, _: AlgorithmSetup, options: PopulationOptions) -> None:
        super().__init__(options.population)

    def _advance(self, infills: Population, **_: object) -> None:
        self.pop = elite(self.n_points_per_iteration, self.pop, infills)


def random_search(search: Search) -> bool:
    return evolve(search, _Random)
