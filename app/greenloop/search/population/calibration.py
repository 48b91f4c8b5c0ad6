"""Sets the decoder up for a network, and again when the search shows that its screen or scale is off."""

import numpy as np

from greenloop.model.solver import Status
from greenloop.network.arrays import Floats
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.shifts import Map
from greenloop.search.exact.verdict import rule_out
from greenloop.search.points import no_worse
from greenloop.search.population import screen as screens
from greenloop.search.population.aim import Scale, position_of_end
from greenloop.search.population.confirming import Confirmer, Deferred, Immediate
from greenloop.search.population.decoder import Decoder
from greenloop.search.population.ends import End, ends_of
from greenloop.search.population.genome import Encoding
from greenloop.search.population.needs import kinds
from greenloop.search.population.screen import Screen
from greenloop.search.population.settling import Settler
from greenloop.search.routing.decoding import TourDecoding
from greenloop.search.search import Search

POSITIONS_PER_PLAN = 10


class Calibration:
    def __init__(self, search: Search, pricer: Pricer, parallel: Map) -> None:
        self._search, self._pricer, self._parallel = search, pricer, parallel
        model, program = search.model, pricer.splitting
        self.tours = TourDecoding(search, program) if model.network.fleets_to_route else None
        self._finish = self.tours.plan if self.tours else Settler(search, program, model.milp.rows).plan
        self._likenesses = iter(()) if self.tours else screens.likenesses(model, program)
        self._whole = screens.whole(model, self.tours.program if self.tours else program)
        self._ends: list[End] = []
        self._rescale_from = 2

    def next_screen(self) -> Decoder | None:
        """None where not even the whole model's relaxation has an optimum, or time is up."""
        search = self._search
        screen = next(self._likenesses, None)
        if screen is None or isinstance(ends := ends_of(screen, search.effort), Status):
            screen = self._whole
            if isinstance(ends := ends_of(screen, search.effort), Status):
                if ends is not Status.STOPPED:
                    rule_out(search)
                return None
        self._ends, scale = ends, Scale.of(np.array([end.point for end in ends]))
        needs = kinds(screen, search.effort, self._parallel)
        grid = max(POSITIONS_PER_PLAN * search.most_plans, 200) if search.count == 2 else 20
        return self._decoder(screen, Encoding(screen, needs, search.count, grid), scale)

    def renewed(self, decoder: Decoder, iteration: int) -> Decoder:
        """The same decoder, if nothing is wrong with it."""
        if decoder.confirmer.is_misleading:
            return self.next_screen() or decoder
        front = decoder.confirmer.front
        points = np.vstack(
            [front, *(end.point for end in self._ends if not no_worse(front, end.point).any())]
        )
        if iteration < self._rescale_from or decoder.scale.fits(points):
            return decoder
        # Each new scale empties the cache, so they come ever more rarely.
        self._rescale_from = iteration * 3 // 2 + 2
        decoder.confirmer.scale = Scale.of(points)
        return Decoder(self._search, decoder.screen, decoder.encoding, decoder.confirmer, self._parallel)

    def end_genomes(self, encoding: Encoding, random: np.random.Generator) -> Floats:
        positions = [position_of_end(k, len(self._ends)) for k in range(len(self._ends))]
        return np.array(
            [encoding.genome(e.design, p, random) for e, p in zip(self._ends, positions, strict=True)]
        )

    def _decoder(self, screen: Screen, encoding: Encoding, scale: Scale) -> Decoder:
        search, parts = self._search, (self._search, self._finish, scale, self._parallel)
        confirmer: Confirmer = (
            Immediate(*parts) if screen.is_whole else Deferred(*parts, screen, self._pricer)
        )
        return Decoder(search, screen, encoding, confirmer, self._parallel)
