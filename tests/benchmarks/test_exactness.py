"""A slice of the exactness sweep, and the sweep's own parts: its judge, references and changes of units."""

import json
import math
import warnings
from dataclasses import replace

import pytest

from benchmarks.baseline import optimise
from benchmarks.exactness import solving
from benchmarks.exactness.__main__ import main
from benchmarks.exactness.cache import Cache
from benchmarks.exactness.cases import FAMILIES, case_of, family_of
from benchmarks.exactness.depot_enumeration import OBJECTIVES, segments
from benchmarks.exactness.judge import HEURISTIC, Answer, Claim, judge
from benchmarks.exactness.references import Enumerated, Oracle
from benchmarks.exactness.trial import run_seed
from benchmarks.networks import random_networks
from benchmarks.networks.random_depots import KINDS, random_depots
from benchmarks.networks.units import Units, rescaled, separable_items
from greenloop.search.methods.auto.portfolio import Portfolio
from tests.sweeps import sweep

SEEDS = range(0, 1800, 5)
"""Each has a network of its own."""
USUAL = SEEDS[:60]


@pytest.mark.parametrize("seed", sweep(SEEDS, wide=SEEDS[len(USUAL) :]))
def test_no_answer_is_wrong(seed):
    trial = run_seed(seed, Cache())
    assert trial.verdict.kind in ("right", "unproven"), trial.line


def test_the_usual_slice_has_every_family_method_and_path():
    cases = [case_of(seed) for seed in USUAL]
    assert {case.family for case in cases} == set(FAMILIES)
    assert {case.settings["method"] for case in cases} == {"auto", "epsilon", "weighted", "lp_metric"}
    assert {len(case.settings["objectives"]) for case in cases} == {1, 2, 3}
    assert {case.threads for case in cases} == {1, 2}
    assert sum(bool(case.as_large) for case in cases) == len(cases) / 2
    assert any(case.settings.get("options") == HEURISTIC for case in cases)
    assert cases == [case_of(seed) for seed in USUAL]


def claim(point, gap):
    return joint_claim(point, gap, gap)


def joint_claim(point, gap, joint_gap):
    return Claim(point, gap, joint_gap, units=(1, 1))


FRONT = [(100, 9), (110, 6), (130, 1)]
PROVEN = [claim(point, 0) for point in FRONT]
JOB = {"method": "epsilon", "points": 5}


def verdict_on(answer, front=FRONT, scale=1, **settings):
    def scaled(point):
        return tuple(scale * value for value in point)

    plans, earlier = (
        [each._replace(point=scaled(each.point), units=scaled(each.units)) for each in claims]
        for claims in (answer.plans, answer.earlier)
    )
    reference = Enumerated([(scaled(point),) * 2 for point in front])
    return judge(replace(answer, plans=plans, earlier=earlier), reference, JOB | settings)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("answer", "kind", "reason"),
    [
        (Answer("optimal", PROVEN), "right", ""),
        (Answer("feasible", [claim((120, 6), 0.1)]), "unproven", "feasible"),
        (Answer("no_solution"), "unproven", "no_solution"),
        (Answer("optimal", [claim((100.001, 9), 0), *PROVEN[1:]]), "wrong", "false gap"),
        (Answer("feasible", [claim((120, 6), 0.08)]), "wrong", "false gap"),
        (Answer("optimal", PROVEN, earlier=[claim((120, 6), 0.08)]), "wrong", "on the way, false gap"),
        (Answer("optimal", [claim((100, 9), 0.01), *PROVEN[1:]]), "wrong", "optimal, but"),
        (Answer("optimal", [claim((100, 9), None), *PROVEN[1:]]), "wrong", "optimal, but"),
        (Answer("feasible", [claim((105, 6), None)]), "wrong", "impossible plan"),
        (Answer("feasible", [claim((200, 0.5), None)]), "wrong", "impossible plan"),
        (Answer("optimal", PROVEN[::2]), "wrong", "missing plan"),
        (Answer("optimal", PROVEN[:2]), "wrong", "missing end"),
        (Answer("optimal"), "wrong", "optimal without a plan"),
        (Answer("infeasible"), "wrong", "outcome infeasible"),
        (Answer("unbounded"), "wrong", "outcome unbounded"),
        (Answer("refused (needs_capacity)"), "wrong", "outcome refused"),
        (Answer("optimal", PROVEN, errors=["UserWarning"]), "wrong", "UserWarning"),
    ],
)
def test_the_judge_finds_planted_faults_in_any_units(answer, kind, reason, scale):
    verdict = verdict_on(answer, scale=scale)
    assert (verdict.kind, verdict.reason[: len(reason)]) == (kind, reason)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("plan", "better", "reason"),
    [
        (joint_claim((200, 50), 0.5, 0.02), (100, 49), "feasible"),
        (joint_claim((200, 50), 0.5, 0.019), (100, 49), "false joint gap"),
        (joint_claim((200, 50), None, 0.019), (100, 49), "false joint gap"),
        (joint_claim((200, 50), 0.5, 0), (100, 50), "feasible"),
        (joint_claim((200, 50), 0.5, 0.51), (100, 49), "joint gap above the gap"),
        (joint_claim((200, 50), 0.5, None), (100, 49), "joint gap above the gap"),
        (joint_claim((-100, -50), 1, 0.1), (-200, -55), "feasible"),
        (joint_claim((-100, -50), 1, 0.09), (-200, -55), "false joint gap"),
        (joint_claim((200, 0), 0.5, 0.25), (100, -0.25), "feasible"),
        (joint_claim((200, 0), 0.5, 0.24), (100, -0.25), "false joint gap"),
    ],
)
def test_the_judge_holds_a_joint_gap_against_the_gap_and_a_better_plan(plan, better, reason, scale):
    assert verdict_on(Answer("feasible", [plan]), [better], scale).reason.startswith(reason)


