"""From a choice of sites to a checked plan with tours, one fleet after another.

The LP's duals tell PyVRP what a stop's goods cost from each depot. It knows nothing of depots' capacities, so
they become the capacities of their vehicles, or else prices. If the tours break one even so, the stops that
are cheapest to move get another depot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenloop.network.arrays import Floats, Tour
from greenloop.network.indexing import sums
from greenloop.search.anytime.slopes import weighted
from greenloop.search.archive import Entry
from greenloop.search.population.partners import Partners
from greenloop.search.routing.driving import Drive, drive, drive_within
from greenloop.search.routing.finishing import Finisher
from greenloop.search.routing.haulage import Haulage
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.rounds import Round, Tariff, in_round
from greenloop.search.routing.stage import Stage
from greenloop.search.search import Search

MOST_MATRIX_ENTRIES = 3_000_000
"""PyVRP needs a matrix for each depot. Past this, stops stay with the depot that the LP gave them."""
MOST_PASSES = 3
MIN_GAIN = 1e-9
"""The share by which a further pass must beat the one before."""
LIGHTER = (0.8, 0.5, 0)
"""The LP can fill a limited fleet with loads that do not pack. These shares of them are tried in turn."""


@dataclass(frozen=True)
class Errand:
    sites: Floats
    """A solution of the model, of which only the open columns count."""
    weights: Floats
    how: Drive
    like: Sequence[Tour] = ()
    """The tours to start from."""
    noise: float = 0
    """If above 0, capacities count by price alone, shaken by this share of a stop's estimated cost."""
    pressure: float = 0


