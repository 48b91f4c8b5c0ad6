"""What pymoo's algorithms are built from: the problem, the sampling, the mutation and the elite."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Search
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.genome import Encoding
from greenloop.search.options import PopulationOptions
from greenloop.search.points import non_dominated, spread_out

SWAP, OPEN, CLOSE, RETIME, SHIFT = MOVES = range(5)


class DesignProblem(Problem):
    """The decoder as pymoo's problem. Its algorithms need two objectives, so a single one is given twice."""

    def __init__(self, decoder: Decoder) -> None:
        super().__init__(n_var=decoder.encoding.length, n_obj=max(len(decoder.scale.span), 2), xl=0, xu=1)
        self._decoder = decoder

    def _evaluate(self, genomes: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        out["F"] = np.broadcast_to(self._decoder.points(genomes), (len(genomes), self.n_obj))


class FixedSampling(Sampling):
    """A first population of given genomes, repeated or cut to the size that the algorithm asks for."""

    def __init__(self, genomes: Floats) -> None:
        super().__init__()
        self._genomes = genomes

    def _do(self, problem: Problem, count: int, *_: Any, **__: Any) -> Floats:
        return np.resize(self._genomes, (count, problem.n_var))


class DesignMutation(Mutation):
    """Swaps, opens, closes or retimes a site, or shifts the position, as random changes of keys seldom do."""

    def __init__(self, encoding: Encoding, rate: float, mean_moves: float) -> None:
        super().__init__(prob=rate)
        self._encoding, self.rate, self._mean_moves = encoding, rate, mean_moves
        self._kind_of = {site: k for k, kind in enumerate(encoding.kinds) for site in kind.members.tolist()}
        is_possible = np.array([len(encoding.kinds)] * 3 + [len(encoding.timing), len(encoding.position)]) > 0
        self._moves = np.repeat(MOVES, is_possible * encoding.params.move_odds)

    def _do(self, _: Problem, genomes: Floats, *, random_state: Generator, **__: Any) -> Floats:
        return self.mutated(genomes, random_state)

    def mutated(self, genomes: Floats, random: Generator) -> Floats:
        """A copy of the genomes in which each has made at least one move, whatever the rate."""
        genomes = genomes.copy()
        if len(self._moves):
            for genome, design in zip(genomes, self._encoding.designs(genomes), strict=True):
                is_open = design.any(axis=1)
                for _ in range(random.geometric(1 / self._mean_moves)):
                    self._move(genome, is_open, random)
        return genomes

    def _move(self, genome: Floats, is_open: Bools, random: Generator) -> None:
        encoding, move = self._encoding, _one_of(self._moves, random)
        if move == RETIME:
            keys = encoding.timing[is_open[encoding.timed]]
            genome[_one_of(keys if len(keys) else encoding.timing, random)] = random.random()
        elif move == SHIFT:
            key = _one_of(encoding.position, random)
            genome[key] = np.clip(genome[key] + random.normal(0, encoding.params.shift_deviation), 0, 1)
        else:
            self._change_sites(genome, is_open, move, random)

    def _change_sites(self, genome: Floats, is_open: Bools, move: int, random: Generator) -> None:
        """Swaps, opens or closes sites of one kind, and reorders the kind's priorities to encode that."""
        k = self._kind_of[int(random.integers(len(is_open)))]
        kind = self._encoding.kinds[k]
        members = kind.members[np.argsort(-genome[kind.members], kind="stable")]
        were_open, were_closed = members[is_open[members]], members[~is_open[members]]
        if move != OPEN and len(were_open):
            is_open[_one_of(were_open, random)] = False
        if move != CLOSE and len(were_closed):
            is_open[_one_of(were_closed, random)] = True
        # A site that has just closed goes last, so that a lack of capacity does not bring it straight back.
        rank = np.where(is_open[members], 0, np.where(np.isin(members, were_open), 2, 1))
        genome[members[np.argsort(rank, kind="stable")]] = genome[members]
        genome[self._encoding.count[k]] = kind.count_key(is_open)


class Remutation(Repair):
    """Mutates redundant genomes again, so that no evaluation is wasted on them."""

    def __init__(self, decoder: Decoder, mutation: DesignMutation) -> None:
        super().__init__()
        self._decoder, self._mutation = decoder, mutation

    def _do(self, _: Problem, genomes: Floats, *, random_state: Generator, **__: Any) -> Floats:
        return self.repaired(genomes, random_state)

    def repaired(self, genomes: Floats, random: Generator) -> Floats:
        new = genomes.copy()
        for retry in range(self._decoder.encoding.params.max_remutations):
            if not (redundant := self._decoder.are_redundant(new)).any():
                break
            # Where the nearest neighbours are redundant too, the mutations add up.
            new[redundant] = self._mutation.mutated((genomes if retry < 2 else new)[redundant], random)
        return new


def _one_of(choices: Ints, random: Generator) -> int:
    return int(choices[random.integers(len(choices))])


@dataclass(frozen=True)
class AlgorithmSetup:
    """What every algorithm is built from, apart from its options. `genomes` are its first population."""

    search: Search
    decoder: Decoder
    genomes: Floats
    iteration: int
    """The iterations so far, which are more than 0 where the algorithm restarts with a new decoder."""

    def mutation(self, options: PopulationOptions, rate: float) -> DesignMutation:
        return DesignMutation(self.decoder.encoding, rate, options.moves)

    def varied(self, mutation: DesignMutation, genomes: Floats, random: Generator) -> Population:
        """Offspring for an algorithm without pymoo's mating: its genomes clipped, mutated and repaired."""
        genomes, mutates = np.clip(genomes, 0, 1), random.random(len(genomes)) < mutation.rate
        genomes = np.where(mutates[:, None], mutation.mutated(genomes, random), genomes)
        return Population.new(X=Remutation(self.decoder, mutation).repaired(genomes, random))


def elite(size: int, *populations: Population) -> Population:
    """At most `size` non-dominated genomes, well spread, in the order of the first objective."""
    merged = Population.merge(Population(), *populations)
    best = merged[non_dominated(merged.get("F"))]
    return best[sorted(spread_out(best.get("F"), size))]
