"""What pymoo's algorithms are built from: the problem, the first genomes, the mutation and the elite."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Search
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.genome import Encoding, Kind
from greenloop.search.options import PopulationOptions
from greenloop.search.points import non_dominated, spread_out

NUDGE = 0.08
"""The standard deviation of a step along the trade-off."""
MAX_RETRIES = 4


class Designs(Problem):
    """pymoo's algorithms for fronts need two objectives, so a single one is given twice."""

    def __init__(self, decoder: Decoder) -> None:
        super().__init__(n_var=decoder.encoding.length, n_obj=max(len(decoder.scale.span), 2), xl=0, xu=1)
        self._decoder = decoder

    def _evaluate(self, genomes: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        out["F"] = np.broadcast_to(self._decoder.points(genomes), (len(genomes), self.n_obj))


class Given(Sampling):
    def __init__(self, genomes: Floats) -> None:
        super().__init__()
        self._genomes = genomes

    def _do(self, problem: Problem, count: int, *_: Any, **__: Any) -> Floats:
        return np.resize(self._genomes, (count, problem.n_var))


class Moves(Mutation):
    """Changes that the decoder will notice. Most changes to a random key leave the design as it is."""

    def __init__(self, encoding: Encoding, rate: float, moves: float) -> None:
        super().__init__(prob=rate)
        self._encoding, self._rate, self._moves = encoding, rate, moves
        self._kind_of = {site: k for k, kind in enumerate(encoding.kinds) for site in kind.members.tolist()}
        odds = np.array([4, 2, 2, 2, 3]) * [
            *[bool(encoding.kinds)] * 3,
            bool(len(encoding.timing)),
            bool(len(encoding.position)),
        ]
        self._kinds_of_move = np.repeat(np.arange(len(odds)), odds)

    def _do(self, _: Problem, genomes: Floats, *, random_state: np.random.Generator, **__: Any) -> Floats:
        return self.of_all(genomes, random_state)

    def of_some(self, genomes: Floats, random: np.random.Generator) -> Floats:
        mutates = random.random(len(genomes)) < self._rate
        return np.where(mutates[:, None], self.of_all(genomes, random), genomes)

    def of_all(self, genomes: Floats, random: np.random.Generator) -> Floats:
        genomes = genomes.copy()
        if len(self._kinds_of_move):
            for genome, design in zip(genomes, self._encoding.designs(genomes), strict=True):
                chosen = design.any(axis=1)
                for _ in range(random.geometric(1 / self._moves)):
                    self._move(genome, chosen, random)
        return genomes

    def _move(self, genome: Floats, chosen: Bools, random: np.random.Generator) -> None:
        move = _one_of(self._kinds_of_move, random)
        if move < 3:
            kind = self._kind_of[int(random.integers(len(chosen)))]
            self._resite(genome, chosen, kind, closes=move != 1, opens=move != 2, random=random)
        elif move == 3:
            keys = self._encoding.timing[chosen[self._encoding.timed]]
            genome[_one_of(keys if len(keys) else self._encoding.timing, random)] = random.random()
        else:
            key = _one_of(self._encoding.position, random)
            genome[key] = np.clip(genome[key] + random.normal(0, NUDGE), 0, 1)

    def _resite(
        self, genome: Floats, chosen: Bools, k: int, *, closes: bool, opens: bool, random: np.random.Generator
    ) -> None:
        """Close a site, open one, or both. The kind's priorities are dealt out again to say so."""
        kind: Kind = self._encoding.kinds[k]
        members = kind.members[np.argsort(-genome[kind.members], kind="stable")]
        were_open, were_closed = members[chosen[members]], members[~chosen[members]]
        if closes and len(were_open):
            chosen[_one_of(were_open, random)] = False
        if opens and len(were_closed):
            chosen[_one_of(were_closed, random)] = True
        # What has just closed goes last, so that a lack of capacity does not bring it straight back.
        rank = np.where(chosen[members], 0, np.where(np.isin(members, were_open), 2, 1))
        genome[members[np.argsort(rank, kind="stable")]] = genome[members]
        genome[self._encoding.count[k]] = Encoding.count_key(kind, int(chosen[members].sum()))


class Novelty(Repair):
    """A genome that can teach nothing new mutates again, so that no evaluation is wasted on it."""

    def __init__(self, decoder: Decoder, moves: Moves) -> None:
        super().__init__()
        self._decoder, self._moves = decoder, moves

    def _do(self, _: Problem, genomes: Floats, *, random_state: np.random.Generator, **__: Any) -> Floats:
        return self.of(genomes, random_state)

    def of(self, genomes: Floats, random: np.random.Generator) -> Floats:
        new = genomes.copy()
        for retry in range(MAX_RETRIES):
            spent = self._decoder.are_spent(new)
            if not spent.any():
                break
            # Where the nearest neighbours are spent too, the mutations add up.
            new[spent] = self._moves.of_all((genomes if retry < 2 else new)[spent], random)
        return new


def _one_of(choices: Ints, random: np.random.Generator) -> int:
    return int(choices[random.integers(len(choices))])


@dataclass(frozen=True)
class AlgorithmSetup:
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
    best = merged[non_dominated(merged.get("F"))]
    return best[sorted(spread_out(best.get("F"), size))]
