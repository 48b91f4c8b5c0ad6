"""Any network comes back from tables as the same document."""

import json
import zipfile
from io import BytesIO
from pathlib import Path

import pytest

from benchmarks.networks.random_networks import random_network
from benchmarks.networks.random_tours import as_network, random_case
from greenloop import examples
from greenloop.network.load import load
from greenloop.network.schema.instance import TABLES
from greenloop.sheets.files.cells import DoesNotFitError, Heading, OutputTable
from greenloop.sheets.files.packing import packed
from greenloop.sheets.files.workbook_writer import workbook_bytes
from greenloop.sheets.networks.template import EXAMPLE, template_tables
from greenloop.sheets.networks.writing import network_tables
from tests.networks import TWO_DEPOTS, one_lane
from tests.sheets.files import read, sheets_of, workbook

CASES = Path(__file__).parents[3] / "shared" / "cases"
AWKWARD = [
    *(
        "007",
        "7",
        "1e5",
        "1.234",
        "1-2",
        "2024-01-02",
        "TRUE",
        "null",
        "#N/A",
        "id",
        "ID",
        "low",
        "size",
        "period",
    ),
    *("=1+1", "+1", "-a", "@a", "{=A1}", "'=a", "'a", '="a"', "http://a.b", "<r>a</r>", "<b>&amp;"),
    *(
        "a",
        "b",
        "A",
        "a;b",
        "a; b",
        "a,b",
        "a.b",
        "a/b",
        "a.low",
        '"a"',
        '["a"]',
        '["a", "b"]',
        'a"b',
        "sep=;",
    ),
    *(
        " ",
        " a",
        "a ",
        "a\nb",
        "a\r\nb",
        "a\tb",
        "\x01",
        "\x1a",
        "\ufeffa",
        "\ufffd",
        "_x0041_",
        "_x005F_x0041_",
    ),
    *("Łódź 東京 🚚", "é", "e\u0301", "a\xa0b", "id;size;group"),
]


@pytest.fixture(params=["xlsx", "zip"])
def survives(request):
    def survives(network):
        imported = read(packed(network_tables(network), request.param))
        assert imported.document == without_nulls(network)
        assert imported.warnings == []

    return survives


def without_nulls(value):
    if isinstance(value, dict):
        return {name: without_nulls(each) for name, each in value.items() if each is not None}
    return list(map(without_nulls, value)) if isinstance(value, list) else value


def test_random_networks_and_the_examples(survives):
    for seed in range(6):
        survives(random_network(seed, uncertain=seed % 2))
    for seed in range(3):
        survives(as_network(random_case(seed)))
    for name in examples.names():
        survives(examples.example(name)["instance"])


@pytest.mark.skipif(not CASES.exists(), reason="The shared cases are not here.")
def test_the_shared_cases(survives):
    files = [file for folder in ("rules", "mixed", "tours") for file in (CASES / folder).glob("*.json")]
    assert files
    for file in files:
        survives(json.loads(file.read_text())["request"]["instance"])


def test_any_text_is_an_id_a_group_a_selector_and_a_key(survives):
    network = {
        "name": "=cmd|' /C calc'!A0",
        "description": "",
        "items": [{"id": each} for each in AWKWARD],
        "sites": [{"id": each, "name": each} for each in AWKWARD],
        "modes": [{"id": f"mode {k}", "group": each} for k, each in enumerate(AWKWARD)],
        "supplies": [{"site": each, "item": [each]} for each in AWKWARD],
        "stocks": [{"site": ["a", each], "item": "a"} for each in AWKWARD],
        "processes": [{"id": "=p", "site": AWKWARD, "inputs": {each: k for k, each in enumerate(AWKWARD)}}],
        "lanes": [{"from": "a", "to": "b", "mode": each} for each in AWKWARD],
    }
    load(network)
    survives(network)


