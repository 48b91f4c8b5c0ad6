"""What large networks rely on, with the threshold lowered so that a small one counts as large."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.speed.breakages import BREAKAGES
from greenloop.generators import generate
from greenloop.model import sifting
from greenloop.model.lp import Lp
from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort, Status
from greenloop.search import shortcuts
from greenloop.search.search import Search
from tests.analysis.diagnosis.repairing import diagnosed
from tests.solving import optimum, problem_of


@pytest.fixture(autouse=True)
def all_is_large(monkeypatch):
    monkeypatch.setattr(sifting, "MOST_FLOWS_AT_ONCE", 0)
    monkeypatch.setattr(shortcuts, "MOST_FLOWS_OF_A_SMALL_MODEL", 0)


def test_the_optimum_is_that_of_the_whole_program():
    model = problem_of(generate("continental", "100", 1)).model
    lp, cost = sifting.SiftedLp(model.milp, model.layout.named("flow"), Effort()), model.objectives["cost"]
    assert lp.minimise(cost).bound == pytest.approx(Lp(model.milp, Effort()).minimise(cost).bound)
    assert not lp.active.all()


@pytest.mark.parametrize(("depots", "status"), [(1, Status.INFEASIBLE), (3, Status.OPTIMAL)])
def test_it_is_infeasible_only_if_the_whole_program_is(depots, status):
    body = generate("continental", "100", 1)
    model = problem_of(body).model
    is_depot = np.array([site["group"] == "dc" for site in body["instance"]["sites"]])
    closed = model.layout.places(model.layout.open[is_depot][depots:, 0])
    milp, nothing = model.milp.bounded(closed, 0, 0), np.zeros(len(model.milp.lower))
    assert Lp(milp, Effort()).minimise(nothing).status is status
    assert (
        sifting.SiftedLp(milp, model.layout.named("flow"), Effort(careful=True)).minimise(nothing).status
        is status
    )


@pytest.mark.parametrize(
    ("breakage", "outcome"), [("one-source", "infeasible"), ("scrap-dealer", "unbounded")]
)
def test_a_large_network_is_proven_and_diagnosed(breakage, outcome):
    body = generate("continental", "12", 1)
    BREAKAGES[breakage](body)
    assert len(diagnosed(body["instance"], outcome, objectives=["profit"], method="auto").findings) == 1


@pytest.mark.parametrize(("share", "infeasible"), [(0.9, True), (1, False)])
def test_only_a_cap_below_the_least_emissions_is_out_of_reach(share, infeasible):
    instance = generate("continental", "12", 1)["instance"]
    instance["carbon"] = {"cap": share * optimum(instance, "emissions").values["emissions"]}
    search = Search(problem_of({"instance": instance}), Effort(), 1, print)
    assert shortcuts.is_plainly_infeasible(search) == infeasible


def test_a_huge_capacity_hides_no_flow_from_the_proof():
    matrix = np.zeros((3, 202))  # A site, 200 flows through it, and one around it.
    matrix[0, 0], matrix[1, 0], matrix[1, 1:-1], matrix[2, 1:] = 1, -1e10, 1, 1
    rows = Rows(csr_array(matrix), np.array([-np.inf, -np.inf, 2e10]), np.array([1, 0, np.inf]))
    milp = Milp(rows, np.zeros(202), np.full(202, np.inf), np.zeros(202, dtype=bool))
    lp = sifting.SiftedLp(milp, np.arange(202) > 0, Effort(careful=True))
    assert lp.minimise(np.zeros(202)).status is Status.OPTIMAL
