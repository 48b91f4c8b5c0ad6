"""Each metaheuristic's name, and how its pymoo algorithm is built."""

from collections.abc import Callable
from typing import Any

from pymoo.core.algorithm import Algorithm

from greenloop.search.population.annealing import Annealing
from greenloop.search.population.genetic import nsga2, nsga3, spea2
from greenloop.search.population.grasshoppers import Grasshoppers
from greenloop.search.population.setting import Setting
from greenloop.search.population.swarm import Swarm

Build = Callable[[Setting, Any], Algorithm]
"""From a setting and the method's own options."""

ALGORITHMS: dict[str, Build] = {
    "nsga2": nsga2,
    "nsga3": nsga3,
    "spea2": spea2,
    "mopso": Swarm,
    "mosa": Annealing,
    "goa": Grasshoppers,
}