def test_every_shape_of_number(survives):
    fuzzy = {"low": 0.1 + 0.2, "likely": 1.234, "high": 1e14 + 0.5}
    levels = [{"min_quantity": [1, 2], "unit_cost": fuzzy}, {"min_quantity": 9, "unit_cost": [-1e-300, -2]}]
    network = one_lane(
        periods=2,
        units={"currency": None},
        carbon={"price": [fuzzy, 3], "allowance": 1.234, "cap": 1.7976931348623157e308},
        supplies=[
            {"site": ["works", "town"], "item": "a", "unit_cost": 1e14 + 1, "discounts": levels},
            {"site": "town", "item": "a", "discounts": [], "metrics": {}, "capacity": None},
        ],
        demands=[{"site": "town", "item": "a", "quantity": [5, 5], "price": fuzzy}],
        stocks=[],
        limits=[
            {"measure": "inflow", "max": [1.234, 1e300], "min": [-1, 0]},
            {"measure": "inflow", "max": [3, 4], "weights": "size"},
            {"measure": "inflow", "max": 7, "weights": {"a": [1, 2]}},
            {"measure": "inflow", "max": 7, "weights": {}},
        ],
    )
    load(network)
    survives(network)
    survives(one_lane(demands=[{"site": "town", "item": "a", "quantity": [5]}]))


def test_a_list_longer_than_a_cell(survives):
    towns = [f"{k:0200}" for k in range(700)]
    survives(one_lane(periods=2, lanes=[{"from": "works", "to": towns, "unit_cost": [1, 2]}]))


def test_a_table_longer_than_a_sheet_goes_on_in_another():
    network = one_lane(periods=5, demands=[{"site": "town", "item": "a", "quantity": [1, 2, 3, 4, 5]}])
    data = workbook_bytes(network_tables(network), max_rows=3)
    assert [name for name in sheets_of(data) if "demands" in name] == [
        "demands",
        "demands part 2",
        "demands part 3",
    ]
    assert read(data).document == network


@pytest.mark.parametrize(
    "table",
    [OutputTable("wide", [Heading("a")] * 16_385, []), OutputTable("long", [Heading("a")], [["a" * 32_768]])],
)
def test_what_a_workbook_cannot_hold_is_refused_and_not_cut(table):
    with pytest.raises(DoesNotFitError, match="zip"):
        workbook_bytes([table])


def test_formulas_stay_text():
    network = one_lane(items=[{"id": "=1+1"}, {"id": "{=A1}"}, {"id": "@a"}])
    with zipfile.ZipFile(BytesIO(packed(network_tables(network), "xlsx"))) as book:
        assert not any(b"<f" in book.read(name) for name in book.namelist() if "worksheets/sheet" in name)
    with zipfile.ZipFile(BytesIO(packed(network_tables(network), "zip"))) as files:
        assert files.read("items.csv").split() == [b"id", b"'=1+1", b"{=A1}", b"'@a"]


def test_the_layout_is_one_that_a_planner_can_read():
    demands = [{"site": ["town", "east"], "item": "phone", "quantity": [100, 120], "price": 9}]
    sheets = sheets_of(packed(network_tables(TWO_DEPOTS | {"periods": 2, "demands": demands}), "xlsx"))
    assert sheets["settings"] == [["name", "value"], ["periods", 2]]
    assert sheets["processes"][0] == ["id", "site", "inputs.used", "outputs.phone", "unit_cost"]
    assert sheets["demands"] == [
        ["site", "item", "period", "quantity", "price"],
        ["town; east", "phone", "", "", 9],
        ["town; east", "phone", 1, 100, ""],
        ["town; east", "phone", 2, 120, ""],
    ]


def test_the_template_explains_every_field_and_can_be_filled_in():
    sheets = sheets_of(workbook_bytes(template_tables()))
    explained = {(row[0], row[1].partition(".")[0]) for row in sheets["# columns"] if row[2]}
    assert explained >= {
        (table, f.alias or name) for table in TABLES for name, f in TABLES[table].model_fields.items()
    }
    sheets["items"].append(["a"])
    sheets["sites"].append(["works"])
    imported = read(workbook(**sheets))
    assert (load(imported.document).network.sites.ids[0], imported.warnings) == ("works", [])
    assert load(EXAMPLE).warnings == []
