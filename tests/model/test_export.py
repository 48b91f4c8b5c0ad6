"""Exported files, solved by the real programs."""

import re
import shutil
import subprocess
from functools import cache
from zlib import crc32

import highspy
import numpy as np
import pyscipopt
import pytest
from scipy.sparse import csc_array, csr_array

from benchmarks.networks.random_networks import random_network
from greenloop.model.algebra.milp import Milp, Rows
from greenloop.model.backends.file_formats import NamedMilp, lp_lines, mps_lines
from greenloop.model.export import export
from tests.model.test_rules import RULES
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, problem_of
from tests.tours.test_optima import CASES

pytestmark = pytest.mark.parametrize("file_format", ["lp", "mps"])


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"needs the program {command[0]}")
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout


def cbc(path):
    """Like the other solvers here, it returns the optimum, or None for an infeasible model."""
    answer = path.with_suffix(".cbc")
    answer.unlink(missing_ok=True)
    log = run("cbc", path, "solve", "solution", answer)
    assert not re.search(r"###|[1-9]\d* errors", log), log
    status, value = answer.read_text().splitlines()[0].split(" - objective value ")
    return {"Optimal": float(value), "Infeasible": None, "Integer infeasible": None}[status]


def glpk(path):
    answer = path.with_suffix(".glpk")
    log = run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write", answer)
    assert "warning" not in log, log
    if re.search("HAS NO .*FEASIBLE SOLUTION", log):
        return None
    assert "OPTIMAL" in answer.read_text(), log
    return float(re.search(r"^s .* (\S+)$", answer.read_text(), re.MULTILINE)[1])


def solved_by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model


def scip(path):
    model = solved_by_scip(path)
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def read_by_highs(path):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)  # The first run in a process fixes this for all later ones.
    assert model.readModel(str(path)) == highspy.HighsStatus.kOk
    return model


def highs(path):
    model = read_by_highs(path)
    model.run()
    status = model.modelStatusToString(model.getModelStatus())
    return {"Optimal": model.getObjectiveValue(), "Infeasible": None}[status]


@pytest.fixture(params=[cbc, glpk, scip, highs])
def solve(request):
    return request.param


@pytest.fixture
def path(tmp_path, file_format):
    return tmp_path / f"model.{file_format}"


def model_of(instance, objective):
    return problem_of({"instance": instance, "objectives": [objective]}).exact_model()


def exported(instance, objective, path):
    path.write_bytes(export(model_of(instance, objective), objective, path.suffix[1:]))
    return path


WORKED = RULES | {f"tours: {name}": case for name, case in CASES.items()}


@cache
def worked_model(name):
    return model_of(WORKED[name][0], "profit")


@pytest.mark.parametrize("objective", ["cost", "profit"])
@pytest.mark.parametrize("part", range(4))
@pytest.mark.wide(
    but=[
        *("cbc-0-cost-lp", "cbc-1-cost-mps", "cbc-2-profit-lp", "cbc-3-profit-mps"),
        *("glpk-1-cost-lp", "glpk-2-cost-mps", "glpk-3-profit-lp"),
        *("scip-0-profit-mps", "scip-2-cost-lp", "scip-3-cost-mps"),
        *("highs-0-profit-lp", "highs-1-profit-mps", "highs-3-cost-lp"),
    ]
)
def test_every_solver_finds_the_worked_optima(solve, objective, part, path, file_format):
    sign, values = -1 if (objective, file_format) == ("profit", "lp") else 1, {}
    for name in (name for name in WORKED if crc32(name.encode()) % 4 == part):
        path.write_bytes(export(worked_model(name), objective, file_format))
        values[name] = solve(path)
    assert values == pytest.approx({name: sign * WORKED[name][1] for name in values})


def test_a_profit_is_maximised_and_the_file_says_how(solve, path, file_format):
    sale = {"site": "town", "item": "a", "quantity": 10, "price": 5, "shortage": "lost"}
    value = solve(exported(sources((2, 0), (1, 0), demands=[sale]), "profit", path))
    says_negate = "negate the optimum" in path.read_text().splitlines()[0]
    assert (value, says_negate) == {"lp": (40, False), "mps": (-40, True)}[file_format]


def test_an_objective_without_terms_is_0(solve, path):
    assert solve(exported(one_lane(), "emissions", path)) == 0


def test_an_infeasible_network_stays_so(solve, path):
    short = one_lane(supplies=[{"site": "works", "item": "a", "capacity": 7}])
    assert solve(exported(short, "cost", path)) is None


def with_sources_named(*names):
    instance = sources((2, 0), (1, 0))
    for site, supply, name in zip(instance["sites"], instance["supplies"], names, strict=False):
        site["id"] = supply["site"] = name
    return instance


@pytest.mark.parametrize("names", [("東京", "大阪"), ("1e5 <= \\ $", "End\n* 'MARKER'")])
def test_awkward_ids_change_nothing(solve, names, path):
    assert solve(exported(with_sources_named(*names), "cost", path)) == pytest.approx(10)


