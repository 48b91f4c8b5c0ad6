"""Two-stage capacitated facility location with several products (Mauri et al., 2021).

Plants ship to depots, and depots to customers. Capacities are by product, and a demand may be split.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.readers.location import Matrix
from benchmarks.readers.numbers import Numbers

Row = dict[str, Any]


@dataclass(frozen=True)
class _Stage:
    """The sites of one group, and their lanes to the next group."""

    group: str
    next_group: str
    sites: Matrix
    """By site: its capacity for each product, and then its fixed cost."""
    costs: list[Matrix]
    """By product, site and destination: the cost of a unit."""

    @classmethod
    def read(cls, numbers: Numbers, group: str, next_group: str, shape: tuple[int, int, int]) -> "_Stage":
        products, count, destinations = shape
        sites = numbers.matrix(count, products + 1, f"a {group}'s capacity or fixed cost")
        what = f"a cost from a {group} to a {next_group}"
        return cls(
            group, next_group, sites, [numbers.matrix(count, destinations, what) for _ in range(products)]
        )

    def site_rows(self) -> Iterator[Row]:
        for k, site in enumerate(self.sites, 1):
            yield {"id": f"{self.group}{k}", "group": self.group, "fixed_cost": site[-1]}

    def capacity_rows(self, field: str) -> Iterator[Row]:
        return _by_product(self.group, [site[:-1] for site in self.sites], field)

    def lane_rows(self) -> Iterator[Row]:
        for product, costs in enumerate(self.costs, 1):
            for k, row in enumerate(costs, 1):
                start = {"from": f"{self.group}{k}", "item": f"product{product}"}
                yield from (
                    start | {"to": f"{self.next_group}{j}", "unit_cost": c} for j, c in enumerate(row, 1)
                )


def read_mauri(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    plant_count, depot_count, customers, products = (
        numbers.count(f"the number of {what}") for what in ("plants", "depots", "customers", "products")
    )
    demands = numbers.matrix(customers, products, "a demand")
    plants = _Stage.read(numbers, "plant", "depot", (products, plant_count, depot_count))
    depots = _Stage.read(numbers, "depot", "customer", (products, depot_count, customers))
    numbers.finish()
    customer_rows = ({"id": f"customer{k + 1}", "group": "customer"} for k in range(customers))
    instance = {
        "name": path.stem,
        "items": [{"id": f"product{k + 1}"} for k in range(products)],
        "sites": [*plants.site_rows(), *depots.site_rows(), *customer_rows],
        "supplies": list(plants.capacity_rows("capacity")),
        "demands": list(_by_product("customer", demands, "quantity")),
        "lanes": [*plants.lane_rows(), *depots.lane_rows()],
        "limits": [{"measure": "outflow"} | row for row in depots.capacity_rows("max")],
    }
    return {"name": path.stem, "objectives": ["cost"], "instance": instance}


def _by_product(group: str, amounts: Matrix, field: str) -> Iterator[Row]:
    for k, row in enumerate(amounts, 1):
        yield from ({"site": f"{group}{k}", "item": f"product{p}", field: a} for p, a in enumerate(row, 1))