def test_a_front_must_be_whole_only_where_that_was_asked_for():
    ends, close = Answer("optimal", PROVEN[::2]), [FRONT[0], (100.001, 8.9999), FRONT[2]]
    assert verdict_on(ends, points=3).kind == verdict_on(ends, method="weighted").kind == "right"
    assert verdict_on(ends, close).kind == "right"
    assert verdict_on(ends, close, points="all").kind == "wrong"


def test_a_plan_of_an_infeasible_network_is_wrong():
    assert verdict_on(Answer("feasible", PROVEN), front=[]).kind == "wrong"
    assert verdict_on(Answer("infeasible"), front=[]).kind == "right"
    assert verdict_on(Answer("refused (needs_capacity)"), front=[]).kind == "unproven"


@pytest.mark.parametrize("seed", sweep(range(6), wide=range(1, 6)))
@pytest.mark.parametrize("kind", KINDS)
def test_enumeration_and_the_oracle_agree_at_ordinary_scale(kind, seed):
    network = random_depots(seed, kind)
    exact = Enumerated([tuple(tuple(map(float, end)) for end in ends) for ends in segments(network)])
    oracle = Oracle(network, list(OBJECTIVES), Cache())
    cleanest = exact.least(1, (math.inf,) * 3)
    for objective, cap in ((0, math.inf), (1, math.inf), (2, math.inf), (0, 1.0537 * cleanest)):
        caps = (math.inf, cap, math.inf)
        assert exact.least(objective, caps) == pytest.approx(oracle.least(objective, caps), rel=1e-6)


@pytest.mark.parametrize("seed", sweep(range(100, 142), wide=range(107, 142)))
def test_the_oracle_finds_the_scaled_optimum_in_other_units(seed):
    network, name = random_networks.random_network(seed), random_networks.OBJECTIVES[seed % 7]
    items = {item: 0.5 + k for k, items in enumerate(separable_items(network)) for item in items}
    units = Units(2, 7, 0.3, 1 if "lat" in network["sites"][0] else 5, items)
    before = optimise(network, name, big_m=Oracle.BIG_M)
    after = optimise(rescaled(network, units), name, big_m=2 * Oracle.BIG_M)
    assert after.outcome == before.outcome
    if Oracle(network, [name], Cache()).outcome == "optimal":
        assert after.value / units.of_objective(name) == pytest.approx(before.value, rel=1e-5, abs=1e-3)


def test_only_the_odd_seeds_take_the_path_of_large_models(monkeypatch):
    surveyed, run = [], Portfolio.run
    monkeypatch.setattr(Portfolio, "run", lambda self, **how: (surveyed.append(seed), run(self, **how))[1])
    for seed in range(4):
        solving.answer_to(case_of(seed))
    assert surveyed == [1, 3]


@pytest.mark.parametrize("fault", [lambda: warnings.warn("planted", stacklevel=1), lambda: int("planted")])
def test_a_warning_or_a_crash_is_wrong(monkeypatch, fault):
    solve = solving.solve
    monkeypatch.setattr(solving, "solve", lambda *given, **named: fault() or solve(*given, **named))
    verdict = run_seed(0, Cache()).verdict
    assert verdict.kind == "wrong"
    assert "planted" in verdict.reason


def test_an_answer_is_worked_out_once(tmp_path):
    cache = Cache(tmp_path)
    assert [cache.answer(question, lambda k=k: k) for k, question in enumerate("aba")] == [0, 1, 0]


def test_the_command_shows_a_case(tmp_path, capsys):
    assert main(["--show", "0", "--cache", str(tmp_path)]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["body"], shown["reference"]["outcome"]) == (case_of(0).body, "optimal")


def test_the_command_fails_when_an_answer_differs_from_its_reference(tmp_path, capsys):
    Cache(tmp_path).answer(case_of(0).network, list)  # Says that the network has no plan.
    assert (
        main(["--seeds", "0,4", "--family", family_of(0), "--processes", "1", "--cache", str(tmp_path)]) == 1
    )
    printed = capsys.readouterr().out
    assert printed.startswith("wrong 0 ")
    assert "| all | 1 | 0 | 0 | 1 | 0 |" in printed
