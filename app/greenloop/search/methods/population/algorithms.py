"""pymoo's genetic algorithms and particle swarm, with operators for random keys."""

from functools import partial

from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.util.archive import VoidArchive
from pymoo.util.ref_dirs import get_reference_directions
from scipy.special import comb

from greenloop.search.methods.population.operators import AlgorithmSetup, FixedSampling, Remutation, elite
from greenloop.search.options import GeneticOptions, MopsoOptions, Spea2Options


def nsga2(setup: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    return _genetic(partial(NSGA2, options.population), setup, options)


def nsga3(setup: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    """NSGA-III with as many Das-Dennis directions as the population can fill, and at least the axes."""
    objectives, parts = max(setup.search.count, 2), 1
    while comb(objectives + parts, parts + 1) <= options.population:
        parts += 1
    directions = get_reference_directions("das-dennis", objectives, n_partitions=parts)
    return _genetic(partial(NSGA3, directions, max(options.population, len(directions))), setup, options)


def spea2(setup: AlgorithmSetup, options: Spea2Options) -> Algorithm:
    """SPEA2 with its own survival: pymoo's default is shared between runs, and divides by a range of 0."""
    return _genetic(partial(SPEA2, options.archive, survival=SPEA2Survival(normalize=False)), setup, options)


def _genetic(build: partial[Algorithm], setup: AlgorithmSetup, options: GeneticOptions) -> Algorithm:
    algorithm = build(
        sampling=FixedSampling(setup.genomes),
        crossover=UniformCrossover(prob=options.crossover_rate),
        mutation=setup.mutation(options, options.mutation_rate),
        n_offsprings=options.population,
        eliminate_duplicates=False,
    )
    # Only offspring are repaired: the first population may hold genomes that are known to be good.
    algorithm.mating.repair = Remutation(setup.decoder, setup.mutation(options, 1))
    return algorithm


class Swarm(MOPSO_CD):
    """pymoo's particle swarm with crowding distance, whose particles also mutate."""

    def __init__(self, setup: AlgorithmSetup, options: MopsoOptions) -> None:
        super().__init__(
            pop_size=options.population,
            w=options.inertia,
            c1=options.cognitive,
            c2=options.social,
            archive_size=options.archive,
            sampling=FixedSampling(setup.genomes),
        )
        self._vary = partial(setup.varied, setup.mutation(options, options.mutation_rate))

    def _infill(self) -> Population:
        return self._vary(super()._infill().get("X"), self.random_state)

    def _update_archive(self, found: Population) -> Population:
        """Replaces pymoo's update, which keeps repeated points that `tell` then cuts without the seed."""
        return VoidArchive(elite(self.archive_size, self.archive.view(Population), found))
