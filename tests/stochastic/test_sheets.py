"""Scenarios as a sheet."""

import pytest

import greenloop
from greenloop.network.faults import InvalidInputError
from greenloop.settings import Settings
from greenloop.sheets.files.cells import Heading, OutputTable
from greenloop.sheets.files.packing import packed
from greenloop.sheets.networks.writing import network_tables
from greenloop.sheets.scenarios.reading import import_scenarios
from tests.stochastic.jobs import NETWORK, at

HEADER = ["name", "probability", "table", "id", "field", "set"]
FLOOD = [["usual", 0.9, None, None, None, None], ["flood", 0.1, "sites", "cheap", "capacity", 0]]


def read(text):
    return import_scenarios(text.encode(), Settings()).scenarios


def with_network(rows, file_format):
    return packed(
        [*network_tables(NETWORK), OutputTable("scenarios", [*map(Heading, HEADER)], rows)], file_format
    )


def test_a_row_is_a_change_and_a_scenario_may_have_several_or_none():
    text = """Our futures
Scenario;Probability;Table;Site;Item;Field;Set;Scale;Periods;# why
usual;62,5%;;;;;;;;nothing happens
boom;0,375;Demands;"north; south";a;quantity;;1,2;2-4;
;;;;;carbon.price;"1,5; 2; 3; 4";;;

boom;;demands;;;shortage;Lost;;;
"""
    where = {"site": ["north", "south"], "item": "a"}
    changes = [
        {"table": "demands", "where": where, "field": "quantity", "scale": 1.2, "periods": [2, 3, 4]},
        {"field": "carbon.price", "set": [1.5, 2, 3, 4]},
        {"table": "demands", "field": "shortage", "set": "lost"},
    ]
    assert read(text) == [
        {"name": "usual", "probability": 0.625, "changes": []},
        {"name": "boom", "probability": 0.375, "changes": changes},
    ]


@pytest.mark.parametrize(
    ("text", "code", "row", "column"),
    [
        ("name,feild\na,b", "unknown_field", 1, "feild"),
        ("name,scenario\na,b", "repeated_field", 1, "scenario"),
        ("table,field\nsites,capacity", "missing_field", 1, None),
        ("name,field\n,capacity", "missing_field", 2, "name"),
        ("name,probability\na,0.5\na,0.4", "fields_clash", 3, "probability"),
        ("name,scale\nboom,2\nBoom,3", "repeated_id", 3, "name"),
        ("name,scale\na,twice", "wrong_type", 2, "scale"),
        ("name,periods\na,4-2", "wrong_type", 2, "periods"),
        ("name,field\na,b,c", "unknown_field", 2, "C"),
        ("name,field", "empty_sheet", None, None),
    ],
)
def test_a_fault_names_its_cell(text, code, row, column):
    with pytest.raises(InvalidInputError) as refusal:
        read(text)
    assert [(f.code, f.row, f.column) for f in refusal.value.faults] == [(code, row, column)]


def test_a_period_may_be_saved_as_a_decimal():
    assert read("name,periods\na,3.0")[0]["changes"] == [{"periods": [3]}]


@pytest.mark.parametrize("file_format", ["xlsx", "zip"])
def test_the_sheet_may_stand_beside_those_of_its_network(file_format):
    sheet = import_scenarios(with_network(FLOOD, file_format), Settings())
    assert sheet.scenarios[1] == {
        "name": "flood",
        "probability": 0.1,
        "changes": [at("cheap", "capacity", 0)],
    }


def test_the_library_plans_for_a_workbooks_scenarios(tmp_path):
    (book := tmp_path / "all.xlsx").write_bytes(with_network(FLOOD, "xlsx"))
    front = greenloop.solve(
        book, scenarios=book, objectives=["cost_at_risk"], uncertainty={"risk_level": 0.8}
    )
    (plan,) = front.plans
    assert plan.values["cost_at_risk"] == pytest.approx(75)
    assert [each.values["cost"] for each in plan.breakdown.by_scenario] == pytest.approx([50, 100])
    assert [row["scenario"] for row in plan.tables["flows"]] == ["usual", "flood"]


def test_a_fault_of_a_change_leads_back_to_its_cell(tmp_path):
    (file := tmp_path / "futures.csv").write_text("name,table,id,field,set\nflood,sites,chaep,capacity,0\n")
    with pytest.raises(InvalidInputError) as refusal:
        greenloop.solve(NETWORK, scenarios=file)
    assert [fault.cell for fault in refusal.value.faults] == ["sheet scenarios, row 2, column id"]
