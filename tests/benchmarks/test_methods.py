import json
from dataclasses import replace
from itertools import combinations
from math import log10

import numpy as np
import pytest

from benchmarks.methods import runner
from benchmarks.methods.__main__ import main
from benchmarks.methods.cases import EXACT_FRONTS, from_argument
from benchmarks.methods.contest import print_contest
from benchmarks.methods.exactness import exactness
from benchmarks.methods.factors import FACTORS
from benchmarks.methods.taguchi import (
    L9,
    best_levels,
    larger_is_better,
    level_means,
    options_at,
    smaller_is_better,
)
from benchmarks.methods.trials import Result, Trial
from benchmarks.methods.tuning import EVALUATIONS, report_tuning
from greenloop.search.options import GoaOptions
from greenloop.search.request import METAHEURISTICS, OPTIONS
from tests.networks import one_lane, sources

EXACT = np.array([[100.0, 30], [150, 20], [200, 10]])
"""Normalised, these are (0, 1), (0.5, 0.5) and (1, 0), with a hypervolume of 0.46."""
THREE_PLANS = {
    "instance": sources((2, 5), (3, 3), (6, 1), single_source=True),
    "objectives": ["profit", "emissions"],
}


def tables(output):
    """Each table's rows by its title."""
    found = {}
    for section in output.split("### ")[1:]:
        title, *lines = section.splitlines()
        head, _, *rows = (line[2:-2].split(" | ") for line in lines if line.startswith("|"))
        found[title] = [dict(zip(head, row, strict=True)) for row in rows]
    return found


def test_any_two_columns_of_the_array_hold_each_pair_of_levels_once():
    assert L9.shape == (9, 4)
    for pair in combinations(L9.T.tolist(), 2):
        assert sorted(zip(*pair, strict=True)) == [(a, b) for a in range(3) for b in range(3)]


@pytest.mark.parametrize("method", METAHEURISTICS)
def test_every_row_of_the_array_is_a_distinct_and_legal_set_of_options(method):
    rows = [OPTIONS[method].model_validate(options_at(FACTORS[method], levels)) for levels in L9]
    assert len({row.model_dump_json() for row in rows}) == len(L9)


def test_signal_to_noise_ratios():
    assert smaller_is_better([1, 3]) == pytest.approx(-10 * log10((1 + 9) / 2))
    assert larger_is_better([0.5, 1]) == pytest.approx(-10 * log10((4 + 1) / 2))


def test_the_array_separates_additive_effects():
    effects = np.array([[-1, 0, 1], [4, -2, -2], [-3, 6, -3], [0.5, 0, -0.5]])
    ratios = [10 + effects[range(4), levels].sum() for levels in L9]
    assert level_means(ratios) == pytest.approx(10 + effects)
    assert best_levels(ratios) == [2, 0, 1, 0]


