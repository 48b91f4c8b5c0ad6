import json
import math

import pytest

from benchmarks.published.__main__ import main as published
from benchmarks.published.cases import PRODHON_GROUPS, Case
from benchmarks.published.summary import proven_gaps, summaries
from benchmarks.speed import tours
from benchmarks.speed.__main__ import main as speed
from benchmarks.speed.cases import suites
from benchmarks.speed.quality import epsilon_indicator, extra_cost
from benchmarks.speed.runs import Run, Snapshot
from tests.benchmarks.routing_files import NGUYEN_OPTIMUM, PRODHON_OPTIMUM, write_sets
from tests.networks import sources


@pytest.fixture
def data(tmp_path):
    prodhon = [("proven", PRODHON_OPTIMUM, "yes"), ("beaten", 2 * PRODHON_OPTIMUM, "no")]
    write_sets(tmp_path, prodhon, [("missed", NGUYEN_OPTIMUM / 1.25, "no")])
    return str(tmp_path)


@pytest.fixture
def three_sources(tmp_path):
    """Its front is (20, 50), (30, 30) and (60, 10)."""
    path = tmp_path / "tiny.json"
    path.write_text(json.dumps({"instance": sources((2, 5), (3, 3), (6, 1), single_source=True)}))
    return str(path)


def rows_of(output):
    rows = (line[2:-2].split(" | ") for line in output.splitlines() if line.startswith("|"))
    return {name: cells for name, *cells in rows}


@pytest.mark.wide
def test_a_best_known_value_may_be_beaten(data, capsys):
    assert published(["prodhon", "--data", data]) == 0
    _, beaten, proven, mean, optima, gaps = capsys.readouterr().out.splitlines()
    assert (beaten.split()[-1], proven.split()[-1]) == ("-50.00%", "ok")
    assert mean == "Mean gap, up to 100 customers (files: 2): -25.00%; the target is at most 1.0%. ok"
    assert optima.startswith("Proven optima reached: 1 of 1")
    assert gaps == "Mean proven gap, up to 100 customers: 0.00%; the target is under 8.0%. ok"


@pytest.mark.wide
def test_a_mean_above_its_target_fails_the_run(data, capsys):
    assert published(["nguyen", "--data", data]) == 1
    assert "25.00%; the target is at most 1.0%. MISS" in capsys.readouterr().out


def test_each_group_has_its_own_target_and_needs_every_plan():
    small, large = (Case("file", {}, 100, is_proven=False, group=group) for group in PRODHON_GROUPS)
    assert [row.is_met for row in summaries([(small, 0.02), (large, 0.02)])] == [False, True]
    (row,) = summaries([(small, 0), (small, None)])
    assert (row.figure, row.is_met) == ("1 without a plan", False)


def test_proven_gaps_have_a_target_or_must_just_exist():
    small, large = (Case("file", {}, 100, is_proven=False, group=group) for group in PRODHON_GROUPS)
    assert [row.is_met for row in proven_gaps([(small, 0.09), (large, 0.09)])] == [False, True]
    (row,) = proven_gaps([(large, 0), (large, None)])
    assert (row.figure, row.is_met) == ("1 without a gap", False)


@pytest.mark.wide
def test_the_tours_suite_runs_a_chosen_file(data, capsys):
    assert speed(["tours", "--data", data, "--only", "missed", "--time-limit", "30"]) == 0
    rows = rows_of(capsys.readouterr().out)
    assert (rows["missed"][-3], rows["missed"][-1]) == (str(NGUYEN_OPTIMUM), "25.00%")
    assert rows["Mean gap, two levels (files: 1)"] == ["25.00%", "at most 1.0%", "no"]
    assert "proven" not in rows


def test_the_tours_suite_names_missing_data(tmp_path, capsys):
    assert speed(["tours", "--data", str(tmp_path)]) == 2
    assert "clrp-prodhon" in capsys.readouterr().err


def test_the_largest_size_is_posted_with_each_method():
    bodies = [case.body() for case in suites(seed=1)["paper003-large"]]
    assert [body["method"] for body in bodies] == ["auto", "nsga2", "mosa"]
    assert {(body["name"], body["time_limit"]) for body in bodies} == {("routing-L14-1", 60)}


@pytest.mark.wide
def test_a_methods_row_has_both_ends(three_sources, capsys):
    assert speed(["paper003-large", "--case", three_sources]) == 0
    assert rows_of(capsys.readouterr().out)["tiny"][-3:] == ["3", "20 / 50", "60 / 10"]


@pytest.mark.wide
def test_a_thinner_front_is_measured_against_the_exact_one(three_sources, monkeypatch, capsys):
    monkeypatch.setattr(tours, "HEURISTIC", {"method": "epsilon", "points": 2})
    assert speed(["paper003-exact", "--case", three_sources]) == 0
    _, outcome, plans, proven, _, *heuristic = rows_of(capsys.readouterr().out)["tiny"]
    assert (outcome, plans, proven) == ("optimal", "3", "3")
    assert heuristic == ["2", "2", "100.00%", f"{50 / 30:.4f}"]


def test_a_front_that_is_never_as_clean_is_infinitely_dearer_but_near():
    front, exact = [(101, 50), (120, 20.2)], [(100, 50), (120, 20)]
    assert [extra_cost(front, point) for point in exact] == pytest.approx([0.01, math.inf])
    assert epsilon_indicator(front, exact) == pytest.approx(1.01)


def test_only_plans_within_the_gap_are_proven():
    run = Run("feasible", history=[Snapshot(1, [(1, 9), (2, 5), (4, 2)])], gaps=[1e-4, 0.02, None])
    assert run.proven(1e-4) == [(1, 9)]
