"""What an algorithm is built from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymoo.core.population import Population

from greenloop.network.arrays import Floats
from greenloop.search.points import spread_out, unbeaten
from greenloop.search.population.decoder import Decoder
from greenloop.search.population.operators import Moves, Novelty
from greenloop.search.population.options import PopulationOptions
from greenloop.search.search import Search


@dataclass(frozen=True)
class Setting:
    search: Search
    decoder: Decoder
    genomes: Floats
    """The first population."""
    iteration: int
    """Above 0 where the algorithm carries on with a new decoder."""

    def moves(self, options: PopulationOptions, rate: float) -> Moves:
        return Moves(self.decoder.encoding, rate, options.moves)

    def variation(
        self, options: PopulationOptions, rate: float
    ) -> Callable[[Floats, np.random.Generator], Population]:
        """For algorithms that make genomes by themselves: bound them, mutate them, and keep them new."""
        moves = self.moves(options, rate)
        novelty = Novelty(self.decoder, moves)
        return lambda genomes, random: Population.new(
            X=novelty.of(moves.of_some(np.clip(genomes, 0, 1), random), random)
        )


def elite(size: int, *populations: Population) -> Population:
    """The genomes that no other beats, spread out, in the order of the first objective."""
    merged = Population.merge(Population(), *populations)
    best = merged[unbeaten(merged.get("F"))]
    return best[sorted(spread_out(best.get("F"), size))]
