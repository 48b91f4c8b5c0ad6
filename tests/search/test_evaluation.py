"""From sites to a plan: sifting, whole partners under tight capacities, and the guesses at moves."""

import numpy as np
import pytest

from greenloop.generators.families import generate
from greenloop.model.backends import SolveLimits
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.core import Search
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.evaluation.sifting import Sifting
from greenloop.search.local_search.moves import NONE, kinds
from tests.solving import problem_of, tuned


def evaluator_of(body, **evaluation):
    problem = problem_of(body | {"objectives": ["cost"], "params": tuned(evaluation=evaluation)})
    search = Search(problem, SolveLimits().within(600), 1, lambda front: None)
    return DesignEvaluator(search, Formulations(search).reduction())


def cost_of(evaluator, is_open, **settings):
    entry = evaluator.plan(is_open, np.ones(1), **settings)
    return entry and entry.plan.values["cost"]


def all_open(evaluator):
    return np.ones(evaluator.relaxation.layout.open.shape, dtype=bool)


@pytest.mark.parametrize(("family", "size"), [("continental", "200"), ("discounts", "tiny")])
def test_sifting_reaches_the_flows_of_the_whole_lp(family, size, monkeypatch):
    body, exactly = generate(family, size, 1), {"tolerance": 1e-9, "sifting_rounds": 30}
    whole, sifted = evaluator_of(body, **exactly), evaluator_of(body, min_customers_to_sift=0, **exactly)
    found, solved = [], Sifting.solved
    monkeypatch.setattr(Sifting, "solved", lambda *given: found.append(solved(*given)) or found[-1])
    cost = whole.relaxation.program.objectives[0]
    values = [cost @ each.relaxed(all_open(whole), np.ones(1)) for each in (whole, sifted)]
    assert values[1] == pytest.approx(values[0], rel=1e-7)
    assert found[0] is not None


def market(capacities, demands, **customer):
    """Every customer would rather have the first depot, then the second, and so on."""
    depots = [
        {"id": f"d{k}", "group": "d", "capacity": size, "fixed_cost": 1} for k, size in enumerate(capacities)
    ]
    customers = [{"id": f"c{k}", "group": "c"} | customer for k in range(len(demands))]
    instance = {
        "items": [{"id": "x"}],
        "sites": [*depots, *customers],
        "supplies": [{"site": "d", "item": "x"}],
        "demands": [{"site": f"c{k}", "item": "x", "quantity": size} for k, size in enumerate(demands)],
        "lanes": [{"from": f"d{k}", "to": "c", "unit_cost": 1 + k} for k in range(len(capacities))],
    }
    return {"instance": instance}


def test_sifting_gives_a_choice_to_all_customers_of_an_overloaded_site():
    evaluator = evaluator_of(market([10, 100], [5] * 10), min_customers_to_sift=0, shares_with_choice=(0,))
    assert cost_of(evaluator, all_open(evaluator), in_haste=True) == pytest.approx(2 + 10 * 1 + 40 * 2)


def test_a_design_without_capacity_enough_is_refused_before_its_lp(monkeypatch):
    evaluator = evaluator_of(market([10, 100], [5] * 10), min_customers_to_sift=0)
    monkeypatch.setattr(Sifting, "solved", lambda *_: pytest.fail("The LP was solved."))
    is_open = all_open(evaluator)
    is_open[1] = False
    assert cost_of(evaluator, is_open) is None


@pytest.mark.parametrize("seed", range(5))
def test_whole_customers_are_packed_into_sites_with_little_room_to_spare(seed):
    demands = np.random.default_rng(seed).integers(3, 36, 60).tolist()
    body = market([round(sum(demands) * 1.04 / 12)] * 12, demands, single_source=True)
    evaluator = evaluator_of(body, milp_share=0)
    assert cost_of(evaluator, all_open(evaluator)) is not None


def test_a_site_that_alone_covers_a_customer_is_not_worth_closing_even_if_lanes_are_free():
    instance = {
        "items": [{"id": "x"}],
        "sites": [*({"id": each, "group": "d", "fixed_cost": 5} for each in "abc"), {"id": "u"}, {"id": "v"}],
        "supplies": [{"site": "d", "item": "x"}],
        "demands": [{"site": ["u", "v"], "item": "x", "quantity": 1}],
        "lanes": [{"from": "a", "to": "u"}, {"from": ["b", "c"], "to": "v"}],
    }
    evaluator = evaluator_of({"instance": instance})
    program, sites = evaluator.relaxation.program, evaluator.relaxation.layout.sites()[0]
    x, (kind,) = evaluator.relaxed(all_open(evaluator), np.ones(1)), kinds(program)
    moves = kind.moves(program.objectives[0], x, 0)
    assert {int(sites[move.closes]) for change, move in moves if change < 0 and move.opens == NONE} == {1, 2}
