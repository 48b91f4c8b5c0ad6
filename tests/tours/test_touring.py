"""The way from tours to the model and back, and the choice between its two levels."""

from dataclasses import replace

import numpy as np
import pytest

from greenloop.model import mip
from greenloop.model.formulation import formulate
from greenloop.model.lp import Lp
from greenloop.model.solver import Effort
from greenloop.model.tours import estimates
from greenloop.model.tours.cuts import leg_cuts
from greenloop.network.arrays import Tour
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.plan.checker import check
from greenloop.search import problem
from greenloop.search.anytime.pooling import can_pool
from greenloop.search.polish import Polisher
from tests.networks import TWO_DEPOTS
from tests.solving import problem_of
from tests.tours.networks import DEMAND, DEPOT, SHOPS, rectangle, van, with_pick_up

P, Q, R = 1, 2, 3


def model_of(instance, legs=False):
    return formulate(load(instance).network, ["cost"], legs)


def tours(*stops):
    return [Tour(0, 0, 0, each) for each in stops]


def lp_bound(milp, model):
    return Lp(milp, Effort()).minimise(model.objectives["cost"]).bound


def test_without_fleets_it_is_empty():
    touring = model_of(TWO_DEPOTS).touring
    assert [len(part) for part in (*touring.fixed([]), touring.load_rows([]), touring.visits.column)] == [
        0
    ] * 4
    assert not touring.is_relaxed


def test_prices_can_be_read_from_an_objective():
    distances = [{"from": "p", "to": "q", "trip_cost": 5}]
    model = model_of(rectangle(van(trip_emissions_per_distance=2), carbon={"price": 3}, distances=distances))
    (fleet,), cost = model.touring.fleets, model.objectives["cost"]
    prices = [cost[columns].tolist() for columns in (fleet.tour_count, fleet.driven, fleet.toll)]
    assert prices == [[[100]], [[1 + 3 * 2]], [[5], [5]]]


def test_visits_give_their_sizes_and_load_rows_the_load_of_each_leg():
    model = model_of(with_pick_up("q", 10))
    x, visits = mip.solve(model.milp, model.objectives["cost"], Effort()).x, model.touring.visits
    assert (visits.depot.tolist(), visits.stop.tolist()) == ([0, 0, 0], [P, Q, R])
    assert np.array([visits.delivered @ x, visits.picked_up @ x]).round(6).tolist() == [[4, 4, 4], [0, 10, 0]]
    rows = model.touring.load_rows(tours((Q, P), (R,)))
    assert rows.matrix @ x == pytest.approx([8, 14, 10, 4, 0])
    assert rows.upper.tolist() == [12] * 5


def test_tours_that_the_model_dropped_cannot_be_fixed():
    closed = rectangle(sites=[DEPOT, *SHOPS[:2], {**SHOPS[2], "status": "closed"}])
    assert model_of(closed).touring.fixed(tours((P, R))) is None
    assert model_of(rectangle()).touring.fixed([Tour(0, 0, P, (Q,))]) is None
    too_full_after_q = tours((P, Q, R))
    assert model_of(with_pick_up("q", 10), legs=True).touring.fixed(too_full_after_q) is None
    assert model_of(with_pick_up("q", 10)).touring.fixed(too_full_after_q) is not None


def test_polishing_keeps_the_true_length_of_fixed_tours():
    model = model_of(
        rectangle(van(vehicle_capacity=10), demands=[{**DEMAND, "shortage": "lost", "shortage_cost": 9}])
    )
    crossing, x = tours((P, R, Q)), model.layout.named("one", "open").astype(float)
    columns, values = model.touring.fixed(crossing)
    x[columns] = values
    rows = model.touring.load_rows(crossing)
    plan = model.plan(Polisher(model, ["cost"]).polish(x, model.objectives["cost"], rows, Effort()), crossing)
    assert (plan.values["cost"], check(model.network, plan)) == (pytest.approx(100 + 16 + 2 * 9), [])


def test_a_relaxed_solution_is_no_plan():
    model = model_of(rectangle())
    with pytest.raises(ValueError, match="without legs"):
        model.plan(mip.solve(model.milp, model.objectives["cost"], Effort()).x)


@pytest.mark.parametrize("most_visits", [0, 9])
def test_the_estimates_make_the_bound(most_visits, monkeypatch):
    monkeypatch.setattr(estimates, "MOST_VISITS_WITH_ROWS", most_visits)
    model = model_of(rectangle(van(vehicle_capacity=4)))
    assert lp_bound(model.milp, model) == pytest.approx(300 + 6 + 10 + 8)
    others = model.milp.rows.only(np.flatnonzero(~model.touring.estimates))
    assert lp_bound(replace(model.milp, rows=others), model) == 0


def test_cuts_make_a_far_cluster_take_whole_vehicles():
    far = [{"id": f"far{k}", "group": "shop", "x": 100, "y": 0} for k in range(4)]
    model = model_of(rectangle(van(trip_cost=0), sites=[DEPOT, SHOPS[0], *far]), legs=True)
    cuts = leg_cuts(model.touring, model.milp, model.objectives["cost"][None], Effort())
    assert lp_bound(model.milp, model) < 350
    assert lp_bound(model.milp.with_rows(cuts), model) == pytest.approx(2 * 200)


def test_tours_are_never_pooled():
    assert not can_pool(load(rectangle()).network)


def test_too_many_legs_are_left_out_for_auto_and_refused_for_the_rest(monkeypatch):
    monkeypatch.setattr(problem, "MOST_LEGS", 11)
    monkeypatch.setattr(problem, "MOST_LEGS_OF_AUTO", 11)
    large = problem_of({"instance": rectangle()})
    assert large.model.touring.is_relaxed
    for attempt in (large.exact_model, lambda: problem_of({"instance": rectangle(), "method": "epsilon"})):
        with pytest.raises(InvalidInputError, match=r"12 legs .* the method 'auto'") as refusal:
            attempt()
        assert [fault.code for fault in refusal.value.faults] == ["too_many_legs"]
