"""The yardstick of the metaheuristics: random genomes, with the same decoder, first designs and budget."""

from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.core.population import Population

from greenloop.search.population.evolution import evolve
from greenloop.search.population.options import PopulationOptions
from greenloop.search.population.setting import Setting, elite
from greenloop.search.search import Search


class _Random(RandomSearch):
    def __init__(self, _: Setting, options: PopulationOptions) -> None:
        super().__init__(options.population)

    def _advance(self, infills: Population, **_: object) -> None:
        self.pop = elite(self.n_points_per_iteration, self.pop, infills)


def random_search(search: Search) -> bool:
    return evolve(search, _Random)
