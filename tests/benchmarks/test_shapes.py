import json
import math
import time

import pytest

from benchmarks.shapes import processes
from benchmarks.shapes.baseline import solve_plainly
from benchmarks.shapes.cases import GROUPS, job_body, shapes
from benchmarks.shapes.log import append_run, logged_baseline, setting_of
from benchmarks.shapes.runs import Progress, Run
from benchmarks.shapes.table import cells
from benchmarks.shapes.verdict import misses
from benchmarks.speed.__main__ import main
from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits, Status
from tests.networks import one_lane
from tests.solving import problem_of

OUR_BOUND = "WRONG: Greenloop's bound passes the baseline's plan"
THEIR_BOUND = "WRONG: the baseline's bound passes Greenloop's plan"


def each_shape(size):
    return pytest.mark.parametrize("shape", shapes(size=size), ids=lambda shape: shape.name)


def run_of(*plans, outcome="feasible", seconds=60, bound=None, columns=100):
    """A made-up run. Each plan is its time and its value."""
    return Run(outcome, [Progress(*plan, bound) for plan in plans], seconds, 10, columns)


def proof_after(seconds):
    return run_of((1, 100), outcome="optimal", seconds=seconds, bound=100)


@each_shape("tiny")
def test_a_tiny_shape_has_a_plan(shape):
    for seed in range(3):
        model = problem_of(shape.body(seed)).model
        nothing = 0 * model.objectives["cost"]
        assert mip.solve(model.milp, nothing, SolveLimits()).status is Status.OPTIMAL


@each_shape("small")
def test_a_small_shape_has_no_warnings_and_its_seed_decides_it(shape):
    assert problem_of(shape.body()).warnings == []
    assert json.dumps(shape.body(7)) == json.dumps(shape.body(7)) != json.dumps(shape.body(8))


@pytest.mark.wide
@each_shape("large")
def test_a_large_shape_has_no_warnings_and_5_to_30_times_the_columns(shape):
    large, small = (
        problem_of(job_body(name)) for name in (shape.name, shape.name.replace("-large", "-small"))
    )
    assert large.warnings == []
    assert 5 <= len(large.model.milp.lower) / len(small.model.milp.lower) <= 30


def test_shapes_are_chosen_by_group_size_kind_and_name():
    assert [len(shapes(group)) for group in GROUPS] == [16, 16]
    chosen = shapes("tuning", only=["retail", "p_median-large"])
    assert [shape.name for shape in chosen] == ["p_median-large", "retail-small", "retail-large"]
    assert [shape.name for shape in shapes(size="large", only=["retail"])] == ["retail-large"]


@pytest.mark.parametrize(
    ("ours", "baseline", "expected"),
    [
        (run_of((3, 100.09)), run_of((1, 100)), []),
        (run_of((3.1, 100)), None, ["first plan"]),
        (run_of((9, 100), columns=1_000_001), None, []),
        (run_of((11, 100), columns=1_000_001), None, ["first plan"]),
        (run_of(outcome="no_solution"), run_of(outcome="no_solution"), ["first plan"]),
        (run_of(outcome="no_solution"), run_of((20, 100)), ["first plan", "best at 60 s"]),
        (run_of((1, 100)), run_of(outcome="killed"), []),
        (run_of((1, 100.2), (11, 100)), run_of((1, 100)), ["best at 10 s"]),
        (run_of((1, 100), (61, 90)), run_of((1, 100), (59, 90)), ["best at 60 s"]),
        (run_of((1, -99.8)), run_of((1, -100)), ["best at 10 s", "best at 60 s"]),
        (run_of((1, -5)), run_of((1, 0)), []),
        (proof_after(12), proof_after(5), []),
        (proof_after(12.1), proof_after(5), ["proof"]),
        (run_of((1, 100)), proof_after(29), ["proof"]),
        (run_of((1, 100)), proof_after(30), []),
        (run_of((1, 100.01), bound=100.005), run_of((1, 100)), [OUR_BOUND]),
        (run_of((1, -100)), run_of((1, -90), bound=-99), [THEIR_BOUND]),
        (run_of((1, 100)), run_of(outcome="infeasible"), [THEIR_BOUND]),
        (
            run_of((1, 100), outcome="killed"),
            run_of((1, 100), outcome="failed"),
            ["killed", "baseline failed"],
        ),
    ],
)
def test_a_verdict_names_each_missed_target(ours, baseline, expected):
    assert misses(ours, baseline, time_limit=60) == expected


def test_a_row_shows_both_sides():
    ours, baseline = run_of((0.5, 102), (30, 100), bound=95), proof_after(40)
    expected = ["a", "10", "100", "0.50 / 1.00", "+2.00%", "+0.00%", "- / 40.0", "5.00% / 0.00%", "ok"]
    assert cells("a", ours, baseline, 60, []) == expected
    assert cells("a", ours, None, 10, ["x", "y"])[3:] == ["0.50 / -", "-", "- / -", "5.00% / -", "x, y"]


def test_the_baseline_reports_improving_plans_and_its_last_bound():
    (shape,) = shapes(size="tiny", only=["random_costs"])
    model, reports = problem_of(shape.body()).model, []
    cost = model.objectives["cost"]
    outcome = solve_plainly(model.milp, cost, lambda *plan: reports.append(plan), 0, time.monotonic() + 60, 1)
    optimum = cost @ mip.solve(model.milp, cost, SolveLimits(gap=0)).x
    assert outcome == "optimal"
    assert len(reports) > 1
    assert reports[-1] == pytest.approx((optimum, optimum))


def test_only_a_baseline_of_the_same_setting_is_reused(tmp_path):
    log, body = tmp_path / "log.jsonl", {"instance": "a", "time_limit": 60}
    setting = setting_of("a-small", 1, 2, body)
    append_run(log, setting, "baseline", proof_after(5))
    append_run(log, setting, "baseline", run_of(outcome="failed"))
    append_run(log, setting, "greenloop", proof_after(1))
    assert logged_baseline(log, setting) == proof_after(5)
    assert logged_baseline(log, setting_of("a-small", 1, 1, body)) is None
    assert logged_baseline(log, setting_of("a-small", 1, 2, body | {"instance": "b"})) is None


def test_an_overrunning_run_is_killed(monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0)
    body = {"instance": one_lane(), "objectives": ["cost"], "time_limit": 1e-6}
    run = processes.measure("baseline", body, threads=1)
    assert (run.outcome, run.best()) == ("killed", math.inf)


def test_a_shape_outside_the_group_is_refused_with_the_choices(capsys):
    assert main(["shapes", "--group", "tuning", "--only", "covering"]) == 2
    assert "no case 'covering'; choose from random_costs-small" in capsys.readouterr().err


@pytest.mark.wide
def test_both_sides_prove_the_same_profit_and_the_baseline_is_reused(tmp_path, capsys):
    log = tmp_path / "build" / "log.jsonl"
    arguments = ["shapes", "--only", "lost_sales", "--size", "tiny", "--threads", "1", "--log", str(log)]
    main([*arguments, "--parallel", "2"])
    main([*arguments, "--reuse-baseline"])
    entries = processes.read_lines(log)
    assert [entry["side"] for entry in entries] == ["greenloop", "baseline", "greenloop"]
    assert {entry["run"]["outcome"] for entry in entries} == {"optimal"}
    ours, theirs, _ = (entry["run"]["history"][-1][1] for entry in entries)
    assert ours == pytest.approx(theirs, rel=1e-4)
    assert ours < 0
    assert capsys.readouterr().out.count("0.00% / 0.00%") == 2
