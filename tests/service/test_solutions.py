import csv
import io

import pytest

from greenloop.plan.columns import COLUMNS
from greenloop.schemas.files.plan_csv import to_csv
from tests.service.networks import every_table_job
from tests.tours.networks import with_pick_up

MILL = '=1+1,"Kraków"\t\\N'
"""An id that a spreadsheet, a CSV reader and Postgres's COPY would each like to interpret."""


@pytest.fixture(scope="module")
def plan(api):
    job = api.wait(api.submit(every_table_job(MILL)))
    return api.read(f"/v1/solutions/{api.front(job)['solutions'][0]['id']}")


def read_csv(response):
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(response.text)))


@pytest.mark.wide(but=["embedded"])
def test_the_breakdown_and_the_tables_add_up_to_the_cost(api, plan):
    cost = 3 * 100 + 325 * 20 + 13 * 2 + 25 * 1 + 15 * 3  # The mill, steel, trips, stock and scrap.
    tables = {table: api.read(plan["links"][table])["items"] for table in COLUMNS.keys() - {"tours"}}
    assert plan["values"]["cost"] == pytest.approx(cost)
    assert sum(plan["breakdown"]["cost"]["by_category"].values()) == pytest.approx(cost)
    assert sum(row["cost"] for rows in tables.values() for row in rows) == pytest.approx(cost)
    for table, rows in tables.items():
        assert list(rows[0]) == [column.name for column in COLUMNS[table]]
    assert tables["returns"][0]["of"] is None


def test_a_table_is_filtered(api, plan):
    (flow,) = api.read(plan["links"]["flows"], period=3, **{"from": MILL})["items"]
    assert (flow["from"], flow["to"], flow["quantity"]) == (MILL, "town", pytest.approx(125))
    assert [row["site"] for row in api.read(plan["links"]["openings"], opened=True)["items"]] == [MILL]
    assert api.read(plan["links"]["flows"], to="' OR ''='")["items"] == []


def test_a_table_is_paged(api, plan):
    first = api.read(plan["links"]["flows"], limit=2)
    second = api.read(plan["links"]["flows"], limit=2, cursor=first["next"])
    assert [row["period"] for row in first["items"] + second["items"]] == [1, 2, 3]
    assert second["next"] is None


def test_csv_keeps_a_formula_as_text(api, plan):
    rows = read_csv(api.get(plan["links"]["flows"], headers={"Accept": "text/csv"}))
    assert [(row["from"], row["period"]) for row in rows] == [("'" + MILL, period) for period in "123"]


def test_csv_is_paged_by_its_link_header(api, plan):
    first = api.get(plan["links"]["flows"], params={"format": "csv", "limit": 2})
    second = api.get(first.links["next"]["url"])
    assert [row["period"] for row in read_csv(first) + read_csv(second)] == ["1", "2", "3"]
    assert "next" not in second.links


def test_csv_leaves_negative_numbers_as_numbers():
    row = ("-north", 1, True, False, False, 0.0, -5.5, 0.0)
    assert to_csv("openings", [row]).splitlines()[1] == b"'-north,1,true,false,false,0.0,-5.5,0.0"


@pytest.mark.wide(but=["embedded"])
def test_tours_are_read_as_json_and_csv(api):
    job = api.wait(api.submit({"instance": with_pick_up("p", 10), "objectives": ["cost"]}))
    link = api.read(f"/v1/solutions/{api.front(job)['solutions'][0]['id']}")["links"]["tours"]
    legs = api.read(link, tour=1, depot="depot")["items"]
    assert [leg["to"] for leg in legs] == ["r", "q", "p", "depot"]
    assert [leg["load"] for leg in legs] == pytest.approx([12, 8, 4, 10])
    assert sum(leg["cost"] for leg in legs) == legs[0]["tour_cost"] == 100 + 14
    (last,) = read_csv(api.get(link, params={"format": "csv", "from": "p"}))
    assert last == {name: str(value) for name, value in legs[-1].items()}


def test_a_plan_without_tours_has_none_and_an_unknown_table_is_named(api, plan):
    assert api.read(plan["links"]["tours"]) == {"items": [], "next": None}
    response = api.get(f"/v1/solutions/{plan['id']}/flow")
    assert response.status_code == 404
    assert "flows" in response.json()["detail"]


def test_a_plan_without_positions_has_no_geojson(api, plan):
    response = api.get(f"/v1/solutions/{plan['id']}", params={"format": "geojson"})
    assert (response.status_code, "`lat`" in response.json()["detail"]) == (409, True)
