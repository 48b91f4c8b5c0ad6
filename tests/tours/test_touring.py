"""The way from tours to the model and back, and the choice between its two levels."""

from dataclasses import replace

import numpy as np
import pytest

from greenloop.model.backends import mip
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import SolveLimits
from greenloop.model.formulation import formulate
from greenloop.model.tours import estimates
from greenloop.model.tours.cuts import leg_cuts
from greenloop.network.arrays import Tour
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.plan.checker import check
from greenloop.search.aggregation.pooling import can_pool
from greenloop.search.core.search import Search
from greenloop.search.evaluation.polish import Polisher
from tests.networks import TWO_DEPOTS
from tests.solving import problem_of, tuned
from tests.tours.networks import DEMAND, DEPOT, SHOPS, rectangle, van, with_pick_up

P, Q, R = 1, 2, 3


def model_of(instance, legs=False):
    return formulate(load(instance).network, ["cost"], legs)


def tours(*stops):
    return [Tour(0, 0, 0, each) for each in stops]


def lp_bound(milp, model):
    return Lp(milp, SolveLimits()).minimise(model.objectives["cost"]).bound


def test_without_fleets_it_is_empty():
    tour_model = model_of(TWO_DEPOTS).tour_model
    assert [
        len(part) for part in (*tour_model.fixed([]), tour_model.load_rows([]), tour_model.visits.column)
    ] == [0] * 4
    assert not tour_model.is_relaxed


def test_prices_can_be_read_from_an_objective():
    distances = [{"from": "p", "to": "q", "trip_cost": 5}]
    model = model_of(rectangle(van(trip_emissions_per_distance=2), carbon={"price": 3}, distances=distances))
    (fleet,), cost = model.tour_model.fleets, model.objectives["cost"]
    prices = [cost[columns].tolist() for columns in (fleet.tour_count, fleet.driven, fleet.toll)]
    assert prices == [[[100]], [[1 + 3 * 2]], [[5], [5]]]


def test_visits_give_their_sizes_and_load_rows_the_load_of_each_leg():
    model = model_of(with_pick_up("q", 10))
    x, visits = mip.solve(model.milp, model.objectives["cost"], SolveLimits()).x, model.tour_model.visits
    assert (visits.depot.tolist(), visits.stop.tolist()) == ([0, 0, 0], [P, Q, R])
    assert np.array([visits.delivered @ x, visits.picked_up @ x]).round(6).tolist() == [[4, 4, 4], [0, 10, 0]]
    rows = model.tour_model.load_rows(tours((Q, P), (R,)))
    assert rows.matrix @ x == pytest.approx([8, 14, 10, 4, 0])
    assert rows.upper.tolist() == [12] * 5


def test_tours_that_the_model_dropped_cannot_be_fixed():
    closed = rectangle(sites=[DEPOT, *SHOPS[:2], {**SHOPS[2], "status": "closed"}])
    assert model_of(closed).tour_model.fixed(tours((P, R))) is None
    assert model_of(rectangle()).tour_model.fixed([Tour(0, 0, P, (Q,))]) is None
    too_full_after_q = tours((P, Q, R))
    assert model_of(with_pick_up("q", 10), legs=True).tour_model.fixed(too_full_after_q) is None
    assert model_of(with_pick_up("q", 10)).tour_model.fixed(too_full_after_q) is not None


def test_polishing_keeps_the_true_length_of_fixed_tours():
    network = rectangle(
        van(vehicle_capacity=10), demands=[{**DEMAND, "shortage": "lost", "shortage_cost": 9}]
    )
    problem = problem_of({"instance": network, "objectives": ["cost"], "options": {"tours": "heuristic"}})
    model, polisher = problem.model, Polisher(Search(problem, SolveLimits(), 1, print))
    crossing, x = tours((P, R, Q)), model.layout.variables("one", "open").astype(float)
    columns, values = model.tour_model.fixed(crossing)
    x[columns] = values
    rows = model.tour_model.load_rows(crossing)
    plan = model.plan(polisher.polish(x, model.objectives["cost"], rows), crossing)
    assert (plan.values["cost"], check(model.network, plan)) == (pytest.approx(100 + 16 + 2 * 9), [])


def test_a_relaxed_solution_is_no_plan():
    model = model_of(rectangle())
    with pytest.raises(ValueError, match="without legs"):
        model.plan(mip.solve(model.milp, model.objectives["cost"], SolveLimits()).x)


@pytest.mark.parametrize("most_visits", [0, 9])
def test_the_estimates_make_the_bound(most_visits, monkeypatch):
    monkeypatch.setattr(estimates, "MAX_VISITS_WITH_ROWS", most_visits)
    model = model_of(rectangle(van(vehicle_capacity=4)))
    assert lp_bound(model.milp, model) == pytest.approx(300 + 6 + 10 + 8)
    others = model.milp.rows.only(np.flatnonzero(~model.tour_model.estimates))
    assert lp_bound(replace(model.milp, rows=others), model) == 0


def test_cuts_make_a_far_cluster_take_whole_vehicles():
    far = [{"id": f"far{k}", "group": "shop", "x": 100, "y": 0} for k in range(4)]
    model = model_of(rectangle(van(trip_cost=0), sites=[DEPOT, SHOPS[0], *far]), legs=True)
    cuts = leg_cuts(model.tour_model, model.milp, model.objectives["cost"][None], SolveLimits())
    assert lp_bound(model.milp, model) < 350
    assert lp_bound(model.milp.with_rows(cuts), model) == pytest.approx(2 * 200)


def test_tours_are_never_pooled():
    assert not can_pool(load(rectangle()).network)


def test_too_many_legs_are_left_out_for_auto_and_refused_for_the_rest():
    body = {"instance": rectangle(), "params": tuned(routing={"max_legs": 11, "max_legs_of_auto": 11})}
    large = problem_of(body)
    assert large.model.tour_model.is_relaxed
    for attempt in (large.exact_model, lambda: problem_of(body | {"method": "epsilon"})):
        with pytest.raises(InvalidInputError, match=r"12 legs .* the method 'auto'") as refusal:
            attempt()
        assert [fault.code for fault in refusal.value.faults] == ["too_many_legs"]
