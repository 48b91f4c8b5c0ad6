"""The relaxations that bound tours: against enumeration, the exact model, and tours drawn at random."""

import random
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest

from benchmarks.exactness.tour_enumeration import front
from benchmarks.networks.random_tours import as_network, random_case, symmetric
from benchmarks.networks.units import Units, rescaled
from greenloop.model.algebra import ABSENT, assign
from greenloop.model.backends import SolveLimits
from greenloop.model.formulation import formulate
from greenloop.network.arrays import Tour
from greenloop.network.load import load
from greenloop.search.params import RoutingParams
from greenloop.search.routing.bounds.programs import TourProgram
from greenloop.search.routing.bounds.relaxation import TourLp
from greenloop.search.routing.bounds.tree import BranchAndCut
from greenloop.search.routing.tour_flows import TourFlows
from tests.solving import optimum, solve_body, tuned
from tests.tours.mixed_cases import with_a_fleet
from tests.tours.networks import DEMAND, rectangle, van
from tests.tours.test_heuristic import HEURISTIC
from tests.tours.test_optima import CASES
from tests.tours.towns import SHOPS, blocked, some_legs, town

OBJECTIVES = ["cost", "emissions"]
UNITS = [Units(), Units(1e-3, 1e6, 1e-6, 1e3), Units(7.3e6, 2.5e-6, 1e4, 1e-3)]
PARAMS = RoutingParams()


def lp_of(instance, *, edges=True, legs=False, params=PARAMS):
    model = formulate(load(instance).network, OBJECTIVES, legs)
    program = TourProgram.of_visits(model, np.array([model.objectives[name] for name in OBJECTIVES]))
    if edges:
        program = program.with_least_counts(SolveLimits()).with_edges(params.max_edges, SolveLimits())
    return model, TourLp(program, params, seed=0)


def bound_of(lp, weights=(1, 0), params=PARAMS):
    """No plan is known to the tree, so none can cap its bound."""
    tree = BranchAndCut(lp, np.array(weights, dtype=float), params)
    while not tree.is_over:
        lp = lp.renewed()
        assert tree.step(lp, np.inf, SolveLimits())
    return tree.bound


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.wide(but=range(24))
def test_no_bound_passes_an_enumerated_plan(seed):
    case, units = symmetric(random_case(seed)) if seed % 2 else random_case(seed), UNITS[seed % 3]
    points = np.array(list(front(case)) or [(np.inf, np.inf)])
    for edges in (False, True):
        _, lp = lp_of(rescaled(as_network(case), units), edges=edges, legs=seed % 5 == 0)
        for weights in np.array([(1, 1e-5), (1, 1), (1e-5, 1)]):
            bound = bound_of(lp, weights / [units.money, units.emissions])
            assert -np.inf < bound <= (points @ weights).min() + 1e-7


@pytest.mark.parametrize("name", CASES)
def test_no_bound_passes_a_worked_optimum(name):
    instance, cost = CASES[name]
    assert -np.inf < bound_of(lp_of(instance)[1]) <= cost + 1e-7


@pytest.mark.parametrize("seed", range(27))
@pytest.mark.wide(but=[2, 9, 14])
def test_beside_every_other_rule_no_bound_passes_the_exact_model(seed):
    instance = with_a_fleet(seed)
    found = solve_body({"instance": instance, "objectives": ["cost"], "method": "epsilon"})
    best = min((solution.plan.values["cost"] for solution in found.solutions), default=np.inf)
    assert -np.inf < bound_of(lp_of(instance)[1]) <= best + 1e-7 * abs(best)


def varied_town(kind):
    """Three yards, and vans that take about three shops."""
    network, draw = town(1, yards=3, vehicle_capacity=30), random.Random(0)
    if kind == "lost sales":
        lost = {"shortage": "lost", "shortage_cost": 12}
        network["demands"] = [row | (lost if k % 4 else {}) for k, row in enumerate(network["demands"])]
    if kind == "pick-ups":
        network["items"].append({"id": "used"})
        network["returns"] = [
            {"site": shop, "item": "used", "quantity": draw.randint(0, 15)} for shop in SHOPS
        ]
        network["processes"] = [{"id": "dump", "site": "yard", "inputs": {"used": 1}}]
        network["lanes"].append({"from": "shop", "to": "yard", "item": "used"})
    if kind == "one-way streets":
        legs = permutations([site["id"] for site in network["sites"]], 2)
        network["distances"] = [{"from": a, "to": b, "distance": draw.randint(1, 80)} for a, b in legs]
    return network


def random_tours(model, graph, draw):
    """Feasible tours that go from a stop to one nearby, and what they drop and take, by stop."""
    fleet, loads = model.network.fleets[0], graph.loads
    carried = np.where(draw.random(loads.least.shape) < 0.7, loads.most, loads.least)
    left = {k for k in range(len(fleet.stops)) if carried[:, k].any() or draw.random() < 0.5}
    tours = []
    while left:
        path = [draw.integers(graph.depots)]
        for _ in range(draw.integers(1, 8)):
            near = sorted(left, key=lambda k: fleet.distance[path[-1], graph.depots + k] * draw.uniform(1, 2))
            stops = [*(place - graph.depots for place in path[1:]), *near[:1]]
            drop, pick = carried[:, stops]
            if near and drop.sum() + np.cumsum(pick - drop).max(initial=0) <= graph.capacity:
                left.remove(near[0])
                path.append(graph.depots + near[0])
        tours.append(path)
    return tours, carried


