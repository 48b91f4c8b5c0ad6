"""The pricing LP: a plan's model with its integer decisions fixed, which states each number just once.

The search's model cannot be priced. Its derived bounds, big-Ms and cuts repeat capacities and demands, so
that a dual may land on any of the copies, and no copy moves when the number does.
"""

from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
from scipy.sparse import csr_array

from greenloop.analysis.keys import code_of
from greenloop.analysis.sensitivity.places import Kind
from greenloop.model.algebra import ABSENT, ONE, Linear, Milp, Origin, Rows, Stated, assign
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.held_design import charge_tours
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.constraints.objectives import sign_of
from greenloop.model.constraints.trips import Trips
from greenloop.model.families import Trait
from greenloop.model.formulation import add_objective_limit, add_restrictions, objective_vectors
from greenloop.network.arrays import Bools, Floats, Held, Ints, Network
from greenloop.network.indexing import find, ragged_range
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.legs import journey_code
from greenloop.plan.rules.tolerance import ABSOLUTE


@dataclass(frozen=True)
class PricedBounds:
    """The bounds of one kind, with an entry for each row. Rows of the same key and period move together."""

    kind: Kind
    row: Ints
    key: Ints
    period: Ints
    """ABSENT for the whole horizon."""
    amount: Floats
    step: Floats
    """How far the row moves when the bound is relaxed by 1: its upper side if positive, else its lower."""
    origin: Origin

    @classmethod
    def of(cls, stated: Stated, network: Network) -> Self:
        """The rows of a constraint family that have a price: those with a number, at a site that is open."""
        rows, origin = stated.block.numbers, stated.origin
        step = np.broadcast_to(stated.direction * origin.times, rows.shape).astype(float)
        chosen = (rows != ABSENT) & np.isfinite(stated.values) & (step != 0)
        if origin.site is not None:
            chosen &= ~network.is_shut[origin.site]
        key, period = np.nonzero(chosen)
        period = period if origin.is_by_period else np.full_like(period, ABSENT)
        kind = cast(Kind, stated.rule.code)
        return cls(kind, rows[chosen], key, period, stated.values[chosen], step[chosen], origin)

    @classmethod
    def on_objective(cls, kind: Kind, row: int, amount: float, key: int, limit: int | None) -> Self:
        """The upper side of one row that bounds an objective. `limit` is its row in `limits`, if any."""
        rows, keys, periods = np.array([[row], [key], [ABSENT]])
        return cls(kind, rows, keys, periods, np.array([amount]), np.ones(1), Origin(limit))


@dataclass(frozen=True)
class PricingLp:
    """The LP of one design, with the plan as its solution `x`, and objectives signed to be minimised."""

    network: Network
    milp: Milp
    x: Floats
    objectives: dict[str, Floats]
    bounds: list[PricedBounds]
    demand: Ints
    """By (key, period), the row that states a demand, as `min_fill` has the row of its floor."""
    min_fill: Ints

    def holding(self, objective: str) -> Self:
        """The same LP with a row that keeps this objective no worse than in the plan."""
        vector, key = self.objectives[objective][None, :], list(self.network.objectives).index(objective)
        row = Rows(csr_array(vector), np.array([-np.inf]), vector @ self.x)
        amount = sign_of(self.network, objective) * row.upper[0]
        held = PricedBounds.on_objective("held_objective", len(self.milp.rows), amount, key, None)
        return replace(self, milp=self.milp.with_rows(row), bounds=[*self.bounds, held])


def pricing_lp(activity: Activity, objectives: list[str]) -> PricingLp:
    """Builds the LP of a plan's design, with bounds for every priced rule that a family declares."""
    network = activity.network
    core = Core(replace(network, held=Held(activity.plan.open)), is_explicit=True)
    builder, implied = core.builder, core.builder.variables(Trait.IMPLIED)
    builder.lower[implied], builder.upper[implied] = 0, np.inf
    add_restrictions(core)
    _hold_choices(core, activity)
    bounds = [PricedBounds.of(each, core.network) for each in builder.stated if each.rule.is_priced]
    bounds += [_hold_tours(core, activity)] if network.fleets else []
    accounts, limits = core.accounts.close(builder.count), objective_limits(network)
    names = dict.fromkeys([*objectives, *(limit.objective for limit in limits)])
    vectors = objective_vectors(builder, {name: accounts[name] for name in names}, network.budget)
    for limit in limits:
        block = add_objective_limit(builder, limit, vectors[limit.objective], accounts[limit.objective])
        if block.present.any():
            amount = limit.side * limit.most
            bounds.append(PricedBounds.on_objective(code_of(limit), block.start, amount, 0, limit.row))
    x, integer = _as_vector(core, activity), np.flatnonzero(builder.integer)
    milp = builder.milp().bounded(integer, x[integer], x[integer]).relaxed()
    demand, min_fill = builder.block("demand").numbers, builder.block("min_fill").numbers
    return PricingLp(network, milp, x, vectors, bounds, demand, min_fill)


