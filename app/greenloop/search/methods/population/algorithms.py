"""pymoo's genetic algorithms and particle swarm, with operators for random keys."""

from typing import Any

from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.algorithm import Algorithm
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.util.archive import VoidArchive
from pymoo.util.ref_dirs import get_reference_directions
from scipy.special import comb

from greenloop.search.methods.population.operators import AlgorithmSetup, Given, Novelty, elite
from greenloop.search.options import GeneticOptions, MopsoOptions, Spea2Options


def nsga2(setting: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    return _with_novelty(NSGA2(options.population, **_operators(setting, options)), setting, options)


def nsga3(setting: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    """With as many Das-Dennis directions as the population can fill, and one for each objective at least."""
    objectives, parts = max(setting.search.count, 2), 1
    while comb(objectives + parts, parts + 1) <= options.population:
        parts += 1
    directions = get_reference_directions("das-dennis", objectives, n_partitions=parts)
    size = max(options.population, len(directions))
    return _with_novelty(NSGA3(directions, size, **_operators(setting, options)), setting, options)


def spea2(setting: AlgorithmSetup, options: Spea2Options) -> Algorithm:
    """pymoo's default survival is shared between runs, and divides by an objective's range, even by 0."""
    survival, operators = SPEA2Survival(normalize=False), _operators(setting, options)
    return _with_novelty(SPEA2(options.archive, survival=survival, **operators), setting, options)


def _operators(setting: AlgorithmSetup, options: GeneticOptions) -> dict[str, Any]:
    return {
        "sampling": Given(setting.genomes),
        "crossover": UniformCrossover(prob=options.crossover_rate),
        "mutation": setting.moves(options, options.mutation_rate),
        "n_offsprings": options.population,
        "eliminate_duplicates": False,
    }


def _with_novelty(algorithm: Algorithm, setting: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    """For offspring only: the first population may hold genomes that are known to be good."""
    mating: Mating = algorithm.mating
    mating.repair = Novelty(setting.decoder, setting.moves(options, 1))
    return algorithm


class Swarm(MOPSO_CD):
    def __init__(self, setting: AlgorithmSetup, options: MopsoOptions) -> None:
        super().__init__(
            pop_size=options.population,
            w=options.inertia,
            c1=options.cognitive,
            c2=options.social,
            archive_size=options.archive,
            sampling=Given(setting.genomes),
        )
        self._vary = setting.variation(options, options.mutation_rate)

    def _infill(self) -> Population:
        return self._vary(super()._infill().get("X"), self.random_state)

    def _update_archive(self, found: Population) -> Population:
        """pymoo's own keeps repeated points, and `tell` would then cut it down without the seed."""
        return VoidArchive(elite(self.archive_size, self.archive.view(Population), found))
