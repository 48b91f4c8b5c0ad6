"""Assembles the families of rows into one model."""

from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.accounts import Account
from greenloop.model.bounds import Bounds
from greenloop.model.builder import Builder
from greenloop.model.capacities import add_link_capacity, add_throughput
from greenloop.model.core import Core
from greenloop.model.discounts import Purchases
from greenloop.model.efficient import MAX_LEGS_TO_SOLVE, EfficientAmounts
from greenloop.model.holding import add_held
from greenloop.model.incentives import Incentives
from greenloop.model.indicators import NoBoundError
from greenloop.model.limits import ObjectiveLimit, add_limits, objective_limits
from greenloop.model.linear import Linear
from greenloop.model.linking import Linking
from greenloop.model.milp import Milp
from greenloop.model.model import Layout, Model
from greenloop.model.objectives import Protection
from greenloop.model.routes import Routes
from greenloop.model.solver import SolverError
from greenloop.model.sourcing import add_single_partners
from greenloop.model.tours.assembly import BuiltFleet, add_tours
from greenloop.model.tours.columns import FleetColumns
from greenloop.model.tours.estimates import ESTIMATES
from greenloop.model.tours.legs import count_legs
from greenloop.model.tours.touring import Touring, Visits
from greenloop.model.tours.visiting import Visiting
from greenloop.model.trips import Trips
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
    add_throughput(core)
    add_link_capacity(core)
    add_limits(core)
    add_held(core)
    return _without_dead_columns(core, *add_choices(core, objectives, legs, efficient))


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
    bounds, builder = Bounds(core, incentives.limit_rows(purchases)), core.builder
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


def add_objective_limit(builder: Builder, limit: ObjectiveLimit, protected: Floats, account: Account) -> None:
    """Protection counts only on the side of a limit where it does harm."""
    vector = protected if limit.direction > 0 else -account.likely
    terms = Linear.of_rows(csr_array(vector[None, :]))
    builder.switches.add("objective_limit", lambda _: [limit.name], terms, upper=limit.most)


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
    needed, routes = rows.needed(), linking.routes()
    layout = Layout(
        width=builder.count,
        columns=columns,
        rows=needed,
        column_blocks=builder.blocks,
        row_blocks=builder.row_blocks(),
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
        gates=position[linking.gates()[:, columns]],
        routes=Routes(routes.members[:, columns], routes.most, position[routes.gates]),
        layout=layout,
        touring=_touring(layout, fleets),
        accounts=accounts,
        settlers=builder.settlers,
    )


def _touring(layout: Layout, fleets: list[BuiltFleet]) -> Touring:
    return Touring(
        fleets=[FleetColumns.of(fleet, layout.places) for fleet in fleets],
        visits=Visits.of(fleets, layout.places, len(layout.columns)),
        estimates=layout.rows_named(*ESTIMATES),
    )