def _hold_choices(core: Core, activity: Activity) -> None:
    """Holds the plan's sites, single partners, discount levels and trips."""
    network, shipments, sent = core.network, core.shipments, activity.shipments
    purchases, trips, sites = Purchases(core), Trips(core), network.sites
    x = _as_vector(core, activity)
    for columns, site in core.activities.with_sites(network).values():  # A closed site's lanes have none.
        core.builder.cap(columns, np.where(network.is_shut[site], 0, np.inf))
    pair = shipments.origin.astype(np.int64) * len(sites.ids) + shipments.destination
    is_single = sites.single_source[shipments.destination] | sites.single_destination[shipments.origin]
    noise = min(ABSOLUTE, 1e-4 * network.least_amount)
    _close_lanes(core, (is_single & ~np.isin(pair, pair[sent.lane[sent.quantity > noise]]))[:, None])
    purchases.hold(core, x)
    trips.hold(core, x)


def _hold_tours(core: Core, activity: Activity) -> PricedBounds:
    """Lets goods move only between a depot and the stops that it visits. Returns the bounds on leg loads."""
    network, legs = core.network, activity.legs
    charge_tours(core, activity.plan.tours)
    drop = _visits(activity, legs.depot, legs.destination)
    visit = np.maximum(drop, _visits(activity, legs.destination, legs.depot))
    _close_lanes(core, ((visit < 0) & (network.fleet_of_link >= 0)[:, None])[network.lanes.link])
    load = _leg_loads(core.shipments.load * (visit >= 0), visit, drop >= 0, activity)
    capacity = np.array([fleet.capacity for fleet in network.fleets])[legs.fleet, legs.period]
    core.builder.state("vehicle_capacity", lambda leg: [str(leg)], load, most=capacity[:, None])
    by_leg = PricedBounds.of(core.builder.stated[-1], network)
    mode = np.array([fleet.mode for fleet in network.fleets])[legs.fleet]
    return replace(by_leg, key=mode[by_leg.key], period=legs.period[by_leg.key])


def _visits(activity: Activity, start: Ints, end: Ints) -> Ints:
    """By (link, period): the leg whose `start` and `end` are the link's, in the link's fleet, or -1."""
    network, legs, links = activity.network, activity.legs, activity.network.links
    link, periods = np.flatnonzero(network.fleet_of_link >= 0)[:, None], np.arange(network.periods)
    fleet, visit = network.fleet_of_link[link], np.full(links.capacity.shape, -1)
    journey = journey_code(network, fleet, periods, links.origin[link], links.destination[link])
    visit[link[:, 0]] = find(journey_code(network, legs.fleet, legs.period, start, end), journey)
    return visit


def _leg_loads(size: Linear, visit: Ints, is_drop: Bools, activity: Activity) -> Linear:
    """Each leg's load. A drop rides up to its `visit`, the leg into its stop, and a pick-up rides home."""
    legs = activity.legs
    leg, drops = visit[size.key, size.period], is_drop[size.key, size.period]
    start = leg - legs.position[leg]
    end = start + np.bincount(legs.tour)[legs.tour[leg]]
    first, count = np.where(drops, start, leg + 1), np.where(drops, leg + 1 - start, end - leg - 1)
    rides = ragged_range(first, count)
    terms = (np.repeat(size.column, count), np.repeat(size.factor, count))
    return Linear((len(legs.tour), 1), rides, np.zeros_like(rides), *terms)


def _close_lanes(core: Core, lanes: Bools) -> None:
    core.builder.cap(core.shipments.flow, np.where(lanes, 0, np.inf))


def _as_vector(core: Core, activity: Activity) -> Floats:
    """The plan as values of the columns that the model has so far."""
    plan, builder = activity.plan, core.builder
    amounts = {
        "supply": plan.supplies,
        "run": plan.runs,
        "stock": plan.stocks,
        "deliver": plan.deliveries,
        "short": activity.shortage,
        "collect": plan.collected,
        "uncollected": activity.uncollected,
    }
    x = np.zeros(builder.count)
    x[ONE] = 1
    for family, values in amounts.items():
        assign(x, builder.columns_of(family, values.shape), values)
    assign(x, core.shipments.flow[plan.flows.lane, plan.flows.period], plan.flows.quantity)
    for complete in builder.completions:
        complete(x)
    return x
