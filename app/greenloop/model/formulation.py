"""Assembles the families of rows into one model."""

from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Block, Builder, Linear, Milp
from greenloop.model.backends import SolverError
from greenloop.model.big_m.efficient import MAX_LEGS_TO_SOLVE, EfficientAmounts
from greenloop.model.big_m.incentives import Incentives
from greenloop.model.big_m.indicators import NoBoundError
from greenloop.model.big_m.tightening import BoundTightening
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.held_design import add_held
from greenloop.model.constraints.limits import (
    ObjectiveLimit,
    add_limits,
    add_link_capacity,
    add_throughput,
    objective_limits,
)
from greenloop.model.constraints.linking import Linking, VariableUpperBounds
from greenloop.model.constraints.objectives import Account, Protection
from greenloop.model.constraints.sourcing import add_single_partners
from greenloop.model.constraints.trips import Trips
from greenloop.model.families import Trait
from greenloop.model.model import Layout, Model
from greenloop.model.tours.fleet import BuiltFleet, FleetColumns, add_tours
from greenloop.model.tours.legs import count_legs
from greenloop.model.tours.touring import TourModel, Visits
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Floats, Network
from greenloop.network.faults import InvalidInputError


def formulate(network: Network, objectives: list[str], legs: bool = True) -> Model:
    """The model is exact for these objectives. Raises InvalidInputError where a site needs a capacity.

    Without `legs`, tours are only estimated from their visits, and the model is a relaxation.
    """
    try:
        return _assemble(Core(network), objectives, legs)
    except InvalidInputError:
        # Only a model with its legs has real plans, and the bounds of last resort come from those.
        if legs or count_legs(network) <= MAX_LEGS_TO_SOLVE:
            with suppress(NoBoundError, TimeoutError, SolverError):
                unbounded = _assemble(Core(network, infinite_ms=True), objectives, legs=True)
                return _assemble(Core(network), objectives, legs, EfficientAmounts(unbounded, objectives))
        raise


def _assemble(
    core: Core, objectives: list[str], legs: bool, efficient: EfficientAmounts | None = None
) -> Model:
    add_restrictions(core)
    return _without_dead_columns(core, *add_choices(core, objectives, legs, efficient))


def add_restrictions(core: Core) -> None:
    """Adds the capacities, minimums and limits, from which the big-Ms are then derived."""
    for add in (add_throughput, add_link_capacity, add_limits, add_held):
        add(core)


def add_choices(
    core: Core, objectives: list[str], legs: bool, efficient: EfficientAmounts | None = None
) -> tuple[Linking, list[BuiltFleet], dict[str, Account], dict[str, Floats]]:
    """Derives the bounds from the rows so far, and adds all that needs them."""
    network, builder = core.network, core.builder
    purchases, trips = Purchases(core), Trips(core)
    visitings = [Visiting(core, fleet) for fleet in network.fleets_to_route]
    accounts, limits = core.accounts.close(builder.count), objective_limits(network)

    incentives = Incentives(accounts, objectives, limits)
    linking = Linking(core, _derive_bounds(core, incentives, purchases, trips, efficient))
    linking.add_rows(incentives.free_to_open(core))
    core.openings.forbid_false_openings(builder, incentives.rewarded)
    purchases.add_rows(core, incentives.directions)
    trips.add_rows(core, incentives.rewarded)
    add_single_partners(core, linking)
    fleets = [add_tours(visiting, legs) for visiting in visitings]

    names = dict.fromkeys([*objectives, "cost", "emissions", *(limit.objective for limit in limits)])
    vectors = objective_vectors(builder, {name: accounts[name] for name in names}, network.budget)
    for limit in limits:
        add_objective_limit(builder, limit, vectors[limit.objective], accounts[limit.objective])
    return linking, fleets, accounts, vectors


def _derive_bounds(
    core: Core, incentives: Incentives, purchases: Purchases, trips: Trips, efficient: EfficientAmounts | None
) -> Floats:
    """Sets the bounds of the columns, and returns those of the nodes."""
    bounds, builder = BoundTightening(core, incentives.limit_rows(purchases)), core.builder
    kept = incentives.kept(bounds, purchases, trips)
    purchases.keep(kept)
    bounds.drop_waste(kept, efficient)
    builder.upper = np.minimum(builder.upper, np.maximum(bounds.upper, builder.lower))
    return bounds.at_nodes()


def objective_vectors(
    builder: Builder, accounts: dict[str, Account], budget: float | None
) -> dict[str, Floats]:
    protections = {
        name: Protection.add(builder, name, account.harms, budget)
        for name, account in accounts.items()
        if budget and account.harms.nnz
    }
    vectors = {name: np.pad(a.likely, (0, builder.count - len(a.likely))) for name, a in accounts.items()}
    return vectors | {name: protection.added_to(vectors[name]) for name, protection in protections.items()}


def add_objective_limit(
    builder: Builder, limit: ObjectiveLimit, protected: Floats, account: Account
) -> Block:
    """Protection counts only on the side of a limit where it does harm."""
    vector = protected if limit.direction > 0 else -account.likely
    terms = Linear.of_rows(csr_array(vector[None, :]))
    return builder.constrain("objective_limit", lambda _: [limit.name], terms, upper=limit.most)


def _without_dead_columns(
    core: Core,
    linking: Linking,
    fleets: list[BuiltFleet],
    accounts: dict[str, Account],
    vectors: dict[str, Floats],
) -> Model:
    builder = core.builder
    alive = (builder.upper > 0) | (builder.lower > 0)
    columns, position = np.flatnonzero(alive), np.cumsum(alive) - 1
    rows = builder.rows().on(columns)
    needed, vubs = rows.needed(), linking.vubs()
    layout = Layout(
        width=builder.count,
        columns=columns,
        rows=needed,
        column_blocks=builder.blocks,
        row_blocks=builder.row_blocks,
        open=core.openings.open,
        opened=core.openings.opened,
        activities=core.activities,
        flow=core.shipments.flow,
    )
    return Model(
        network=core.network,
        milp=Milp(
            rows.only(needed), builder.lower[columns], builder.upper[columns], builder.integer[columns]
        ),
        objectives={name: vector[columns] for name, vector in vectors.items()},
        linking_vars=position[linking.linking_vars()[:, columns]],
        vubs=VariableUpperBounds(vubs.members[:, columns], vubs.most, position[vubs.linking_vars]),
        layout=layout,
        tour_model=_tour_model(layout, fleets),
        accounts=accounts,
        completions=builder.completions,
    )


def _tour_model(layout: Layout, fleets: list[BuiltFleet]) -> TourModel:
    return TourModel(
        fleets=[FleetColumns.of(fleet, layout.places) for fleet in fleets],
        visits=Visits.of(fleets, layout.places, len(layout.columns)),
        estimates=layout.constraints(Trait.ESTIMATE),
    )