class Router:
    def __init__(self, search: Search, likeness: Likeness) -> None:
        self.likeness, self.finisher = likeness, Finisher(search, likeness)
        self._model, self._partners = search.model, Partners.of(search.model)

    def plan(self, errand: Errand) -> Entry | None:
        """The estimate overlooks the detour to a small load. Later passes charge it, and drop such stops."""
        for pressure in self.likeness.pressures:
            errand = replace(errand, pressure=pressure)
            if best := self._pass(errand, 0, 0):
                break
        for _ in range(MOST_PASSES - 1):
            if best is None or (first := self._first_with_optional_stops(best.plan.tours)) is None:
                break
            errand = replace(errand, like=best.plan.tours)
            found = self._pass(errand, first, self._detour_charges(errand, best.x))
            known = errand.weights @ best.point
            if found is None or errand.weights @ found.point >= known - MIN_GAIN * abs(known):
                break
            best = found
        return best

    def _pass(self, errand: Errand, first: int, surcharge: Floats | int) -> Entry | None:
        """The `first` fleets keep the errand's tours."""
        order = self.likeness.order
        tours = [tour for tour in errand.like if tour.fleet in order[:first]]
        stage = self._stage(errand, first, tours, surcharge)
        for routed in range(first, len(order)):
            if stage is None:
                break
            following, new = None, list[Tour]()
            for new in self._attempts(errand, stage, routed):
                if following := self._stage(errand, routed + 1, tours + new, surcharge):
                    break
            stage, tours = following, tours + new
        return self.finisher.plan(stage.x, tours, weighted(errand.weights)) if stage else None

    def _attempts(self, errand: Errand, stage: Stage, routed: int) -> Iterator[list[Tour]]:
        """Tours for the next fleet. Each attempt is for when the flows could not follow the one before."""
        if (
            not errand.noise
            and (tours := self._drive(errand, stage, routed, errand.like, by_price=False)) is not None
        ):
            yield tours
        if (tours := self._drive(errand, stage, routed, errand.like, by_price=True)) is not None:
            yield tours
        if self._reassign(errand, stage, routed, tours or []):
            tours = self._drive(errand, stage, routed, tours or errand.like, by_price=True)
            yield from [] if tours is None else [tours]
        fleet = self._model.network.fleets[self.likeness.order[routed]]
        for share in LIGHTER if tours is None and np.isfinite(fleet.vehicles).any() else ():
            lighter = self._drive(errand, stage, routed, errand.like, by_price=True, share=share)
            yield from [] if lighter is None else [lighter]

    def _aim(self, errand: Errand) -> Floats:
        return self.likeness.aim(errand.weights, errand.pressure)

    def _stage(self, errand: Errand, routed: int, tours: list[Tour], surcharge: Floats | int) -> Stage | None:
        likeness = self.likeness
        if (x := self.finisher.fixed(errand.sites, tours)) is None:
            return None
        is_estimated = np.zeros(len(x))
        is_estimated[likeness.haulage.column] = np.isin(likeness.haulage.fleet, likeness.order[routed:])
        cost = self._aim(errand) @ likeness.stage(routed).objectives + surcharge * is_estimated
        stage = Stage(likeness, routed, x, tours, cost, errand.how.effort)
        return stage if stage.solve(self._partners) else None

    def _rounds(self, errand: Errand, haulage: Haulage, number: int) -> Iterator[tuple[Tariff, Haulage]]:
        cost = self._aim(errand) @ self.likeness.objectives
        for period in np.unique(haulage.period[haulage.fleet == number]).tolist():
            tariff = Tariff.of(self._model.touring.fleets[number], period, cost)
            yield tariff, haulage.only((haulage.fleet == number) & (haulage.period == period))

    def _estimate(self, errand: Errand, routed: int) -> Floats:
        """What the next fleet's estimated tours add to each flow's cost."""
        return self._aim(errand) @ (
            self.likeness.stage(routed).objectives - self.likeness.stage(routed + 1).objectives
        )

    def _drive(
        self,
        errand: Errand,
        stage: Stage,
        routed: int,
        like: Sequence[Tour],
        *,
        by_price: bool,
        share: float = 1,
    ) -> list[Tour] | None:
        """The depots' capacities count either by their prices, or as the room of their vehicles."""
        x, estimate, tours = stage.x, self._estimate(errand, routed), list[Tour]()
        usable, random = stage.usable(self.likeness.haulage), np.random.default_rng(errand.how.seed)
        cost = np.zeros(len(x))
        cost[usable.column] = (
            stage.unit_costs(usable.column, with_scarcity=by_price) - estimate[usable.column]
        )
        for tariff, own in self._rounds(errand, usable, self.likeness.order[routed]):
            if not (used := own.carried(x) > 0).any():
                continue
            shake = random.normal(
                0, errand.noise * abs(np.median(estimate[own.column[used]])), len(tariff.fleet.depots)
            )
            work = _affordable(Round.of(tariff, own, x, cost[own.column] + shake[own.depot]), own, x)
            if share < 1:
                work = work.lightened(self._model.touring.fleets[work.number].size_needed, share)
            start = in_round(like, work.number, work.period) or in_round(tours, work.number, work.period - 1)
            if by_price or len(work.depots) < 2:
                found = drive(work, start, errand.how)
            else:
                found = drive_within(work, stage.room(own, work), start, errand.how)
            if found is None:
                return None
            tours += found
        return tours

    def _reassign(self, errand: Errand, stage: Stage, routed: int, tours: list[Tour]) -> bool:
        """Each stop's real detour from each depot takes the place of its estimate."""
        usable, number = stage.usable(self.likeness.haulage), self.likeness.order[routed]
        usable, x, estimate = usable.only(usable.fleet == number), stage.x, self._estimate(errand, routed)
        surcharge = np.zeros(len(x))
        for tariff, own in self._rounds(errand, usable, number) if tours else ():
            detour = tariff.detours(in_round(tours, number, own.period[0]))
            units = sums(own.stop, own.carried(x))[own.stop]
            change = (detour - detour.min(axis=0))[own.depot, own.stop] / np.where(units > 0, units, 1)
            surcharge[own.column] = np.where(units > 0, change - estimate[own.column], 0)
        return bool(len(usable.column)) and stage.assign(usable, surcharge[usable.column], errand.noise > 0)

    def _first_with_optional_stops(self, tours: Sequence[Tour]) -> int | None:
        optional, order = self.likeness.is_optional, self.likeness.order
        fleets = {tour.fleet for tour in tours if optional[tour.fleet][tour.stops, tour.period].any()}
        return min(map(order.index, fleets), default=None)

    def _detour_charges(self, errand: Errand, x: Floats) -> Floats:
        """For each optional stop: its detour spread over its load, or over a mean load where it has none."""
        surcharge = np.zeros(len(x))
        for number, optional in enumerate(self.likeness.is_optional):
            for tariff, own in self._rounds(errand, self.likeness.haulage, number):
                own = own.only(optional[tariff.fleet.stops[own.stop], own.period])
                if (units := sums(own.stop, own.carried(x))).any():
                    detour = tariff.detours(in_round(errand.like, number, own.period[0]))
                    units = np.where(units > 0, units, units[units > 0].mean())
                    surcharge[own.column] = detour[own.depot, own.stop] / units[own.stop]
        return surcharge


def _affordable(work: Round, own: Haulage, x: Floats) -> Round:
    if len(work.depots) * len(work.places) ** 2 <= MOST_MATRIX_ENTRIES:
        return work
    sent = np.zeros((len(work.tariff.fleet.depots), len(work.tariff.fleet.stops)))
    np.add.at(sent, (own.depot, own.stop), x[own.column])
    return work.held_to(np.where(work.is_allowed, sent[np.ix_(work.depots, work.stops)], -1).argmax(axis=0))
