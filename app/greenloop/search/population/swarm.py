"""pymoo's particle swarm with crowding distance, with the mutation that keeps a swarm from collapsing."""

from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.core.population import Population
from pymoo.util.archive import VoidArchive

from greenloop.search.population.operators import Given
from greenloop.search.population.options import MopsoOptions
from greenloop.search.population.setting import Setting, elite


class Swarm(MOPSO_CD):
    def __init__(self, setting: Setting, options: MopsoOptions) -> None:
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
