"""A metric may have the name of a fixed column. Each then keeps a column of its own."""

import csv
import json
from collections import defaultdict

import pytest

from greenloop.schemas.files.tables import PlanResult, front_table, plan_tables
from greenloop.schemas.results.front import Objective, SolutionSummary, front_document
from tests.service.networks import with_metrics
from tests.sheets.files import sheets_of


def front_with(*metrics):
    values = {"cost": 1} | {name: 10 + k for k, name in enumerate(metrics)}
    return front_document(
        job_id="job",
        outcome="optimal",
        objectives=[Objective(name="cost", sense="min")],
        weights=None,
        solutions=[SolutionSummary(id="a", values=values, gap=0.5, joint_gap=0.25, open_sites=["coal"])],
        notes=[],
        history=[],
    )


def cells_of(table):
    return [(heading.name, cell) for heading, cell in zip(table.headings, table.rows[0], strict=True)]


@pytest.mark.parametrize(
    ("metrics", "columns"),
    [
        *(
            ([name], [f"{name} (metric)"])
            for name in ("plan", "id", "gap", "recommended", "open_sites", "joint_gap")
        ),
        (["gap", "gap (metric)"], ["gap (metric) (metric)", "gap (metric)"]),
        (["jobs", "Gap", "gap (metric)"], ["jobs", "Gap", "gap (metric)"]),
    ],
    ids=str,
)
def test_only_a_metric_that_clashes_is_renamed_in_the_fronts_table(metrics, columns):
    assert cells_of(front_table(front_with(*metrics))) == [
        ("plan", 1),
        ("id", "a"),
        ("cost", 1),
        *((name, 10 + k) for k, name in enumerate(columns)),
        ("gap", 0.5),
        ("recommended", True),
        ("open_sites", "coal"),
        ("joint_gap", 0.25),
    ]


def test_a_plans_sheet_names_each_value_once():
    (summary,) = front_with("id", "gap", "plan", "joint_gap").solutions
    tables = plan_tables(PlanResult(summary, None, defaultdict(list)))
    assert tables[0].rows == [
        ("id", "a"),
        ("cost", 1),
        ("id (metric)", 10),
        ("gap (metric)", 11),
        ("plan", 12),
        ("joint_gap (metric)", 13),
        ("gap", 0.5),
        ("joint_gap", 0.25),
    ]


def test_the_solve_command_and_its_workbook(run, tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(with_metrics("gap", "open sites", "joint_gap")))
    heading = run("solve job.json --out out").stdout.splitlines()[0]
    assert (
        " ".join(heading.split())
        == "plan gap (metric) open sites (metric) joint_gap (metric) gap joint gap open sites"
    )
    header, row = sheets_of((tmp_path / "out" / "results.xlsx").read_bytes())["front"]
    cells = dict(zip(header, row, strict=True))
    assert (cells["gap (metric)"], cells["gap"]) == pytest.approx((100, 0), abs=1e-4)
    assert (cells["joint_gap (metric)"], cells["joint_gap"]) == pytest.approx((100, 0), abs=1e-4)


def test_the_tables_of_a_study(run, tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(with_metrics("name", "change", "opens", "gap")))
    same = {"name": "same", "changes": [{"table": "demands", "field": "quantity", "scale": 1}]}
    (tmp_path / "study.json").write_text(json.dumps({"scenarios": [same]}))
    printed = run("study job.json study.json").stdout.splitlines()
    best, recommended = (" ".join(line.split()) for line in printed if line.startswith("name"))
    assert best == "name outcome name (metric) change change (metric) change opens change gap change"
    assert recommended == "name name (metric) change opens (metric) gap opens closes"
    header = next(csv.reader(run("study job.json study.json --csv").stdout.splitlines()))
    assert len(set(header)) == len(header)


def test_the_comparison_of_methods(run, tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(with_metrics("method")))
    printed = run("compare-methods job.json --methods auto --seeds 1").stdout
    assert "method method (metric)" in " ".join(printed.split())


def test_the_rows_of_a_stress_test(run, tmp_path):
    job = with_metrics("fill rate")
    job["instance"]["demands"][0]["quantity"] = {"low": 90, "likely": 100, "high": 110}
    (tmp_path / "job.json").write_text(json.dumps(job))
    (tmp_path / "plan.json").write_text(json.dumps({"openings": [{"site": "coal"}]}))
    printed = run("stress plan.json --network job.json --samples 2").stdout.splitlines()
    assert ["(metric)" in line for line in printed if line.startswith("fill rate")] == [True, False]
