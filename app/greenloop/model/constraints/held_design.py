"""The flows and tours that a job's design holds. Its sites are constants of `Openings`."""

import numpy as np

from greenloop.model.algebra import ONE, Linear
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.keys import toll_on
from greenloop.network.arrays import Fleet, Floats, Tour


def add_held(core: Core) -> None:
    """Before the bounds are derived, which then leave room for the flows, however wasteful they are."""
    held = core.network.held
    if held is None or held.flows is None:
        return
    # The floor is a row, as the searches take any flow's column to start from 0.
    core.builder.cap(core.shipments.flow, held.flows + held.slack)
    floor = np.where(held.flows > held.slack, held.flows - held.slack, -np.inf)
    core.builder.constrain("held_flow", core.labels.lane, core.shipments.sent, lower=floor)
    charge_tours(core, held.tours or ())


def charge_tours(core: Core, tours: tuple[Tour, ...]) -> None:
    """Tours that are held are only a constant in each objective."""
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
    core.accounts.cost(fleet.trip_cost, _constant(count))
    core.accounts.cost(fleet.trip_cost_per_distance, _constant(driven))
    core.accounts.emissions(fleet.trip_emissions_per_distance, _constant(driven))
    core.accounts.cost(fleet.tolls.cost, _constant(tolled))
    core.accounts.emissions(fleet.tolls.emissions, _constant(tolled))


def _constant(amounts: Floats) -> Linear:
    return Linear.of(np.full(amounts.shape, ONE)) * amounts
