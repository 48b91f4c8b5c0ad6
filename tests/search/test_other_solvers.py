"""SCIP is always installed with the tests. The others run where they are found."""

import pytest

from greenloop.model import solvers
from greenloop.network.faults import InvalidInputError
from tests.model.test_rules import RULES
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, points_of, problem_of, solve_body


@pytest.fixture(params=solvers.THROUGH_PYOMO)
def solver(request):
    if request.param != "scip" and (needed := solvers.missing(request.param)):
        pytest.skip(f"needs {needed}")
    return request.param


def test_every_rule_has_the_same_optimum(solver):
    costs = {name: optimum(instance, solver=solver).values["cost"] for name, (instance, _) in RULES.items()}
    assert costs == pytest.approx({name: cost for name, (_, cost) in RULES.items()})


def test_a_front_is_the_same(solver):
    body = {"instance": sources((1, 9), (2, 8.5), (3, 4), (9, 1), single_source=True)}
    front = solve_body(body | {"solver": solver})
    assert (front.outcome, points_of(front)) == ("optimal", points_of(solve_body(body)))


def test_infeasible_and_unbounded_are_told_apart(solver):
    short = one_lane(supplies=[{"site": "works", "item": "a", "capacity": 7}])
    endless = one_lane(processes=[{"id": "sell", "site": "works", "inputs": {"a": 1}, "price": 9}])
    outcomes = [solve_body({"instance": each, "solver": solver}).outcome for each in (short, endless)]
    assert outcomes == ["infeasible", "unbounded"]


def test_a_missing_solver_is_refused_by_name(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InvalidInputError, match="needs the program glpsol") as refusal:
        problem_of({"instance": TWO_DEPOTS, "solver": "glpk"})
    assert [(fault.code, fault.pointer) for fault in refusal.value.faults] == [("solver_missing", "/solver")]
