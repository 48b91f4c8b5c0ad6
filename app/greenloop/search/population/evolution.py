"""Runs a metaheuristic: iterations until a limit, then the plans that were put off, then their gaps."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination

from greenloop.network.arrays import Floats
from greenloop.search.anytime.bounding import bound_plans
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.slopes import around
from greenloop.search.points import spread_out
from greenloop.search.population.algorithms import Build
from greenloop.search.population.calibration import Calibration
from greenloop.search.population.decoder import Decoder
from greenloop.search.population.history import History
from greenloop.search.population.operators import Designs
from greenloop.search.population.options import PopulationOptions
from greenloop.search.population.setting import Setting, elite
from greenloop.search.search import Search

SEARCH_SHARE, PLAN_SHARE = 0.85, 0.92
"""Of the time: when iterations stop, and when plans stop. The rest is for bounds."""
LEAST_ARCHIVE = 200
MOST_COUPLED_ROWS = 5000
"""Fewer than `auto` allows its pricer, since a population needs many more plans."""


def evolve(search: Search, build: Build) -> bool:
    """Says if the search is finished, which only a bound can show, and only of a single objective."""
    pricer = Pricer(search, Program.of(search.model, search.objectives), MOST_COUPLED_ROWS)
    search.stage = "setting up the decoder"
    with ThreadPoolExecutor(search.threads) as pool:
        calibration = Calibration(search, pricer, pool.map)
        if decoder := calibration.next_screen():
            Evolution(search, build, calibration, decoder).run()
    if len(search.archive) and search.effort.remaining:
        bound_plans(search, pricer.splitting)
    elif search.effort.remaining:
        search.notes = ["The search found no plan. The method 'auto' can prove whether there is one."]
    return search.count == 1


class Evolution:
    def __init__(self, search: Search, build: Build, calibration: Calibration, decoder: Decoder) -> None:
        assert isinstance(search.problem.options, PopulationOptions)
        self._search, self._build, self._calibration, self._decoder = search, build, calibration, decoder
        self._options = search.problem.options
        self._random = np.random.default_rng(search.effort.seed)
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
            if (decoder := self._calibration.renewed(self._decoder, self._iteration)) is not self._decoder:
                algorithm = self._carried_on(algorithm, decoder)
        search.stage = "making the last plans"
        while self._has_time(PLAN_SHARE) and self._decoder.confirmer.catch_up():
            self._report()
        self._report()
        self._refine_tours()

    def _refine_tours(self) -> None:
        search, tours = self._search, self._calibration.tours
        entries = search.chosen() if tours else []
        points = np.array([entry.point for entry in entries])
        for k, entry in enumerate(entries):
            if tours and self._has_time(PLAN_SHARE) and (better := tours.refined(entry, around(k, points))):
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
        ends = self._calibration.end_genomes(decoder.encoding, self._random)
        if self._options.rounded_ends:
            decoder.points(ends)
            self._report()
        else:
            ends = ends[:0]
        kept = kept if kept.shape[1] == decoder.encoding.length else ends[:0]
        genomes = np.vstack([ends, kept, self._random.random((size, decoder.encoding.length))])[:size]
        algorithm = self._build(Setting(self._search, decoder, genomes, self._iteration), self._options)
        seed = int(self._random.integers(2**31))
        return algorithm.setup(Designs(decoder), seed=seed, termination=NoTermination())

    def _carried_on(self, algorithm: Algorithm, decoder: Decoder) -> Algorithm:
        """Old points mean nothing to a new decoder, so the algorithm starts again from its best genomes."""
        kept = elite(self._options.population, algorithm.opt, algorithm.pop).get("X")
        self._earlier_evaluations += self._decoder.evaluations
        self._decoder = decoder
        return self._algorithm(kept)

    def _report(self) -> None:
        search, most = self._search, max(LEAST_ARCHIVE, 2 * self._search.most_plans)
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
        return is_done or not self._has_time(SEARCH_SHARE if has_plans else 1)

    def _has_time(self, share: float) -> bool:
        search = self._search
        used = (time.monotonic() - search.started) / (search.effort.deadline - search.started)
        return bool(search.effort.remaining) and used < share
