"""Today's commands and functions on the workbooks and plan folders that a release wrote."""

import json
import shutil
import zipfile

import pytest

from greenloop.generators import generate
from greenloop.network.load import load
from greenloop.plan import breakdown, checker, completion, ledger, tables
from tests.released.answers import content_of, differences, without


@pytest.fixture
def folder(record, run, tmp_path):
    """Where `run` runs, with the release's files."""
    with zipfile.ZipFile(record.folder / "files.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def contents(folder):
    return {
        str(file.relative_to(folder)): content_of(file.name, file.read_bytes())
        for file in folder.rglob("*.*")
    }


def network_in(file):
    return load(json.loads(file.read_bytes())).network


def rows_of(file):
    def value(cell):
        if isinstance(cell, float):
            return int(cell) if cell.is_integer() else cell
        return {"true": True, "false": False, "": None}.get(cell, cell.removeprefix("'"))

    columns = content_of(file.name, file.read_bytes())
    return [dict(zip(columns, map(value, row), strict=True)) for row in zip(*columns.values(), strict=True)]


def test_the_commands_read_the_same_in_them(record, folder, run):
    found = []
    for old in record.read("files.json.xz")["readings"]:
        result = run(old["line"])
        assert result.returncode == old["exit_code"], f"{old['line']}\n{result.stderr}"
        found += differences(old["output"], json.loads(result.stdout or "null"), where=f"{old['line']} ")
    assert found == []


def test_a_held_plan_is_written_as_the_same_folder_and_results_workbook(record, folder, run):
    old = contents(folder / "held")
    for name in ("front.json", "results.xlsx"):  # Each run has its own ids and words.
        old[name] = without(old[name], {"id", "job_id", "recommended", "gap", "notes", "note"})
    shutil.rmtree(folder / "held")
    result = run(record.read("files.json.xz")["rewrite"])
    assert result.returncode == 0, result.stderr
    assert differences(old, contents(folder / "held"), tolerance=1e-6) == []


def test_the_checkers_functions_give_a_plan_folders_content(folder):
    network, plan_folder = network_in(folder / "network.json"), folder / "plans" / "plan-1"
    summary = json.loads((plan_folder / "summary.json").read_bytes())
    rows = {file.stem: rows_of(file) for file in plan_folder.glob("*.csv")}

    plan, inferred = completion.complete_plan(network, rows)
    assert (checker.check(network, plan), inferred) == ([], [])
    assert differences(summary["values"], ledger.evaluate(network, plan)) == []
    assert differences(summary["breakdown"], breakdown.breakdown(network, plan).model_dump()) == []
    tabulated = {
        table: [
            {column.name: cell for column, cell in zip(tables.COLUMNS[table], row, strict=True)}
            for row in content
        ]
        for table, content in tables.tabulate(network, plan).items()
    }
    assert differences(rows, tabulated) == []

    busier = network_in(folder / "busier.json")
    violations = checker.check(busier, completion.complete_plan(busier, rows)[0])
    assert any(each.rule == "unmet_demand" and "inn" in each.detail for each in violations)


def test_a_generated_network_is_the_same(folder):
    assert (
        differences(json.loads((folder / "discounts.json").read_bytes()), generate("discounts", "tiny", 1))
        == []
    )