def test_long_ids_that_differ_only_at_their_ends_change_nothing(solve, path):
    works, other, town, item, mode = ("x" * 60 + end for end in "abcde")
    instance = {
        "periods": 2,
        "items": [{"id": item}],
        "modes": [{"id": mode}],
        "sites": [{"id": works}, {"id": other}, {"id": town}],
        "supplies": [{"site": site, "item": item, "unit_cost": c} for site, c in ((works, 2), (other, 1))],
        "demands": [{"site": town, "item": item, "quantity": 10}],
        "lanes": [{"from": [works, other], "to": town, "item": item, "mode": mode}],
    }
    assert solve(exported(instance, "cost", path)) == pytest.approx(20)


def test_names_are_readable_and_stay_distinct(path):
    model = solved_by_scip(exported(with_sources_named("Köln: 1", "Koln+\n1"), "cost", path))
    values = {variable.name: model.getVal(variable) for variable in model.getVars()}
    assert (values["flow(Koln__1,town,default,a)"], values["flow(Koln__1,town,default,a)_2"]) == (0, 10)


def test_a_leg_is_named_by_its_mode_its_depot_and_its_ends(path):
    model = solved_by_scip(exported(CASES["two levels"][0], "cost", path))
    values = {variable.name: model.getVal(variable) for variable in model.getVars()}
    assert values["leg(van,depot,q,depot)"] == pytest.approx(1)


def test_sites_stay_integer(solve, path):
    assert solve(exported(TWO_DEPOTS, "cost", path)) == pytest.approx(optimum(TWO_DEPOTS).values["cost"])


@pytest.mark.wide(but=["cbc-lp", "glpk-lp", "scip-lp", "highs-lp"])
def test_a_rewarded_trip_cannot_run_empty(solve, path):
    instance = random_network(6, uncertain=True)
    assert solve(exported(instance, "cost", path)) == pytest.approx(optimum(instance).values["cost"])


def source(path, columns, rows):
    """A column is (cost, lower, upper, is integer), and a row (lower, factors, upper)."""
    cost, lower, upper, integer = np.array(columns, dtype=float).T
    matrix = csr_array(np.array([row[1] for row in rows], dtype=float).reshape(len(rows), len(cost)))
    sides = (np.array([row[k] for row in rows], dtype=float) for k in (0, 2))
    names = [f"x{k}" for k in range(len(cost))], [f"r{k}" for k in range(len(rows))]
    milp = NamedMilp(Milp(Rows(matrix, *sides), lower, upper, integer > 0), cost, *names)
    lines = lp_lines(milp, "", maximise=False) if path.suffix == ".lp" else mps_lines(milp, "")
    path.write_text("\n".join(lines) + "\n")
    return path


INF = np.inf
PROGRAMS = {
    "both ends of ranges": ([(1, 0, INF, 0), (-1, 0, INF, 0)], [(2, [1, 0], 5), (3, [0, 1], 7)], 2 - 7),
    "a crossed range": ([(1, 0, INF, 0)], [(5, [1], 2)], None),
    "crossed bounds": ([(1, 5, 2, 0)], [(0, [1], INF)], None),
    "an integer without an upper bound": ([(-1, 0, INF, 1)], [(-INF, [2], 15)], -7),
    "fractional bounds on integers": ([(-1, 0, 3.5, 1), (1, 1.5, 9, 1)], [(0, [1, 1], INF)], -3 + 2),
    "fixed binaries": ([(1, 1, 1, 1), (-5, 0, 0, 1)], [(0, [1, 1], INF)], 1),
    "negative and free columns": ([(1, -INF, INF, 0), (-1, -INF, -2, 0)], [(-4, [1, 0], INF)], -4 + 2),
    "a constant and no row": ([(7, 1, 1, 0)], [], 7),
    "a column that appears nowhere": ([(1, 0, 9, 0), (0, 0, 1, 1)], [(2, [1, 0], INF)], 2),
    "an empty row that fails": ([(1, 1, 1, 0)], [(3, [0], 3)], None),
    "a row without limits": ([(1, 0, 9, 0)], [(-INF, [1], INF), (2, [1], 2)], 2),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_every_solver_reads_each_kind_of_row_and_column(solve, name, path):
    columns, rows, value = PROGRAMS[name]
    assert solve(source(path, columns, rows)) == value


def test_numbers_read_back_to_the_last_bit(path):
    a, b, c, d, e = 1 / 3, 0.1 + 0.2, 123456789.12345679, 1e-7 / 3, 2e14 / 3
    lp = read_by_highs(source(path, [(a, d, e, 0)], [(b, [c], e)])).getLp()
    matrix = csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_))
    assert [*lp.col_cost_, *lp.col_lower_, *lp.col_upper_] == [a, d, e]
    assert (lp.row_lower_, matrix.toarray().tolist(), lp.row_upper_) == ([b, -INF], [[c], [c]], [INF, e])
