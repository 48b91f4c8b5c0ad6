"""Ways to leave a `continental` job without a front. Each edits the job body, and says where it did."""

from collections.abc import Callable
from typing import Any

Body = dict[str, Any]


def _sites(body: Body, group: str) -> list[Body]:
    return [row for row in body["instance"]["sites"] if row["group"] == group]


def _appended(body: Body, table: str, row: Body) -> str:
    rows = body["instance"].setdefault(table, [])
    rows.append(row)
    return f"/instance/{table}/{len(rows) - 1}"


def _field(body: Body, table: str, row: Body, field: str, value: Any) -> str:
    row[field] = value
    return f"/instance/{table}/{body['instance'][table].index(row)}/{field}"


def _capacity(body: Body, group: str) -> int:
    return sum(row["capacity"] for row in _sites(body, group))


def island(body: Body) -> str:
    lane = {"from": "dc", "to": _sites(body, "customer")[-1]["id"], "item": "oven", "mode": "van"}
    return _appended(body, "lanes", lane | {"allowed": False}) + "/allowed"


def no_way_back(body: Body) -> str:
    lane = {"from": _sites(body, "customer")[0]["id"], "to": "recycler", "item": "used", "mode": "van"}
    return _appended(body, "lanes", lane | {"allowed": False}) + "/allowed"


def small_plants(body: Body) -> str:
    pointers = [_field(body, "sites", x, "capacity", x["capacity"] // 3) for x in _sites(body, "plant")]
    return pointers[0]


def demand_typo(body: Body) -> str:
    row = body["instance"]["demands"][4]
    return _field(body, "demands", row, "quantity", 1000 * _capacity(body, "plant"))


def small_shredders(body: Body) -> str:
    row = next(row for row in body["instance"]["processes"] if row["id"] == "shred")
    return _field(body, "processes", row, "capacity", row["capacity"] // 5)


def few_plants(body: Body) -> str:
    return _appended(body, "limits", {"measure": "open_sites", "site": "plant", "max": 1}) + "/max"


def busy_depot(body: Body) -> str:
    depot = _sites(body, "dc")[1]
    depot["status"] = "open"
    return _field(body, "sites", depot, "min_throughput", 2 * depot["capacity"])


def carbon_cap(body: Body) -> str:
    body["instance"]["carbon"] = {"cap": 1000}
    return "/instance/carbon/cap"


def one_source(body: Body) -> str:
    """One customer wants more than any depot ships. The plants have room for it."""
    largest = max(row["capacity"] for row in _sites(body, "dc"))
    for plant in _sites(body, "plant"):
        plant["capacity"] += largest
    body["instance"]["demands"][0]["quantity"] = round(1.05 * largest / 0.07)
    return _field(body, "sites", _sites(body, "customer")[0], "single_source", True)


def no_recycler(body: Body) -> str:
    body["design"] = {"sites": [row["id"] for group in ("plant", "dc") for row in _sites(body, group)]}
    return "/design"


def scrap_dealer(body: Body) -> str:
    plant = _sites(body, "plant")[0]
    plant["status"], body["objectives"] = "open", ["profit"]
    return _appended(
        body, "processes", {"id": "sell", "site": plant["id"], "inputs": {"metal": 1}, "price": 800}
    )


BREAKAGES: dict[str, Callable[[Body], str]] = {
    each.__name__.replace("_", "-"): each
    for each in (
        *(island, no_way_back, small_plants, demand_typo, small_shredders, few_plants),
        *(busy_depot, carbon_cap, one_source, no_recycler, scrap_dealer),
    )
}
