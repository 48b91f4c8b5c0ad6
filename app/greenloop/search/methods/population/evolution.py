"""Runs a metaheuristic: iterations until a limit, then the plans that were put off, then their bounds."""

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
from greenloop.search.lp.reduction import Reduction
from greenloop.search.methods.population.algorithms import Swarm, nsga2, nsga3, spea2
from greenloop.search.methods.population.annealing import Annealing
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.decoder_setup import DecoderSetup
from greenloop.search.methods.population.fitness import Scale
from greenloop.search.methods.population.grasshoppers import Grasshoppers
from greenloop.search.methods.population.operators import AlgorithmSetup, DesignProblem, elite
from greenloop.search.options import PopulationOptions
from greenloop.search.points import hypervolume, spread_out
from greenloop.search.routing.router import Router

Build = Callable[[AlgorithmSetup, Any], Algorithm]
"""Makes an algorithm from its setup and the method's own options."""

ALGORITHMS: dict[str, Build] = {
    "nsga2": nsga2,
    "nsga3": nsga3,
    "spea2": spea2,
    "mopso": Swarm,
    "mosa": Annealing,
    "goa": Grasshoppers,
}


def evolve(search: Search, build: Build) -> bool:
    """Runs an algorithm and bounds its plans. Only with one objective can it finish, and return True."""
    program = Program.of(search.model, search.objectives)
    evaluator = DesignEvaluator(
        search, Reduction.none(search.model, program), search.params.population.max_coupled_rows
    )
    search.stage = "setting up the decoder"
    with ThreadPoolExecutor(search.threads) as pool:
        setup = DecoderSetup(search, evaluator, pool.map)
        if decoder := setup.next_decoder():
            Evolution(search, build, setup, decoder).run()
    if len(search.archive) and search.limits.remaining:
        bound_plans(search, evaluator.relaxation.program)
    elif search.limits.remaining:
        search.notes = ["The search found no plan. The method 'auto' can prove whether there is one."]
    return search.count == 1


class Evolution:
    """The main loop, which steps an algorithm, reports its front, and restarts it with each new decoder."""

    def __init__(self, search: Search, build: Build, setup: DecoderSetup, decoder: Decoder) -> None:
        assert isinstance(search.problem.options, PopulationOptions)
        self._search, self._build, self._setup, self._decoder = search, build, setup, decoder
        self._options, self._params = search.problem.options, search.params.population
        self._random = np.random.default_rng(search.limits.seed)
        self._history = History(search, decoder.scale)
        self._iteration = self._earlier_evaluations = self._new_at = 0

    def run(self) -> None:
        self._search.stage = "searching"
        algorithm = self._algorithm(np.zeros((0, 0)))
        while self._iterate(algorithm):
            if (decoder := self._setup.renewed(self._decoder, self._iteration)) is not self._decoder:
                algorithm = self._restarted(algorithm, decoder)
        self._search.stage = "making the last plans"
        while self._has_time(self._params.plan_share) and self._decoder.evaluator.catch_up():
            self._report()
        self._report()
        if self._setup.router:
            self._refine_tours(self._setup.router)

    def _refine_tours(self, router: Router) -> None:
        """Gives each plan that is to be returned a long search for its tours."""
        entries = self._search.chosen()
        points = np.array([entry.point for entry in entries])
        for k, entry in enumerate(entries):
            if self._has_time(self._params.plan_share) and (new := router.refined(entry, around(k, points))):
                self._search.archive.add(new)
                self._report()

    def _iterate(self, algorithm: Algorithm) -> bool:
        """Runs one iteration. False if it is the last. Without a plan, any new genome counts as progress."""
        self._iteration, before = self._iteration + 1, self._decoder.evaluations
        algorithm.next()
        if self._decoder.evaluations > before:
            self._new_at = self._iteration
        self._report()
        has_plans = bool(len(self._search.archive))
        since = self._iteration - (self._history.improved_at if has_plans else self._new_at)
        is_done = self._iteration == self._options.iterations or since >= self._options.patience
        return not is_done and self._has_time(self._params.search_share if has_plans else 1)

    def _algorithm(self, kept: Floats) -> Algorithm:
        """A new algorithm, whose first population is the anchors, the genomes `kept`, and random ones."""
        decoder, size = self._decoder, self._options.population
        anchors = self._setup.anchor_genomes(decoder.encoding, self._random)
        if self._options.rounded_ends:
            decoder.points(anchors)
            self._report()
        else:
            anchors = anchors[:0]
        kept = kept if kept.shape[1] == decoder.encoding.length else anchors[:0]
        genomes = np.vstack([anchors, kept, self._random.random((size, decoder.encoding.length))])[:size]
        setup = AlgorithmSetup(self._search, decoder, genomes, self._iteration)
        algorithm, seed = self._build(setup, self._options), int(self._random.integers(2**31))
        return algorithm.setup(DesignProblem(decoder), seed=seed, termination=NoTermination())

    def _restarted(self, algorithm: Algorithm, decoder: Decoder) -> Algorithm:
        """A new algorithm from the old one's best genomes, whose points mean nothing to a new decoder."""
        kept = elite(self._options.population, algorithm.opt, algorithm.pop).get("X")
        self._earlier_evaluations += self._decoder.evaluations
        self._decoder = decoder
        return self._algorithm(kept)

    def _report(self) -> None:
        """Thins the archive, records a milestone, and publishes the front."""
        search, most = self._search, max(self._params.archive_size, 2 * self._search.max_plans)
        if len(search.archive) > most:
            points = search.archive.points
            search.archive.retain(sorted({*spread_out(points, most), *search.choose(points)}))
        self._history.record(self._iteration, self._earlier_evaluations + self._decoder.evaluations)
        search.share_done = self._iteration / (self._options.iterations or np.inf)
        search.keep()

    def _has_time(self, share: float) -> bool:
        """Whether the job goes on, and has used less than this share of its time."""
        search = self._search
        used = (time.monotonic() - search.started) / (search.limits.deadline - search.started)
        return bool(search.limits.remaining) and used < share


class History:
    """Writes the search's milestones of convergence, and knows the last iteration that improved the front."""

    def __init__(self, search: Search, scale: Scale) -> None:
        self._search, self._scale, self._params = search, scale, search.params.population
        self._keys: list[int] = []
        self._volume = self._quality = 0.0
        self._stride, self.improved_at = 1, 0

    def record(self, iteration: int, evaluations: int) -> None:
        search, (entries, points) = self._search, self._search.archive.including()
        if not entries:
            return
        if (keys := [entry.key for entry in entries]) != self._keys:
            self._volume = hypervolume(self._scale(points))
            # A better anchor may add no hypervolume, so the ideal point counts too.
            quality = self._volume - float(self._scale(points.min(axis=0)).sum())
            if not self._keys or quality > self._quality + self._params.min_improvement:
                self.improved_at, self._quality = iteration, quality
            self._keys = keys
        ideal = zip(search.problem.objectives, points.min(axis=0) * search.units, strict=True)
        best = {name: float(sign_of(search.model.network, name) * value) + 0.0 for name, value in ideal}
        self._append(Milestone(iteration, evaluations, time.monotonic() - search.started, self._volume, best))

    def _append(self, latest: Milestone) -> None:
        """Adds a milestone. The first and the latest always stay, and those between thin out as they grow."""
        history = self._search.history
        if len(history) >= self._params.max_milestones:
            self._stride *= 2
        kept = [each for each in history[1:] if each.iteration % self._stride == 0]
        earlier = [each for each in (*history[:1], *kept) if each.iteration < latest.iteration]
        self._search.history = [*earlier, latest]
