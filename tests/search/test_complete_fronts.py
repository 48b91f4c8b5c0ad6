import itertools

import numpy as np
import pytest

from greenloop.network.faults import InvalidInputError
from greenloop.search.core.granularity import granularities
from tests.networks import sources
from tests.solving import points_of, problem_of, solve_body

NAMES = ("cost", "emissions", "m0", "m1", "m2")


def assignment(costs):
    """Each of some towns takes one unit from one source. `costs` is by town, source and objective."""
    towns, suppliers, count = costs.shape
    instance = sources(*[(0,) * count] * suppliers)
    instance["sites"][-1:] = [{"id": f"t{t}", "group": "town", "single_source": True} for t in range(towns)]
    instance["demands"][0]["quantity"] = 1
    instance["lanes"] = [
        {"from": f"s{s}", "to": f"t{t}", "unit_cost": cost, "unit_emissions": emissions}
        | {"metrics": dict(zip(NAMES[2:], more, strict=False))}
        for t in range(towns)
        for s, (cost, emissions, *more) in enumerate(costs[t].tolist())
    ]
    return {"instance": instance, "objectives": list(NAMES[:count])}


def brute_force(costs):
    points = {tuple(np.sum(choice, axis=0).round(6)) for choice in itertools.product(*costs)}
    return sorted(p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points))


@pytest.mark.parametrize(("count", "step"), [(2, 1), (2, 0.01), (2, 250), (3, 0.25), (4, 1), (5, 1)])
def test_all_points_equal_brute_force(count, step):
    costs = np.random.default_rng(count).integers(1, 9, (3, 4 if count < 4 else 3, count)) * step
    body = assignment(costs)
    front = solve_body(body | {"points": "all"})
    assert (front.outcome, front.notes) == ("optimal", [])
    assert sorted(points_of(front, *body["objectives"])) == brute_force(costs)


def test_values_with_no_common_step_are_listed_to_a_stated_resolution():
    costs = np.random.default_rng(0).uniform(1, 9, (2, 4, 2))
    front = solve_body(assignment(costs) | {"points": "all"})
    assert points_of(front) == brute_force(costs)
    assert "count as one" in front.notes[0]


@pytest.mark.parametrize(("single_source", "steps"), [(True, [2.5, 200]), (False, [0, 0])])
def test_granularity_follows_from_the_model(single_source, steps):
    model = problem_of({"instance": sources((0.5, 20), (0.75, 60), single_source=single_source)}).model
    assert granularities(model, np.array([model.objectives[name] for name in NAMES[:2]])).tolist() == steps


def test_a_continuous_front_says_so_and_is_sampled():
    front = solve_body({"instance": sources((1, 9), (9, 1)), "points": "all"})
    assert (front.outcome, len(front.solutions)) == ("feasible", 20)
    assert "continuous" in front.notes[0]


def test_a_continuous_stretch_is_noticed_between_isolated_ends():
    instance = sources((1, 9), (5, 5), (9, 1), single_source=True, modes=[{"id": "road"}, {"id": "rail"}])
    instance["lanes"] = [
        {"from": "source", "to": "town", "mode": "road"},
        {"from": "s1", "to": "town", "mode": "rail", "unit_cost": 1, "unit_emissions": -1},
    ]
    assert "continuous" in solve_body({"instance": instance, "points": "all"}).notes[0]


def test_only_exact_methods_take_all():
    with pytest.raises(InvalidInputError, match="cannot find every plan"):
        solve_body({"instance": sources((1, 1)), "points": "all", "method": "weighted"})


@pytest.mark.parametrize("count", [3, 4, 5])
def test_a_sample_of_many_objectives_is_efficient_and_holds_each_end(count):
    costs = np.random.default_rng(count).integers(1, 99, (4, 3, count))
    body, complete = assignment(costs), brute_force(costs)
    front = solve_body(body | {"points": 8, "gap": 0})
    points = points_of(front, *body["objectives"])
    assert (front.outcome, len(points)) == ("optimal", 8)
    assert set(points) <= set(complete)
    assert np.min(points, axis=0).tolist() == np.min(complete, axis=0).tolist()


def test_a_sample_larger_than_the_front_is_the_front():
    costs = np.random.default_rng(1).integers(1, 99, (2, 3, 3))
    front = solve_body(assignment(costs) | {"points": 50, "gap": 0})
    assert (front.outcome, points_of(front, *NAMES[:3])) == ("optimal", brute_force(costs))


def test_a_continuous_surface_is_covered_inside_as_well_as_at_its_corners():
    front = solve_body({"instance": sources((1, 1, 0), (1, 0, 1), (0, 1, 1)), "objectives": list(NAMES[:3])})
    points = np.array(points_of(front, *NAMES[:3]))
    assert points.sum(axis=1) == pytest.approx([20] * 20)
    surface = 10 - 10 * np.random.default_rng(0).dirichlet([1, 1, 1], 200)
    assert np.linalg.norm(surface[:, None] - points, axis=2).min(axis=1).max() < 3