def columns_of(model, lp, paths, carried):
    (graph,), sites, flows = lp.program.graphs, model.network.fleets[0].sites, TourFlows.of(model)
    x = np.zeros(len(lp.lower))
    columns, values = model.tour_model.fixed([Tour(0, 0, sites[p[0]], tuple(sites[p[1:]])) for p in paths])
    x[columns], x[model.layout.places(model.layout.open)] = values, 1
    x[flows.column] = x[flows.visit] * carried[1 - flows.is_delivery, flows.stop]
    assign(x, graph.loads.column, carried)
    for path in paths:
        x[graph.calls[path[1:]]] = 1
        for leg in pairwise([*path, path[0]]):
            edge = graph.edge[leg if graph.is_directed else tuple(sorted(leg))]
            assert edge != ABSENT
            x[edge] += 1
    return x


@pytest.mark.parametrize("kind", ["plain", "lost sales", "pick-ups", "one-way streets"])
def test_no_cut_excludes_any_tours(kind):
    params = replace(PARAMS, cut_growth=np.inf, max_nodes=10)
    model, lp = lp_of(varied_town(kind), params=params)
    bound_of(lp, params=params)
    (graph,), draw = lp.program.graphs, np.random.default_rng(0)
    assert len(lp.cuts) > 100
    assert graph.is_directed == (kind == "one-way streets")
    for _ in range(100):
        x = columns_of(model, lp, *random_tours(model, graph, draw))
        for rows in (lp.cuts, graph.length(len(x)), *lp.program.fleets.length_cuts(x)):
            assert rows.violation(x[: rows.matrix.shape[1]]).max() <= 1e-7


@cache
def town_bound(*, edges, **units):
    return bound_of(lp_of(town(2, yards=3, **units), edges=edges)[1]) / units.get("money", 1)


def test_edges_bring_the_bound_near_a_plan():
    body = {"instance": town(2, yards=3), "objectives": ["cost"], **HEURISTIC}
    (solution,) = solve_body(body).solutions
    cost = solution.plan.values["cost"]
    assert town_bound(edges=False) < 0.9 * cost < 0.95 * cost < town_bound(edges=True) <= cost
    assert solution.gap < 0.05


@pytest.mark.parametrize("units", [{"quantity": 1e6, "length": 1e-3}, {"quantity": 1e-3, "money": 1e6}])
def test_the_bound_is_as_strong_in_other_units(units):
    assert town_bound(edges=True, **units) == pytest.approx(town_bound(edges=True), rel=0.01)


@pytest.mark.parametrize("field", ["distance", "trip_cost"])
def test_legs_that_stand_for_no_road_do_not_weaken_the_bound(field):
    without, with_them = (
        lp_of(blocked(town(1), legs, field, 999_999_999))[1] for legs in ([], some_legs(1, 0.2))
    )
    assert bound_of(without) <= bound_of(with_them) < 2 * bound_of(without)


def test_a_lost_sale_still_pays_for_whole_tours():
    """Vans of 10 for three loads of 6: two carry all 18 if loads are split, and they are not."""
    wanted = DEMAND | {"quantity": 6, "shortage": "lost", "shortage_cost": 1000}
    network = rectangle(van(vehicle_capacity=10), demands=[wanted])
    visits, edges = (bound_of(lp_of(network, edges=edges)[1]) for edges in (False, True))
    assert visits < 250 < edges <= optimum(network).values["cost"]


def test_edges_that_are_left_out_count_from_the_first_round():
    _, lp = lp_of(town(1), params=replace(PARAMS, charge_on_edges=1))
    cost, rounds = lp.cost_of(np.array([1.0, 0])), []
    for _ in range(20):
        rounds.append((lp.one_round(cost, 0, SolveLimits()).bound, cost @ lp.x))
    assert not lp.active[lp.program.graphs[0].columns].all()
    assert any(bound < value - 1 for bound, value in rounds)
    assert max(bound for bound, _ in rounds) <= rounds[-1][1] + 1e-7


def test_a_fleet_with_too_many_edges_keeps_the_bound_on_visits():
    _, lp = lp_of(town(2, yards=3), params=replace(PARAMS, max_edges=100))
    assert not lp.program.graphs
    assert bound_of(lp) == pytest.approx(town_bound(edges=False), rel=0.01)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_plan_has_a_gap_while_the_search_goes_on(threads):
    fronts, network = [], town(2, yards=3, trip_emissions_per_distance=1)
    body = {"instance": network, "points": 3, "params": tuned(routing={"max_nodes": 4}), **HEURISTIC}
    final = solve_body(body, fronts.append, threads=threads)
    searching = [front for front in fronts if front.stage not in ("bounding the plans", "done")]
    assert all(solution.gap is not None for solution in searching[-1].solutions)
    assert max(solution.joint_gap for solution in final.solutions) < 0.25
