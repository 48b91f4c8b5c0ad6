"""Sheets as a planner types them, and their faults at their cells."""

import pytest

from greenloop.network.load import load
from greenloop.sheets.files.archive import zip_bytes
from tests.sheets.files import faults_of, place, read, workbook, zipped

THREE = "name,value\nperiods,3\n"


def test_a_period_column_spreads_a_value_over_rows():
    document = read(
        zipped(
            settings="Name,Value,Period\nperiods,3\nDiscount rate,5%\ncarbon.price,10\ncarbon.price,30,3\n",
            sites="id,period,status,fixed_cost\nworks,2,Open,6\ntown\nworks,1,Open,5\nworks,3,,7\n",
            demands="site,item,period,quantity,price\ntown,a,2,150,\ntown,a,,100,1; 2; 3\n",
            limits="measure,period,max\ninflow,,9\ninflow,1,1\ninflow,2,2\ninflow,3,3\n",
        )
    ).document
    assert document == {
        "periods": 3,
        "discount_rate": 0.05,
        "carbon": {"price": [10, 10, 30]},
        "items": [{"id": "a"}],
        "sites": [{"id": "works", "status": "open", "fixed_cost": [5, 6, 7]}, {"id": "town"}],
        "demands": [{"site": "town", "item": "a", "quantity": [100, 150, 100], "price": [1, 2, 3]}],
        "limits": [{"measure": "inflow", "max": 9}, {"measure": "inflow", "max": [1, 2, 3]}],
    }


def test_without_the_setting_the_rows_give_the_horizon():
    imported = read(zipped(demands="site,item,period,quantity\ntown,a,1,5\ntown,a,2,6\n"))
    assert (imported.document["periods"], imported.warnings[0].code) == (2, "periods_inferred")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("works; town", ["works", "town"]),
        ("works, town", ["works", "town"]),
        ('["works"]', ["works"]),
        ("Paris, TX", "Paris, TX"),
        ("Paris, TX; town", ["Paris, TX", "town"]),
    ],
)
def test_selectors(cell, value):
    data = workbook(
        sites=[["id"], ["works"], ["town"], ["Paris, TX"]], stocks=[["site", "item"], [cell, "a"]]
    )
    assert read(data).document["stocks"][0]["site"] == value


def test_nested_fields_in_columns_or_as_json():
    rows = [
        ["id", "site", "INPUTS.A", "outputs", "Price low", "price.likely", "price.high"],
        ["p", "town", 2, '{"a": 1}', 1, 2, 3],
    ]
    assert read(workbook(processes=rows)).document["processes"] == [
        {
            "id": "p",
            "site": "town",
            "inputs": {"a": 2},
            "outputs": {"a": 1},
            "price": {"low": 1, "likely": 2, "high": 3},
        }
    ]


