"""What large networks rely on, with the threshold lowered so that a small one counts as large."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.speed.breakages import BREAKAGES
from greenloop.generators import generate
from greenloop.model.algebra.milp import Milp, Rows
from greenloop.model.backends.column_generation import ColumnGeneration
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import SolveLimits, Status
from greenloop.search.core.search import Search
from greenloop.search.lp import certificates
from tests.analysis.diagnosis.repairing import diagnosed
from tests.solving import optimum, problem_of, tuned

LARGE = tuned(columns={"max_flows_at_once": 0}, aggregation={"max_flows_of_small_model": 0})


def test_the_optimum_is_that_of_the_full_lp():
    model = problem_of(generate("continental", "100", 1)).model
    lp, cost = (
        ColumnGeneration(model.milp, model.flow_nodes, SolveLimits()),
        model.objectives["cost"],
    )
    assert lp.optimise(cost).bound == pytest.approx(Lp(model.milp, SolveLimits()).minimise(cost).bound)
    assert not lp.active.all()


@pytest.mark.parametrize(("depots", "status"), [(1, Status.INFEASIBLE), (3, Status.OPTIMAL)])
def test_it_is_infeasible_only_if_the_full_lp_is(depots, status):
    body = generate("continental", "100", 1)
    model = problem_of(body).model
    is_depot = np.array([site["group"] == "dc" for site in body["instance"]["sites"]])
    closed = model.layout.places(model.layout.open[is_depot][depots:, 0])
    milp, nothing = model.milp.bounded(closed, 0, 0), np.zeros(len(model.milp.lower))
    assert Lp(milp, SolveLimits()).minimise(nothing).status is status
    assert (
        ColumnGeneration(milp, model.flow_nodes, SolveLimits(careful=True)).optimise(nothing).status is status
    )


@pytest.mark.parametrize(
    ("breakage", "outcome"), [("one-source", "infeasible"), ("scrap-dealer", "unbounded")]
)
def test_a_large_network_is_proven_and_diagnosed(breakage, outcome):
    body = generate("continental", "12", 1)
    BREAKAGES[breakage](body)
    assert (
        len(diagnosed(body["instance"], outcome, objectives=["profit"], method="auto", params=LARGE).findings)
        == 1
    )


@pytest.mark.parametrize(("share", "infeasible"), [(0.9, True), (1, False)])
def test_only_a_cap_below_the_least_emissions_is_out_of_reach(share, infeasible):
    instance = generate("continental", "12", 1)["instance"]
    instance["carbon"] = {"cap": share * optimum(instance, "emissions").values["emissions"]}
    search = Search(problem_of({"instance": instance, "params": LARGE}), SolveLimits(), 1, print)
    assert certificates.is_plainly_infeasible(search) == infeasible


def test_a_huge_capacity_hides_no_flow_from_the_proof():
    matrix = np.zeros((3, 202))  # A site, 200 flows through it, and one around it.
    matrix[0, 0], matrix[1, 0], matrix[1, 1:-1], matrix[2, 1:] = 1, -1e10, 1, 1
    rows = Rows(csr_array(matrix), np.array([-np.inf, -np.inf, 2e10]), np.array([1, 0, np.inf]))
    milp = Milp(rows, np.zeros(202), np.full(202, np.inf), np.zeros(202, dtype=bool))
    lp = ColumnGeneration(
        milp, np.tile(np.where(np.arange(202) > 0, 2, -1), (2, 1)), SolveLimits(careful=True)
    )
    assert lp.optimise(np.zeros(202)).status is Status.OPTIMAL
