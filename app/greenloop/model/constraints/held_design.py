"""The flows and tours that a job's design fixes. Its sites are constants in `Openings`."""

import numpy as np

from greenloop.model.algebra import Linear
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.keys import toll_on
from greenloop.network.arrays import Fleet, Tour


def add_held(core: Core) -> None:
    """Fixes the design's flows. It precedes bound tightening, which must allow for them however wasteful."""
    held = core.network.held
    if held is None or held.flows is None:
        return
    # The lower bound is a row, since the searches assume that every flow column has a lower bound of 0.
    core.builder.cap(core.shipments.flow, held.flows + held.slack)
    floor = np.where(held.flows > held.slack, held.flows - held.slack, -np.inf)
    core.builder.constrain("held_flow", core.labels.lane, core.shipments.sent, lower=floor)
    charge_tours(core, held.tours or ())


def charge_tours(core: Core, tours: tuple[Tour, ...]) -> None:
    """Adds the charges of fixed tours to the objectives, as constants."""
    for number, fleet in enumerate(core.network.fleets if tours else ()):
        _charge_fleet(core, fleet, [tour for tour in tours if tour.fleet == number])


def _charge_fleet(core: Core, fleet: Fleet, tours: list[Tour]) -> None:
    count, driven = np.zeros((2, 1, core.network.periods))
    tolled = np.zeros(fleet.tolls.cost.value.shape)
    for tour in tours:
        sites = np.array([tour.depot, *tour.stops, tour.depot])
        count[0, tour.period] += 1
        driven[0, tour.period] += fleet.distance[fleet.place(sites[:-1]), fleet.place(sites[1:])].sum()
        toll = toll_on(fleet, sites[:-1], sites[1:])
        tolled[toll[toll >= 0], tour.period] += 1
    core.accounts.tours(fleet, *map(Linear.constant, (count, driven, tolled)))
