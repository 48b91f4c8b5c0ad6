"""Sites that open and close over time, with quantity discounts, stock and backlog (Rahmaty, 2023).

Sizes are the paper's Table 2 and ranges its Table 1. At every size, the least capacities cover the most
demand and returns, so no range is stretched.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import lane, members, numbered, process, suffixed
from greenloop.network.document import Row


class Size(NamedTuple):
    """The dimensions of a `discounts` network."""

    forward_sites: int
    """The number of suppliers, and likewise of plants, warehouses and hubs."""
    customers: int
    reverse_sites: int
    """The number of repair shops, and likewise of recyclers and dumps."""
    periods: int
    products: int
    materials: int
    modes: int


SIZES = {
    "tiny": Size(3, 4, 2, 3, 2, 2, 2),
    "1": Size(6, 10, 4, 6, 2, 2, 3),
    "2": Size(6, 10, 4, 6, 3, 2, 3),
    "3": Size(6, 10, 4, 8, 2, 3, 3),
    "4": Size(6, 12, 4, 6, 2, 2, 4),
    "5": Size(6, 12, 4, 8, 3, 3, 4),
    "6": Size(10, 15, 6, 10, 3, 3, 3),
    "7": Size(10, 15, 6, 12, 4, 4, 4),
    "8": Size(10, 15, 6, 14, 4, 3, 5),
    "9": Size(10, 16, 6, 12, 3, 4, 4),
    "10": Size(10, 15, 6, 10, 3, 4, 5),
    "11": Size(15, 20, 10, 18, 4, 4, 5),
    "12": Size(15, 20, 10, 18, 4, 5, 5),
    "13": Size(15, 22, 10, 20, 4, 4, 6),
    "14": Size(15, 22, 10, 20, 3, 4, 5),
    "15": Size(15, 20, 10, 18, 3, 4, 6),
}

SITE_COSTS = {
    "fixed_cost": (40_000, 45_000),
    "opening_cost": (2_500_000, 5_000_000),
    "closing_cost": (4_000_000, 6_000_000),
}
OPERATING_COST = (0.5, 1.5)
MATERIAL_RATE = (2.5, 4)
"""The range of both the cost and the emissions of moving a unit of material."""
PRODUCT_RATE = (5, 15)


def build(size: str, draws: Draws) -> Row:
    """Draw a network of the `discounts` family."""
    return Discounts(SIZES[size], draws).instance()


class Discounts:
    """Draws one `discounts` network. `instance` assembles it from the rows that the other methods give."""

    def __init__(self, size: Size, draws: Draws) -> None:
        self.periods, self.draws = size.periods, draws
        self.products, self.materials = numbered("p", size.products), numbered("raw", size.materials)
        self.modes = numbered("truck", size.modes)
        self.ids = members(
            dict.fromkeys(("supplier", "plant", "warehouse", "hub"), size.forward_sites)
            | {"customer": size.customers}
            | dict.fromkeys(("repair", "recycler", "dump"), size.reverse_sites)
        )
        self.bills = {item: {raw: draws.real((1, 3)) for raw in self.materials} for item in self.products}
        self.usable = {raw: self.by_period((0.2, 0.3)) for raw in self.materials}

    def instance(self) -> Row:
        stages = [suffixed(self.products, stage) for stage in ("used", "fixable", "core", "shelf")]
        items = [self.products, *stages, self.materials, suffixed(self.materials, "scrap")]
        return {
            "periods": self.periods,
            "items": [{"id": item} for kind in items for item in kind],
            "modes": [{"id": mode} for mode in self.modes],
            "sites": [self.site(site, group) for group, sites in self.ids.items() for site in sites],
            "supplies": [key | self.offer() for key in self.keys("supplier", self.materials)],
            "demands": [key | self.demand() for key in self.keys("customer", self.products)],
            "returns": [self.returned(**key) for key in self.keys("customer", self.products)],
            "processes": list(self.processes()),
            "stocks": [
                *self.stocks("plant", self.materials, holding=(0.2, 0.5), capacity=(4000, 6000)),
                *self.stocks("warehouse", self.products, holding=(0.8, 1.2), capacity=(2000, 2500)),
            ],
            "lanes": list(self.lanes()),
            "limits": [
                {"measure": "inflow", **key, "max": self.draws.whole((1300, 1500))}
                for key in self.keys("hub", self.products)
            ],
        }

    def by_period(self, span: Range, digits: int = 3) -> list[float]:
        return self.draws.reals(span, self.periods, digits)

    def keys(self, group: str, items: list[str]) -> list[Row]:
        return [{"site": site, "item": item} for site, item in product(self.ids[group], items)]

    def site(self, site: str, group: str) -> Row:
        if group == "customer":
            return {"id": site, "group": group}
        costs = {field: self.draws.wholes(span, self.periods) for field, span in SITE_COSTS.items()}
        return {"id": site, "group": group, "timing": "any", **costs}

    def offer(self) -> Row:
        """A supply's capacity and prices: a list price and two discount levels in each period."""
        prices = [sorted(self.draws.reals((1, 1.5), 3, 3), reverse=True) for _ in range(self.periods)]
        starts = [sorted(self.draws.wholes((4000, 9999), 2)) for _ in range(self.periods)]
        levels = [
            {
                # Adding the level keeps two equal draws apart.
                "min_quantity": [start[level] + level for start in starts],
                "unit_cost": [price[level + 1] for price in prices],
            }
            for level in range(2)
        ]
        capacity = self.draws.whole((12_000, 15_000))
        return {"capacity": capacity, "unit_cost": [price[0] for price in prices], "discounts": levels}

    def demand(self) -> Row:
        quantity, penalty = self.by_period((200, 300), 2), self.by_period((150, 200), 2)
        return {"quantity": quantity, "shortage": "backlog", "shortage_cost": penalty}

    def returned(self, site: str, item: str) -> Row:
        return {
            "site": site,
            "item": f"{item}_used",
            "of": item,
            "rate": self.by_period((0.1, 0.2)),
            "lag": 1,
        }

    def stocks(self, group: str, items: list[str], holding: Range, capacity: Range) -> Iterator[Row]:
        for key in self.keys(group, items):
            yield key | {"holding_cost": self.by_period(holding), "capacity": self.draws.whole(capacity)}

    def processes(self) -> Iterator[Row]:
        for item in self.products:
            make = {"id": f"make_{item}", "site": "plant", "inputs": self.bills[item], "outputs": {item: 1}}
            yield from self.at_each_site(make, capacity=(1600, 2200))
            yield from self.recovery(item)
        for raw in self.materials:
            destroy = process(f"destroy_{raw}", "dump", f"{raw}_scrap")
            yield from self.at_each_site(destroy, capacity=(1000, 1600), cost=(0.5, 1))

    def recovery(self, item: str) -> Iterator[Row]:
        """The processes that inspect, repair and recycle a used product.

        Repaired units that must go by a warehouse are an item of their own until they get there.
        """
        used, fixable, core, shelf = (f"{item}_{stage}" for stage in ("used", "fixable", "core", "shelf"))
        inspected = _divided(1, self.by_period((0.4, 0.5)), fixable, core)
        repaired = _divided(1, self.by_period((0.4, 0.5)), item, shelf)
        recycled: Row = {}
        for raw, units in self.bills[item].items():
            recycled |= _divided(units, self.usable[raw], raw, f"{raw}_scrap")
        yield from self.at_each_site(process(f"inspect_{item}", "hub", used, outputs=inspected), (200, 300))
        yield from self.at_each_site(
            process(f"repair_{item}", "repair", fixable, outputs=repaired), (200, 250)
        )
        yield from self.at_each_site(
            process(f"recycle_{item}", "recycler", core, outputs=recycled), (200, 250)
        )
        yield process(f"shelve_{item}", "warehouse", shelf, outputs={item: 1})

    def at_each_site(self, recipe: Row, capacity: Range, cost: Range = OPERATING_COST) -> Iterator[Row]:
        yield recipe
        for site in self.ids[recipe["site"]]:
            figures = {"unit_cost": self.by_period(cost), "capacity": self.draws.whole(capacity)}
            yield {"id": recipe["id"], "site": site, **figures}

    def lanes(self) -> Iterator[Row]:
        yield from self.leg("supplier", "plant", self.materials, MATERIAL_RATE)
        yield from self.leg("plant", "warehouse", self.products)
        yield from self.leg("warehouse", "hub", self.products)
        yield from self.deliveries()
        yield from self.leg("customer", "hub", suffixed(self.products, "used"))
        yield from self.leg("hub", "repair", suffixed(self.products, "fixable"))
        yield from self.leg("hub", "recycler", suffixed(self.products, "core"))
        yield from self.leg("repair", "hub", self.products)
        yield from self.leg("repair", "warehouse", suffixed(self.products, "shelf"))
        yield from self.leg("recycler", "plant", self.materials, MATERIAL_RATE)
        yield from self.leg("recycler", "dump", suffixed(self.materials, "scrap"), MATERIAL_RATE)

    def deliveries(self) -> Iterator[Row]:
        """The lanes from hubs to customers, whose cost includes the hub's cost of distribution."""
        handling = {key: self.draws.real(OPERATING_COST) for key in product(self.ids["hub"], self.products)}
        for row in self.leg("hub", "customer", self.products):
            yield row | {"unit_cost": round(row["unit_cost"] + handling[row["from"], row["item"]], 2)}

    def leg(
        self, origins: str, destinations: str, items: list[str], rate: Range = PRODUCT_RATE
    ) -> Iterator[Row]:
        real = self.draws.real
        for *key, mode in product(self.ids[origins], self.ids[destinations], items, self.modes):
            yield lane(*key, mode=mode, unit_cost=real(rate), unit_emissions=real(rate))


def _divided(units: float, shares: list[float], first: str, rest: str) -> Row:
    return {
        first: [round(units * share, 5) for share in shares],
        rest: [round(units * (1 - share), 5) for share in shares],
    }
