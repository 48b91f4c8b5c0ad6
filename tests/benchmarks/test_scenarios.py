"""The benchmark of scenarios: its verdicts, and that its runs measure what they say."""

from dataclasses import replace

import pytest

from benchmarks.scenarios.__main__ import Run, measure, verdicts
from benchmarks.scenarios.cases import job

FEW, EXTENSIVE, MANY = Run(20, 30, 200, 1, 0.005), Run(200), Run(150, 200, 900, 1, 0.015)


@pytest.mark.parametrize(
    ("runs", "missed"),
    [
        ((FEW, EXTENSIVE, MANY), []),
        ((FEW, Run(99, gap=0.01), MANY), [0]),
        ((replace(FEW, gap=None), EXTENSIVE, MANY), [0]),
        ((FEW, EXTENSIVE, replace(MANY, gap=0.03)), [1]),
        ((FEW, EXTENSIVE, replace(MANY, seconds=201)), [2]),
        ((FEW, EXTENSIVE, replace(MANY, megabytes=2001)), [3]),
        ((FEW, EXTENSIVE, Run(370)), [1, 2, 3]),
    ],
)
def test_each_target_can_be_missed(runs, missed):
    assert [k for k, holds in enumerate(verdicts(*runs, growth=10).values()) if not holds] == missed


def test_a_run_gives_its_plans_cost_and_gap(capsys):
    run = measure("decomposed", job(5, 2) | {"options": {"scenarios": "decomposed"}, "time_limit": 120}, 1)
    assert run.reaches(1e-4)
    assert f"| {run.cost:,.0f} |" in capsys.readouterr().out
