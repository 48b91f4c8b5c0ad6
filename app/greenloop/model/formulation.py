"""Formulates a network: adds each family of constraints in turn, and derives the big-Ms on the way."""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Block, Builder, Linear, Milp
from greenloop.model.backends import SolverError
from greenloop.model.big_m.efficient import MAX_LEGS_TO_SOLVE, EfficientSet
from greenloop.model.big_m.incentives import Incentives
from greenloop.model.big_m.indicators import NoBoundError
from greenloop.model.big_m.tightening import BoundTightening
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.held_design import add_held
from greenloop.model.constraints.limits import ObjectiveLimit, add_capacities, add_limits, objective_limits
from greenloop.model.constraints.linking import Linking, VariableUpperBounds
from greenloop.model.constraints.objectives import Account, add_protection
from greenloop.model.constraints.sourcing import add_single_partners
from greenloop.model.constraints.trips import Trips
from greenloop.model.families import Trait
from greenloop.model.model import Layout, Model
from greenloop.model.tours.fleet import BuiltFleet
from greenloop.model.tours.legs import count_legs
from greenloop.model.tours.tour_model import TourModel
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Floats, Network
from greenloop.network.faults import InvalidInputError


def formulate(network: Network, objectives: list[str], legs: bool = True) -> Model:
    """Builds the MILP of a network. Its big-Ms keep every efficient point of these objectives.

    Without `legs`, tours are only estimated from their visits, and the model is a relaxation.
    Raises InvalidInputError if no finite big-M is found for a site, which then needs a capacity.
    """
    try:
        return _assemble(Core(network), objectives, legs)
    except InvalidInputError:
        # Some big-M is infinite. The fallback derives it from solutions, which need the exact tour model.
        if legs or count_legs(network) <= MAX_LEGS_TO_SOLVE:
            with suppress(NoBoundError, TimeoutError, SolverError):
                unbounded = _assemble(Core(network, infinite_ms=True), objectives, legs=True)
                return _assemble(Core(network), objectives, legs, EfficientSet(unbounded, objectives))
        raise


def formulate_for_any_design(network: Network, objectives: list[str]) -> Model:
    """Like `formulate`, but its big-Ms also keep the best flows of designs that are not efficient."""
    return _assemble(Core(network), objectives, legs=True)


def _assemble(core: Core, objectives: list[str], legs: bool, efficient: EfficientSet | None = None) -> Model:
    """Adds all constraints to the core, and drops the columns that are fixed at 0 and the rows left empty."""
    add_restrictions(core)
    linking, fleets, accounts, vectors = add_integer_decisions(core, objectives, legs, efficient)
    builder = core.builder
    is_kept = (builder.upper > 0) | (builder.lower > 0)
    kept, position = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
    rows, vubs = builder.rows().on(kept), linking.vubs()
    layout = Layout(core, kept, rows.needed())
    return Model(
        network=core.network,
        milp=Milp(rows.only(layout.rows), builder.lower[kept], builder.upper[kept], builder.integer[kept]),
        objectives={name: vector[kept] for name, vector in vectors.items()},
        linking_vars=position[linking.linking_vars()[:, kept]],
        vubs=VariableUpperBounds(vubs.members[:, kept], vubs.most, position[vubs.linking_vars]),
        layout=layout,
        tour_model=TourModel(fleets, layout.places, len(kept), layout.constraints(Trait.ESTIMATE)),
        accounts=accounts,
        completions=builder.completions,
    )


def add_restrictions(core: Core) -> None:
    """Adds the capacities, minimums and limits, from which the big-Ms are then derived."""
    add_capacities(core)
    add_limits(core)
    add_held(core)


def add_integer_decisions(
    core: Core, objectives: list[str], legs: bool, efficient: EfficientSet | None = None
) -> tuple[Linking, list[BuiltFleet], dict[str, Account], dict[str, Floats]]:
    """Derives the big-Ms from the rows so far, and adds the integer decisions and then the objectives."""
    network, builder = core.network, core.builder
    purchases, trips = Purchases(core), Trips(core)
    fleet_visits = [FleetVisits(core, fleet) for fleet in network.fleets_to_route]
    accounts, limits = core.accounts.close(builder.count), objective_limits(network)

    incentives = Incentives(accounts, objectives, limits)
    linking = Linking(core, _tighten_bounds(core, incentives, purchases, trips, efficient))
    linking.add_rows(incentives.free_to_open(network, core.openings.open, core.openings.opened))
    core.openings.forbid_false_openings(builder, incentives.rewarded)
    purchases.add_rows(core, incentives.directions)
    trips.add_rows(core, incentives.rewarded)
    linking.more_vubs.append(partial(trips.vubs, core))
    add_single_partners(core, linking)
    fleets = [BuiltFleet(visits, legs) for visits in fleet_visits]

    names = dict.fromkeys([*objectives, "cost", "emissions", *(limit.objective for limit in limits)])
    vectors = objective_vectors(builder, {name: accounts[name] for name in names}, network.budget)
    for limit in limits:
        add_objective_limit(builder, limit, vectors[limit.objective], accounts[limit.objective])
    return linking, fleets, accounts, vectors


def _tighten_bounds(
    core: Core, incentives: Incentives, purchases: Purchases, trips: Trips, efficient: EfficientSet | None
) -> Floats:
    """Tightens the columns' upper bounds, and returns a bound on the throughput of each node and period."""
    bounds, builder = BoundTightening(core, incentives.limit_rows(purchases)), core.builder
    justified = incentives.justified_amounts(bounds, purchases, trips)
    purchases.justify_top_levels(justified)
    bounds.apply_dominance(justified, efficient)
    builder.upper = np.minimum(builder.upper, np.maximum(bounds.upper, builder.lower))
    return bounds.at_nodes()


def objective_vectors(
    builder: Builder, accounts: dict[str, Account], budget: float | None
) -> dict[str, Floats]:
    """Each account's cost vector. Under a budget of uncertainty this adds the rows that protect it."""
    vectors = {name: add_protection(builder, name, account, budget) for name, account in accounts.items()}
    return {name: np.pad(vector, (0, builder.count - len(vector))) for name, vector in vectors.items()}


def add_objective_limit(
    builder: Builder, limit: ObjectiveLimit, protected: Floats, account: Account
) -> Block:
    """Adds the row of a limit on an objective. Only the side that uncertainty can harm is protected."""
    vector = protected if limit.direction > 0 else -account.likely
    terms = Linear.of_rows(csr_array(vector[None, :]))
    return builder.constrain("objective_limit", lambda _: [limit.name], terms, upper=limit.most)
