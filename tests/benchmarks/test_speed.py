import gzip
import json
from dataclasses import replace

import pytest

from benchmarks.speed import processes
from benchmarks.speed.__main__ import main
from benchmarks.speed.cases import suites
from benchmarks.speed.quality import JointScale, speed_up
from benchmarks.speed.runs import Build, Run, Snapshot
from benchmarks.speed.tables import FRONT_HEADINGS, build_cells, front_cells
from tests.networks import one_lane, sources

ENDS = [(10, 200), (20, 100)]


def run_of(*fronts):
    return Run("feasible", history=[Snapshot(second, front) for second, front in enumerate(fronts)])


def test_fronts_are_measured_on_one_scale():
    ours = run_of([], [(99, 999)], ENDS, [*ENDS, (15, 150.1)], [*ENDS, (15, 150)])
    theirs, empty = run_of(ENDS), run_of([])
    scale = JointScale([ours, theirs, empty])
    assert [scale.share(run) for run in (ours, theirs, empty)] == pytest.approx([1, 0.21 / 0.46, 0])
    assert [scale.seconds_to_nearly_final(run) for run in (ours, theirs, empty)] == [3, 0, None]
    assert ours.first_plan_seconds == 1


def test_a_front_of_one_plan_is_final_only_once_it_is_found():
    run = run_of([(11, 5)], [(10, 5)])
    assert JointScale([run]).seconds_to_nearly_final(run) == 1


def test_only_a_proven_front_has_a_speed_up():
    assert speed_up(Run("optimal", 2), Run("feasible", 30)) == 15
    assert speed_up(Run("feasible", 2), Run("optimal", 30)) is None


@pytest.mark.parametrize(("joint_gaps", "cell"), [([0.01, 0.02], "2.00%"), ([0.01, None], "-"), ([], "-")])
def test_the_largest_joint_gap_stands_beside_the_largest_gap(joint_gaps, cell):
    run = replace(run_of(ENDS), gaps=[0.01, 0.8], joint_gaps=joint_gaps)
    cells = dict(zip(FRONT_HEADINGS[2:], front_cells(run, JointScale([run]), 60), strict=True))
    assert (cells["Largest gap"], cells["Largest joint gap"]) == ("80.00%", cell)


def test_a_build_is_divided_by_its_lanes():
    build = Build(seconds=2, peak_bytes=300_000_000, added_bytes=200_000_000, lanes=500_000)
    assert build_cells(build, build.lanes) == ["500,000", "2.00", "300", "4.00", "400"]


def test_the_largest_networks_have_no_baseline():
    assert [case.has_baseline for case in suites(seed=1)["build"]] == [True, True, False, False]


def test_an_overrunning_baseline_is_killed(monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0)
    run = processes.measure_baseline({"instance": one_lane(), "time_limit": 1e-6}, threads=1)
    assert (run.outcome, run.front) == ("killed", [])


def test_bad_choices_are_named(tmp_path, capsys):
    (tmp_path / "list.json").write_text("[]")
    assert main(["--case", str(tmp_path / "list.json")]) == 2
    assert "list.json holds no job body" in capsys.readouterr().err
    assert main(["proven", "--only", "discounts-1"]) == 2
    assert "choose from omnichannel-medium" in capsys.readouterr().err


@pytest.mark.wide
def test_both_sides_find_the_same_front_of_a_case_file(tmp_path, capsys):
    network = sources((2, 5), (3, 3), (6, 1), single_source=True)
    request = {"instance": network, "objectives": ["profit", "emissions"], "points": 5}
    path = tmp_path / "tiny.json.gz"
    path.write_bytes(gzip.compress(json.dumps({"request": request}).encode()))
    assert main(["--case", str(path)]) == 0
    output = capsys.readouterr().out
    head, _, *rows = (line[2:-2].split(" | ") for line in output.splitlines() if line.startswith("|"))
    assert [row[:2] for row in rows] == [["tiny", "Greenloop"], ["tiny", "baseline"]]
    for row in rows:
        cells = dict(zip(head, row, strict=True))
        found = [cells[name] for name in ("Outcome", "Plans", "Best", "HV share")]
        assert found == ["optimal", "3", "-20", "100.0%"]
        assert "-" not in (cells["Build s"], cells["First plan s"])
    assert "geometric mean" in output
