from greenloop.plan.columns import COLUMNS
from greenloop.plan.tables import open_sites, tabulate
from tests.plan.building import build
from tests.plan.priced_loop import COSTS, priced_loop


def test_rows_of_the_loop():
    assert tabulate(*priced_loop()) == {
        "openings": [
            ("works", 1, True, True, False, 20, 100 + 70 + 20, 5 + 3 + 10),
            ("works", 2, True, False, False, 16, (100 + 16) / 2, 5 + 8),
            ("old", 1, True, False, False, 0, 9, 0),
            ("old", 2, False, False, True, 0, 40 / 2, 0),
            ("town", 1, True, False, False, 0, 0, 0),
            ("town", 2, True, False, False, 4, 0, 0),
        ],
        "flows": [
            ("works", "town", "truck", "phone", 1, 10, 20, 10, 0),
            ("works", "town", "truck", "phone", 2, 8, 16 / 2, 8, 0),
            ("town", "works", "truck", "used", 2, 4, 4 * 3 / 2, 4 * 2, 4 * 1 / 2),
        ],
        "supplies": [("works", "phone", 1, 12, 8, 96, 12), ("works", "phone", 2, 6, 10 / 2, 60 / 2, 6)],
        "runs": [("recycle", "works", 2, 2, 2 * 5 / 2, 2 * -3, 2 * 11 / 2)],
        "stocks": [("works", "phone", 1, 2, 2 * 3, 2 * 2)],
        "deliveries": [
            ("town", "phone", 1, 10, 10, 0, 0, 500),
            ("town", "phone", 2, 10, 8, 2, 12 / 2, 400 / 2),
        ],
        "returns": [("town", "used", "phone", 2, 5, 4, 1, (4 * 2 + 14) / 2, 4)],
        "trips": [
            ("works", "town", "truck", 1, 20, 3, 4, 3 * 16, 3 * 3),
            ("works", "town", "truck", 2, 16, 2, 4, 2 * 16 / 2, 2 * 3),
        ],
        "tours": [],
    }


def test_cells_are_plain_values_of_their_columns_kind():
    for table, rows in tabulate(*priced_loop()).items():
        kinds = {tuple(column.kind for column in COLUMNS[table])}
        assert {tuple(map(type, row)) for row in rows} == (set() if table == "tours" else kinds)


def test_nothing_is_counted_twice():
    network, plan = priced_loop()
    sums = {"cost": COSTS["carbon"], "revenue": 0, "emissions": 0}
    for table, rows in tabulate(network, plan).items():
        for place, column in enumerate(COLUMNS[table]):
            if column.name in sums:
                sums[column.name] += sum(row[place] for row in rows)
    assert sums == {name: plan.values[name] for name in sums}


def test_a_fixed_return_is_of_no_item():
    returns = [{"site": "a", "item": "x", "quantity": 3, "uncollected_cost": 2}]
    tables = tabulate(*build({"items": [{"id": "x"}], "sites": [{"id": "a"}], "returns": returns}))
    assert tables["returns"] == [("a", "x", None, 1, 3, 0, 3, 3 * 2, 0)]


def test_a_plan_that_does_nothing_has_empty_tables():
    tables = tabulate(*build({"items": [{"id": "x"}], "sites": [{"id": "a"}]}, open={"a": 0}))
    assert tables == {table: [] for table in COLUMNS}


def test_open_sites_are_those_open_in_any_period():
    assert open_sites(*priced_loop()) == ["works", "old", "town"]
