"""Runs a metaheuristic: iterations until a limit, then the plans that were put off, then their gaps."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination

from greenloop.model.constraints.objectives import sign_of
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.bounding import bound_plans
from greenloop.search.core import Search, around
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.front import Milestone
from greenloop.search.lp import Program
from greenloop.search.methods.population.algorithms import Swarm, nsga2, nsga3, spea2
from greenloop.search.methods.population.annealing import Annealing
from greenloop.search.methods.population.calibration import DecoderSetup
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.grasshoppers import Grasshoppers
from greenloop.search.methods.population.operators import AlgorithmSetup, Designs, elite
from greenloop.search.methods.population.reference_points import Scale
from greenloop.search.options import PopulationOptions
from greenloop.search.points import hypervolume, spread_out

PROGRESS = 1e-5
"""The least gain in hypervolume, or in an objective's scaled best, that counts as a better front."""


Build = Callable[[AlgorithmSetup, Any], Algorithm]
"""From a setting and the method's own options."""

ALGORITHMS: dict[str, Build] = {
    "nsga2": nsga2,
    "nsga3": nsga3,
    "spea2": spea2,
    "mopso": Swarm,
    "mosa": Annealing,
    "goa": Grasshoppers,
}


class History:
    def __init__(self, search: Search, scale: Scale) -> None:
        self._search, self._scale = search, scale
        self._keys: list[int] = []
        self._volume = self._mark = 0.0
        self._stride = 1
        self.improved_at = 0
        """The last iteration that improved the front."""

    def record(self, iteration: int, evaluations: int) -> None:
        search, (entries, points) = self._search, self._search.archive.including()
        if not entries:
            return
        if (keys := [entry.key for entry in entries]) != self._keys:
            volume = hypervolume(self._scale(points))
            mark = volume - float(self._scale(points.min(axis=0)).sum())
            if not self._keys or mark > self._mark + PROGRESS:
                self.improved_at, self._mark = iteration, mark
            self._keys, self._volume = keys, volume
        best = {
            name: float(sign_of(search.model.network, name) * value) + 0.0
            for name, value in zip(search.problem.objectives, points.min(axis=0) * search.units, strict=True)
        }
        self._append(Milestone(iteration, evaluations, time.monotonic() - search.started, self._volume, best))

    def _append(self, latest: Milestone) -> None:
        """The first and the latest always stay. Those between thin out as the run grows."""
        history = self._search.history
        if len(history) >= self._search.params.population.max_milestones:
            self._stride *= 2
        kept = [each for each in history[1:] if each.iteration % self._stride == 0]
        earlier = [each for each in (*history[:1], *kept) if each.iteration < latest.iteration]
        self._search.history = [*earlier, latest]


MIN_ARCHIVE = 200


def evolve(search: Search, build: Build) -> bool:
    """Says if the search is finished, which only a bound can show, and only of a single objective."""
    evaluator = DesignEvaluator(
        search, Program.of(search.model, search.objectives), search.params.population.max_coupled_rows
    )
    search.stage = "setting up the decoder"
    with ThreadPoolExecutor(search.threads) as pool:
        setup = DecoderSetup(search, evaluator, pool.map)
        if decoder := setup.next_surrogate():
            Evolution(search, build, setup, decoder).run()
    if len(search.archive) and search.limits.remaining:
        bound_plans(search, evaluator.multi_sourcing)
    elif search.limits.remaining:
        search.notes = ["The search found no plan. The method 'auto' can prove whether there is one."]
    return search.count == 1


class Evolution:
    def __init__(self, search: Search, build: Build, setup: DecoderSetup, decoder: Decoder) -> None:
        assert isinstance(search.problem.options, PopulationOptions)
        self._search, self._build, self._setup, self._decoder = search, build, setup, decoder
        self._options = search.problem.options
        self._random = np.random.default_rng(search.limits.seed)
        self._history = History(search, decoder.scale)
        self._iteration = self._earlier_evaluations = self._new_at = 0

    def run(self) -> None:
        search = self._search
        search.stage = "searching"
        algorithm = self._algorithm(np.zeros((0, 0)))
        while True:
            self._iterate(algorithm)
            if self._is_over():
                break
            if (decoder := self._setup.renewed(self._decoder, self._iteration)) is not self._decoder:
                algorithm = self._carried_on(algorithm, decoder)
        search.stage = "making the last plans"
        while self._has_time(search.params.population.plan_share) and self._decoder.evaluator.catch_up():
            self._report()
        self._report()
        self._refine_tours()

    def _refine_tours(self) -> None:
        search, tours = self._search, self._setup.tours
        entries = search.chosen() if tours else []
        points = np.array([entry.point for entry in entries])
        for k, entry in enumerate(entries):
            if (
                tours
                and self._has_time(search.params.population.plan_share)
                and (better := tours.refined(entry, around(k, points)))
            ):
                search.archive.add(better)
                self._report()

    def _iterate(self, algorithm: Algorithm) -> None:
        self._iteration, before = self._iteration + 1, self._decoder.evaluations
        algorithm.next()
        if self._decoder.evaluations > before:
            self._new_at = self._iteration
        self._report()

    def _algorithm(self, kept: Floats) -> Algorithm:
        """The first population: the ends, the genomes kept, and random ones."""
        decoder, size = self._decoder, self._options.population
        anchors = self._setup.anchor_genomes(decoder.encoding, self._random)
        if self._options.rounded_ends:
            decoder.points(anchors)
            self._report()
        else:
            anchors = anchors[:0]
        kept = kept if kept.shape[1] == decoder.encoding.length else anchors[:0]
        genomes = np.vstack([anchors, kept, self._random.random((size, decoder.encoding.length))])[:size]
        algorithm = self._build(
            AlgorithmSetup(self._search, decoder, genomes, self._iteration), self._options
        )
        seed = int(self._random.integers(2**31))
        return algorithm.setup(Designs(decoder), seed=seed, termination=NoTermination())

    def _carried_on(self, algorithm: Algorithm, decoder: Decoder) -> Algorithm:
        """Old points mean nothing to a new decoder, so the algorithm starts again from its best genomes."""
        kept = elite(self._options.population, algorithm.opt, algorithm.pop).get("X")
        self._earlier_evaluations += self._decoder.evaluations
        self._decoder = decoder
        return self._algorithm(kept)

    def _report(self) -> None:
        search, most = self._search, max(MIN_ARCHIVE, 2 * self._search.max_plans)
        if len(search.archive) > most:
            points = search.archive.points
            search.archive.retain(sorted({*spread_out(points, most), *search.choose(points)}))
        self._history.record(self._iteration, self._earlier_evaluations + self._decoder.evaluations)
        search.share_done = self._iteration / (self._options.iterations or np.inf)
        search.keep()

    def _is_over(self) -> bool:
        """With no plan yet, it goes on for as long as there are designs to try."""
        has_plans = bool(len(self._search.archive))
        since = self._iteration - (self._history.improved_at if has_plans else self._new_at)
        is_done = self._iteration == self._options.iterations or since >= self._options.patience
        return is_done or not self._has_time(self._search.params.population.search_share if has_plans else 1)

    def _has_time(self, share: float) -> bool:
        search = self._search
        used = (time.monotonic() - search.started) / (search.limits.deadline - search.started)
        return bool(search.limits.remaining) and used < share