def test_tuning_finds_the_best_levels_and_confirms_them_on_new_seeds(capsys):
    population = GoaOptions().population

    class Bowl:
        """Each option costs its distance from 2, and the defaults find nothing."""

        def run(self, trials):
            self.last_seeds = {trial.seed for trial in trials}
            assert {trial.options.pop("iterations") for trial in trials} == {EVALUATIONS // population}
            costs = [100 + sum(abs(value - 2) for value in trial.options.values()) for trial in trials]
            return [
                Result("feasible", 1, [[cost]] if trial.options else [])
                for trial, cost in zip(trials, costs, strict=True)
            ]

    bowl, trials = Bowl(), [Trial("net", {}, "goa", seed) for seed in (1, 2)]
    report_tuning(bowl, trials, dict.fromkeys("abcd", (1, 2, 4)))
    confirmation = tables(capsys.readouterr().out)["goa: confirmation"]
    assert [(row["Options"], row["Mean HV share"]) for row in confirmation] == [
        ("a=2, b=2, c=2, d=2", "100.00%"),
        ("defaults", "0.00%"),
    ]
    assert bowl.last_seeds == {3, 4}


def test_a_plan_is_as_far_behind_as_the_best_exact_point_that_is_no_worse():
    found = exactness(np.array([[100.0, 30], [160, 20], [200, 10], [999, 9]]), EXACT)
    assert found.share == pytest.approx((0.46 - 0.1 * 0.5) / 0.46)
    assert (found.behind, found.ahead, found.passes) == (10 / 200, 0, False)


def test_beating_the_exact_front_is_no_pass():
    assert exactness(EXACT, EXACT).passes
    assert not exactness(EXACT - [3, 0], EXACT).passes


def test_methods_meet_random_search_seed_by_seed(capsys):
    costs = {("good", 1): 102, ("good", 2): 110, ("random", 1): 120, ("random", 2): 110}
    trials = [Trial("net", {}, method, seed) for method, seed in costs]
    results = [Result("feasible", 1, [[cost]], [1], evaluations=cost) for cost in costs.values()]
    print_contest(trials, results, best_known=100)
    good, random = tables(capsys.readouterr().out)["net"]
    assert list(good.values())[:7] == ["1", "good", "2 of 2", "106", "110", "6.00%", "10.00%"]
    assert (good["Beats random: HV"], good["Beats random: best"]) == ("1 of 2", "1 of 2")
    assert (random["Beats random: HV"], random["Evaluations"]) == ("-", "115")


def test_an_exact_method_passes_and_each_run_is_logged(tmp_path, capsys):
    case = {"request": THREE_PLANS, "expect": {"front": [[-20, 50], [-30, 30], [-60, 10]]}}
    (tmp_path / "fronts").mkdir()
    for name in EXACT_FRONTS:
        (tmp_path / "fronts" / f"{name}.json").write_text(json.dumps(case))
    log = tmp_path / "runs.jsonl"
    flags = ["--cases", tmp_path, "--log", log, "--methods", "epsilon", "--seeds", 2, "--parallel", 2]
    assert main(["fronts", "--only", EXACT_FRONTS[0], *map(str, flags)]) == 0
    rows = tables(capsys.readouterr().out)[EXACT_FRONTS[0]]
    assert [(row["HV share"], row["Worst plan"], row["Passes"]) for row in rows] == 2 * [
        ("100.00%", "0.00%", "yes")
    ]
    logged = [json.loads(line) for line in log.read_text().splitlines()]
    assert sorted((run["seed"], len(run["points"])) for run in logged) == [(1, 3), (2, 3)]


@pytest.mark.wide
def test_a_run_that_fails_is_reported_and_ranks_last(tmp_path, capsys):
    path = tmp_path / "tiny.json"
    path.write_text(json.dumps(THREE_PLANS | {"points": "all"}))
    flags = ["--methods", "weighted,epsilon", "--seeds", "1", "--log", str(tmp_path / "log")]
    assert main(["any", str(path), *flags]) == 1
    output = capsys.readouterr()
    assert "tiny, weighted, seed 1: it exited with 1" in output.err
    rows = tables(output.out)["tiny"]
    assert [(row["Method"], row["Mean best"]) for row in rows] == [("epsilon", "-20"), ("weighted", "-")]


def test_an_overrunning_run_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "GRACE_SECONDS", 0)
    trial = Trial("net", {"instance": one_lane(), "time_limit": 1e-6}, "auto", 1)
    results = runner.Runner(1, 1, tmp_path / "log").run([trial, replace(trial, seed=2)])
    assert [result.outcome for result in results] == ["killed", "killed"]


def test_a_network_is_generated_from_its_name():
    assert from_argument("continental:3:7").body()["name"] == "continental-3-7"
    assert from_argument("carbon_tax").body()["name"] == "carbon_tax-paper-1"


@pytest.mark.parametrize(("network", "words"), [("nowhere:1", "no family"), ("absent.json", "absent.json")])
def test_a_bad_network_is_named(network, words, capsys):
    assert main(["any", network, "--methods", "auto"]) == 2
    assert words in capsys.readouterr().err
