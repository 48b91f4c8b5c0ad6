"""The linear program of one design, in which each of the network's numbers stands just once.

The search's model cannot be priced. Its derived bounds, big-Ms and cuts repeat capacities and demands, so
that a dual may land on any of the copies, and no copy moves when the number does.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from greenloop.analysis.sensitivity.bounds import (
    PricedBounds,
    hold_partners,
    hold_sites,
    hold_tours,
    on_total,
    priced_bounds,
)
from greenloop.analysis.sensitivity.places import Kind
from greenloop.model.algebra import ONE, Milp, Rows, assign
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.constraints.objectives import sign_of
from greenloop.model.constraints.trips import Trips
from greenloop.model.families import Trait
from greenloop.model.formulation import add_objective_limit, add_restrictions, objective_vectors
from greenloop.network.arrays import Floats, Held, Ints, Network
from greenloop.plan.evaluation.activity import Activity


@dataclass(frozen=True)
class PricingLp:
    network: Network
    milp: Milp
    x: Floats
    """The plan."""
    objectives: dict[str, Floats]
    """Signed so that less is better."""
    bounds: list[PricedBounds]
    demand: Ints
    """By (key, period), the row that states a demand, as `min_fill` has the row of its floor."""
    min_fill: Ints

    def holding(self, objective: str) -> Self:
        """With this objective no worse than in the plan."""
        vector = self.objectives[objective]
        most = vector[None, :] @ self.x
        row = Rows(csr_array(vector[None, :]), np.array([-np.inf]), most)
        key, amount = (
            list(self.network.objectives).index(objective),
            sign_of(self.network, objective) * most[0],
        )
        held = on_total("held_objective", len(self.milp.rows), amount, key)
        return replace(self, milp=self.milp.with_rows(row), bounds=[*self.bounds, held])


def pricing_lp(activity: Activity, objectives: list[str]) -> PricingLp:
    """The LP of a plan's design, with a price to be had for every rule that a family declares."""
    network = activity.network
    core = Core(replace(network, held=Held(activity.plan.open)), is_explicit=True)
    builder, implied = core.builder, core.builder.variables(Trait.IMPLIED)
    builder.lower[implied], builder.upper[implied] = 0, np.inf
    add_restrictions(core)
    of_tours = _hold_choices(core, activity)
    bounds = [
        *(priced_bounds(each, core.network) for each in builder.stated if each.rule.is_priced),
        *of_tours,
    ]
    accounts, limits = core.accounts.close(builder.count), objective_limits(network)
    names = dict.fromkeys([*objectives, *(limit.objective for limit in limits)])
    vectors = objective_vectors(builder, {name: accounts[name] for name in names}, network.budget)
    for limit in limits:
        block = add_objective_limit(builder, limit, vectors[limit.objective], accounts[limit.objective])
        kind: Kind = "carbon_cap" if limit.row is None else "limit_max" if limit.side > 0 else "limit_min"
        if block.present.any():
            bounds.append(on_total(kind, block.start, limit.side * limit.most, limit=limit.row))
    x, integer = _as_vector(core, activity), np.flatnonzero(builder.integer)
    milp = builder.milp().bounded(integer, x[integer], x[integer]).relaxed()
    demand, min_fill = builder.block("demand").numbers, builder.block("min_fill").numbers
    return PricingLp(network, milp, x, vectors, bounds, demand, min_fill)


def _hold_choices(core: Core, activity: Activity) -> list[PricedBounds]:
    """Holds the plan's integer decisions. Returns the bounds on its tours' loads, if it has tours."""
    purchases, trips = Purchases(core), Trips(core)
    x = _as_vector(core, activity)
    hold_sites(core)
    hold_partners(core, activity)
    purchases.hold(core, x)
    trips.hold(core, x)
    return [hold_tours(core, activity)] if core.network.fleets else []


def _as_vector(core: Core, activity: Activity) -> Floats:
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
    for block in builder.blocks:
        if block.name in amounts:
            x[block.start : block.start + block.present.sum()] = amounts[block.name][block.present]
    assign(x, core.shipments.flow[plan.flows.lane, plan.flows.period], plan.flows.quantity)
    for choose_optimum in builder.completions:
        choose_optimum(x)
    return x
