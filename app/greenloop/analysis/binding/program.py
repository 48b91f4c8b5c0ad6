"""The linear program of one design, in which each of the network's numbers stands just once.

The search's model cannot be priced. Its derived bounds, big-Ms and cuts repeat capacities and demands, so
that a dual may land on any of the copies, and no copy moves when the number does.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from greenloop.analysis.binding import choices, rules
from greenloop.analysis.binding.bounds import Bounds, rows_of
from greenloop.analysis.uncapping import uncapped
from greenloop.model.accounts import sign_of
from greenloop.model.builder import ONE, Builder, assign
from greenloop.model.core import Core
from greenloop.model.discounts import Purchases
from greenloop.model.formulation import objective_vectors
from greenloop.model.limits import objective_limits
from greenloop.model.linear import ABSENT
from greenloop.model.milp import Milp, Rows
from greenloop.model.trips import Trips
from greenloop.network.arrays import Floats, Held, Ints, Network
from greenloop.plan.evaluation.activity import Activity

_IMPLIED = ("deliver", "short", "collect", "uncollected")
"""The columns whose bounds follow from the rows on demand and returns."""


@dataclass(frozen=True)
class Program:
    network: Network
    milp: Milp
    x: Floats
    """The plan."""
    objectives: dict[str, Floats]
    """Signed so that less is better."""
    bounds: list[Bounds]
    demand: Ints
    """By (key, period), the row that states a demand, as `min_fill` has the row of its floor."""
    min_fill: Ints

    def holding(self, objective: str) -> Self:
        """With this objective no worse than in the plan."""
        vector = self.objectives[objective]
        most = vector[None, :] @ self.x
        row = Rows(csr_array(vector[None, :]), np.array([-np.inf]), most)
        held = Bounds(
            "held_objective",
            row=np.array([len(self.milp.rows)]),
            key=np.array([list(self.network.objectives).index(objective)]),
            period=np.array([ABSENT]),
            amount=sign_of(self.network, objective) * most,
            step=np.ones(1),
        )
        return replace(self, milp=self.milp.with_rows(row), bounds=[*self.bounds, held])


def program_of(activity: Activity, objectives: list[str]) -> Program:
    network = activity.network
    held = replace(network, held=Held(activity.plan.open))
    core = Core(_without_min_fill(uncapped(held)))
    builder = core.builder
    _free_implied(builder)
    bounds = [
        *rules.add_capacities(core, network),
        rules.add_min_fill(core, network.demands),
        *rules.add_quantity_limits(core),
    ]
    bounds += _hold_choices(core, activity)
    accounts = core.accounts.close(builder.count)
    names = dict.fromkeys([*objectives, *(limit.objective for limit in objective_limits(network))])
    vectors = objective_vectors(builder, {name: accounts[name] for name in names}, network.budget)
    bounds += rules.add_objective_limits(core, accounts, vectors)
    x = _as_vector(core, activity)
    demand, min_fill = rows_of(builder, "demand"), rows_of(builder, "min_fill")
    return Program(network, _with_whole_numbers_of(builder, x), x, vectors, bounds, demand, min_fill)


def _without_min_fill(network: Network) -> Network:
    """A `min_fill` of 1 would leave the shortage without a column, and so without a price."""
    demands = replace(network.demands, min_fill=np.zeros(network.demands.min_fill.shape))
    return replace(network, demands=demands)


def _free_implied(builder: Builder) -> None:
    for block in builder.blocks:
        if block.name in _IMPLIED:
            columns = slice(block.start, block.start + block.present.sum())
            builder.lower[columns], builder.upper[columns] = 0, np.inf


def _hold_choices(core: Core, activity: Activity) -> list[Bounds]:
    purchases, trips = Purchases(core), Trips(core)
    x = _as_vector(core, activity)
    choices.hold_sites(core)
    choices.hold_partners(core, activity)
    bounds = [choices.hold_discounts(core, purchases, x), choices.hold_trips(core, trips, x)]
    return [*bounds, choices.hold_tours(core, activity)] if core.network.fleets else bounds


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
    for settle in builder.settlers:
        settle(x)
    return x


def _with_whole_numbers_of(builder: Builder, x: Floats) -> Milp:
    milp = Milp(builder.rows(), builder.lower, builder.upper, builder.integer)
    return milp.bounded(np.flatnonzero(builder.integer), x[builder.integer], x[builder.integer]).relaxed()