DEMANDS = "site,item,period,Quantity,shortage\n"
FAULTS = [
    ({"sites": "id,capcity\nworks,1"}, ("unknown_column", "sites", 1, "capcity"), "Did you mean 'capacity'?"),
    ({"sites": "id,x,X\nworks,1,1"}, ("repeated_column", "sites", 1, "X"), "twice"),
    ({"sites": "id,fixed_cost\nworks,1,5"}, ("unknown_column", "sites", 2, "C"), "no header"),
    ({"sites": 'id\nworks\n"town'}, ("invalid_csv", "sites", 3, None), "quotation mark"),
    ({"stocks": "site\ntown"}, ("missing_column", "stocks", 1, "item"), "required"),
    ({"demand": "site,item"}, ("unknown_sheet", "demand", None, None), "Did you mean 'demands'?"),
    ({"Sites": "id\na"}, ("repeated_sheet", "Sites", None, None), "Keep one"),
    (
        {"settings": "name,value\nperiod,3"},
        ("unknown_field", "settings", 2, "name"),
        "Did you mean 'periods'?",
    ),
    ({"settings": "name,value\nname,a\nname,b"}, ("conflict", "settings", 3, "value"), "row 2"),
    ({"settings": "name,value\ndecimal_mark,dot"}, ("invalid_choice", "settings", 2, "value"), "'comma'"),
    (
        {"demands": DEMANDS + "town,a,1,5\ntown,a,3,5"},
        ("missing_period", "demands", 2, "Quantity"),
        "Period 2",
    ),
    (
        {"demands": DEMANDS + "town,a,,5\ntown,a,1,5\ntown,a,1,5"},
        ("repeated_period", "demands", 4, "Quantity"),
        "period 1",
    ),
    ({"demands": DEMANDS + "town,a,,5\ntown,a,4,5"}, ("out_of_range", "demands", 3, "period"), "no period 4"),
    ({"demands": DEMANDS + "town,a,May,5"}, ("wrong_type", "demands", 2, "period"), "numbered"),
    (
        {"demands": DEMANDS + "town,a,,5,lost\ntown,a,1,,backlog"},
        ("conflict", "demands", 3, "shortage"),
        "'lost'",
    ),
    (
        {"stocks": "site,item,capacity,capacity.low\ntown,a,1,1"},
        ("fields_clash", "stocks", 2, "capacity"),
        "not both",
    ),
    ({"limits": "measure,period,max\ninflow,1,5"}, ("missing_period", "limits", 2, "max"), "Add it."),
    ({"items": "id\n"}, ("empty_sheet", "items", None, None), "no row"),
    # The network's own checks.
    (
        {"settings": "name,value\nname,a\nunits.distance,miles"},
        ("invalid_choice", "settings", 3, "value"),
        "'mi'",
    ),
    (
        {"stocks": "Title\n\nSite,Item\n\ntown; wroks,a"},
        ("unknown_reference", "stocks", 5, "Site"),
        "'works'",
    ),
    ({"stocks": "Site,Item\ntown,"}, ("missing_field", "stocks", 2, "Item"), "required"),
    (
        {"stocks": "site,item\ntown,a\n\ntown,a"},
        ("repeated_row", "stocks", 4, None),
        "stocks row 2 and stocks row 4",
    ),
    (
        {"demands": DEMANDS + "town,a,3,-5\ntown,a,,5\ntown,a,2,5"},
        ("out_of_range", "demands", 2, "Quantity"),
        "-5",
    ),
    (
        {"demands": DEMANDS + "town,a,3,5\ntown,a,,-5\ntown,a,2,5"},
        ("out_of_range", "demands", 3, "Quantity"),
        "-5",
    ),
    (
        {"processes": "id,site,inputs.a,inputs.b/c\np,town,1,1"},
        ("unknown_reference", "processes", 2, "inputs.b/c"),
        "'b/c'",
    ),
    (
        {"stocks": "site,item,capacity.low,capacity.likely,capacity.high\ntown,a,1,-2,3"},
        ("out_of_range", "stocks", 2, "capacity.likely"),
        "-2",
    ),
]


@pytest.mark.parametrize(("tables", "where", "cause"), FAULTS)
def test_a_fault_names_its_cell_and_cause(tables, where, cause):
    (fault,) = faults_of(zipped(**{"settings": THREE} | tables))
    assert place(fault) == where
    assert cause in fault.detail


def test_faults_of_cells_and_of_the_network_come_together():
    faults = faults_of(zipped(stocks="site,item,initial\ntown,a,many\nworks,b,1"))
    assert list(map(place, faults)) == [
        ("wrong_type", "stocks", 2, "initial"),
        ("unknown_reference", "stocks", 3, "item"),
    ]


def test_a_column_that_is_wrong_throughout_is_counted():
    faults = faults_of(zipped(sites="id,capacity\n" + "".join(f"s{k},n/a\n" for k in range(50))))
    assert (len(faults), faults[-1].detail.endswith("30 more below are alike.")) == (20, True)


def test_a_missing_table_lists_what_the_file_has():
    faults = faults_of(zip_bytes({"items.csv": b"id\na", "Tabelle1.csv": b"id\nworks"}))
    assert [(fault.code, "'Tabelle1'" in fault.detail) for fault in faults] == [("missing_sheet", True)]


def test_what_is_not_read_or_may_be_misread_is_reported():
    sites = [["by", "Ann"], ["id", "group", "Notes"], ["works", "Paris, TX", "old"], ["Total"]]
    imported = read(workbook(sites=sites, lanes=[], Budget=[[1]], **{"# mine": [[1]]}))
    assert list(map(place, imported.warnings)) == [
        ("unknown_sheet", "Budget", None, None),
        ("above_header", "sites", 1, None),
        ("unknown_column", "sites", 2, "Notes"),
        ("empty_sheet", "lanes", None, None),
        ("comma_in_group", "sites", 3, "group"),
        ("totals_row", "sites", 4, "id"),
    ]


def test_the_networks_warnings_name_their_cells():
    imported = read(zipped(items="id\na\nb", lanes="from,to,item,Capacity\nworks,town,,\nworks,town,a,5"))
    warnings = imported.places.locate(load(imported.document).warnings)
    assert ("binds_all_items", "lanes", 3, "Capacity") in map(place, warnings)
