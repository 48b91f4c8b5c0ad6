"""Sets the decoder up for a network, and again when the search shows that its surrogate or scale is off."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.branch_and_bound.subproblems import rule_out
from greenloop.search.core import Map, Search, towards_anchor, weighted
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.lp import DIVE_TOLERANCE, Relaxation, dive
from greenloop.search.methods.population.decoder import Decoder
from greenloop.search.methods.population.genome import Encoding, kinds_with_needs
from greenloop.search.methods.population.reference_points import Scale, position_of_anchor
from greenloop.search.methods.population.surrogate import Surrogate, averaged_surrogates, unreduced
from greenloop.search.methods.population.true_evaluation import Deferred, Immediate, TrueEvaluator
from greenloop.search.points import no_worse
from greenloop.search.routing.decoding import TourDecoding


@dataclass(frozen=True)
class Anchor:
    design: Bools
    point: Floats


def anchors_of(surrogate: Surrogate, limits: SolveLimits) -> list[Anchor] | Status:
    """Or the reason why the relaxation has no optimum."""
    relaxation, objectives = (
        Relaxation(surrogate.program, surrogate.params, cuts=surrogate.is_small),
        surrogate.program.objectives,
    )
    anchors: list[Anchor] = []
    for objective in range(len(objectives)):
        points = np.array([end.point for end in anchors]).reshape(-1, len(objectives))
        relaxation.set_subproblem(weighted(towards_anchor(objective, points)), limits)
        relaxation.set_bounds(relaxation.free_lower, relaxation.free_upper)
        relaxed = relaxation.relaxed(tolerance=DIVE_TOLERANCE)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return relaxed.status
        rounded = dive(relaxation, relaxed.x)
        x = relaxed.x if rounded is None else surrogate.without_idle_sites(rounded)
        anchors.append(Anchor(surrogate.design_in(x), objectives @ x))
    return anchors


POSITIONS_PER_PLAN = 10


class DecoderSetup:
    def __init__(self, search: Search, evaluator: DesignEvaluator, parallel: Map) -> None:
        self._search, self._evaluator, self._parallel = search, evaluator, parallel
        model, program = search.model, evaluator.multi_sourcing
        self.tours = TourDecoding(search, program) if model.network.fleets_to_route else None
        self._finish = self.tours.plan if self.tours else RoundAndRepair(search, program).plan
        self._surrogates = iter(()) if self.tours else averaged_surrogates(model, program, search.params)
        self._whole = unreduced(model, self.tours.program if self.tours else program, search.params)
        self._anchors: list[Anchor] = []
        self._rescale_from = 2

    def next_surrogate(self) -> Decoder | None:
        """None where not even the whole model's relaxation has an optimum, or time is up."""
        search = self._search
        surrogate = next(self._surrogates, None)
        if surrogate is None or isinstance(anchors := anchors_of(surrogate, search.limits), Status):
            surrogate = self._whole
            if isinstance(anchors := anchors_of(surrogate, search.limits), Status):
                if anchors is not Status.STOPPED:
                    rule_out(search)
                return None
        self._anchors, scale = anchors, Scale.of(np.array([end.point for end in anchors]))
        needs = kinds_with_needs(surrogate, search.limits, self._parallel)
        grid = max(POSITIONS_PER_PLAN * search.max_plans, 200) if search.count == 2 else 20
        return self._decoder(surrogate, Encoding(surrogate, needs, search.count, grid), scale)

    def renewed(self, decoder: Decoder, iteration: int) -> Decoder:
        """The same decoder, if nothing is wrong with it."""
        if decoder.evaluator.is_misleading:
            return self.next_surrogate() or decoder
        front = decoder.evaluator.front
        points = np.vstack(
            [front, *(end.point for end in self._anchors if not no_worse(front, end.point).any())]
        )
        if iteration < self._rescale_from or decoder.scale.fits(points):
            return decoder
        # Each new scale empties the cache, so they come ever more rarely.
        self._rescale_from = iteration * 3 // 2 + 2
        decoder.evaluator.scale = Scale.of(points)
        return Decoder(self._search, decoder.surrogate, decoder.encoding, decoder.evaluator, self._parallel)

    def anchor_genomes(self, encoding: Encoding, random: np.random.Generator) -> Floats:
        positions = [position_of_anchor(k, len(self._anchors)) for k in range(len(self._anchors))]
        return np.array(
            [encoding.genome(e.design, p, random) for e, p in zip(self._anchors, positions, strict=True)]
        )

    def _decoder(self, surrogate: Surrogate, encoding: Encoding, scale: Scale) -> Decoder:
        search, parts = self._search, (self._search, self._finish, scale, self._parallel)
        evaluator: TrueEvaluator = (
            Immediate(*parts) if surrogate.is_whole else Deferred(*parts, surrogate, self._evaluator)
        )
        return Decoder(search, surrogate, encoding, evaluator, self._parallel)
