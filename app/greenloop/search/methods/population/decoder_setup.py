"""Builds the decoder for a network, and again when the search shows that its surrogate or scale is off."""

from dataclasses import replace
from functools import partial

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.subproblems import rule_out
from greenloop.search.core import Entry, Map, Search, towards_anchor, weighted
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.lp import DIVE_TOLERANCE, Relaxation, dive
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.fitness import Estimate, Scale
from greenloop.search.methods.population.genome import Encoding, site_kinds
from greenloop.search.methods.population.surrogate import Surrogate, averaged_surrogates, unreduced
from greenloop.search.methods.population.true_evaluation import DeferredEvaluator, TrueEvaluator
from greenloop.search.points import no_worse
from greenloop.search.routing.router import Router


class DecoderSetup:
    """Makes decoders on ever more cautious surrogates, the last of which is the full model."""

    def __init__(self, search: Search, evaluator: DesignEvaluator, parallel: Map) -> None:
        self._search, self._evaluator, self._parallel = search, evaluator, parallel
        model, program, self._params = search.model, evaluator.relaxation.program, search.params.population
        self.router = Router(search, program) if model.network.fleets_to_route else None
        if self.router:
            self.router.rule_out_unbounded()
            program = self.router.surrogate.program()
            program = replace(program, objectives=program.objectives[: search.count])
        self._finish = (
            self.router.quick_plan if self.router else RoundAndRepair(search, evaluator.relaxation).plan
        )
        self._surrogates = iter(()) if self.router else averaged_surrogates(model, program, search.params)
        self._full = unreduced(model, program, search.params)
        self._anchors: list[Estimate] = []
        self._rescale_from = 2

    def next_decoder(self) -> Decoder | None:
        """A decoder on the next surrogate. None if the full model's LP has no optimum, or time is up."""
        search, params, surrogate = self._search, self._params, next(self._surrogates, None)
        if surrogate is None or isinstance(anchors := _anchors(surrogate, search.limits), Status):
            surrogate = self._full
            if isinstance(anchors := _anchors(surrogate, search.limits), Status):
                if anchors is not Status.STOPPED:
                    rule_out(search)
                return None
        self._anchors, scale = anchors, Scale.of(np.array([anchor.point for anchor in anchors]))
        fine = max(params.positions_per_plan * search.max_plans, params.min_positions)
        kinds = site_kinds(surrogate, search.limits, self._parallel)
        encoding = Encoding(surrogate, kinds, fine if search.count == 2 else params.positions_per_axis)
        build = TrueEvaluator if surrogate.is_full else DeferredEvaluator
        evaluator = build(search, partial(self._plan, surrogate), scale, self._parallel)
        return Decoder(search, encoding, evaluator, self._parallel)

    def renewed(self, decoder: Decoder, iteration: int) -> Decoder:
        """A new decoder if this one's surrogate misleads or its scale has drifted, and else the same."""
        if decoder.evaluator.distrusts_estimates():
            return self.next_decoder() or decoder
        front = decoder.evaluator.front
        points = np.vstack([front, *(a.point for a in self._anchors if not no_worse(front, a.point).any())])
        if iteration < self._rescale_from or decoder.scale.fits(points, self._params.max_scale_drift):
            return decoder
        # Each new scale empties the cache, so they come ever more rarely.
        self._rescale_from = iteration * 3 // 2 + 2
        decoder.evaluator.scale = Scale.of(points)
        return Decoder(self._search, decoder.encoding, decoder.evaluator, self._parallel)

    def anchor_genomes(self, encoding: Encoding, random: np.random.Generator) -> Floats:
        """For each objective, a genome with its anchor's design, at the position that asks for its best."""
        positions = 1 - np.eye(len(self._anchors))[:, 1:]
        pairs = zip(self._anchors, positions, strict=True)
        return np.array([encoding.genome(anchor.design, position, random) for anchor, position in pairs])

    def _plan(self, surrogate: Surrogate, estimate: Estimate) -> Entry | None:
        """An estimate's true evaluation: flows over the real periods, then integers and perhaps tours."""
        if surrogate.is_full:
            return self._finish(estimate.x, estimate.weights)
        relaxed = self._evaluator.relaxed(surrogate.is_open(estimate.design), estimate.weights)
        return None if relaxed is None else self._finish(relaxed, estimate.weights)


def _anchors(surrogate: Surrogate, limits: SolveLimits) -> list[Estimate] | Status:
    """Each objective's LP optimum with its sites rounded by diving, or the status of an LP without one."""
    relaxation = Relaxation(surrogate.program, surrogate.params, cuts=surrogate.is_small)
    objectives, anchors = surrogate.program.objectives, list[Estimate]()
    for objective in range(len(objectives)):
        points = np.array([anchor.point for anchor in anchors]).reshape(-1, len(objectives))
        relaxation.set_subproblem(weighted(weights := towards_anchor(objective, points)), limits)
        relaxation.set_bounds(relaxation.free_lower, relaxation.free_upper)
        relaxed = relaxation.relaxed(tolerance=DIVE_TOLERANCE)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return relaxed.status
        rounded = dive(relaxation, relaxed.x)
        x = relaxed.x if rounded is None else surrogate.without_idle_sites(rounded)
        anchors.append(Estimate(surrogate.design_in(x), objectives @ x, weights, x))
    return anchors
