"""Online and traditional retailers, with a second market for defects (JIEI 18(1), 2022).

Sizes and ranges are those of the paper's supplementary tables. docs/papers.md says what is ours.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import lane, members, numbered, process
from greenloop.network.document import Row


@dataclass(frozen=True)
class Market:
    """The number of buyers of one kind, and the ranges of their demand, returns and prices."""

    buyers: int
    demand: Range
    returns: Range
    price: Range


@dataclass(frozen=True)
class Size:
    """The dimensions and parameter ranges of an `omnichannel` network."""

    plants: int
    others: int
    """The number of products, and of sites in each remaining group."""
    customers: Market
    outlets: Market
    production_cost: Range
    defect_rate: Range
    shortage_cost: Range
    plant_opening: Range
    other_opening: Range


SIZES = {
    "small": Size(
        plants=3,
        others=2,
        customers=Market(5, demand=(76, 111), returns=(10, 40), price=(535, 685)),
        outlets=Market(3, demand=(4, 14), returns=(2, 11), price=(325, 480)),
        production_cost=(30, 42),
        defect_rate=(0.13, 0.15),
        shortage_cost=(20, 33),
        plant_opening=(35_100, 39_100),
        other_opening=(28_000, 28_000),
    ),
    "medium": Size(
        plants=6,
        others=4,
        customers=Market(10, demand=(65, 78), returns=(10, 40), price=(205, 291)),
        outlets=Market(5, demand=(9, 15), returns=(2, 9), price=(233, 272)),
        production_cost=(30, 39),
        defect_rate=(0.13, 0.15),
        shortage_cost=(21, 37),
        plant_opening=(17_100, 18_000),
        other_opening=(9_800, 10_500),
    ),
    "large": Size(
        plants=7,
        others=5,
        customers=Market(15, demand=(100, 109), returns=(45, 58), price=(220, 300)),
        outlets=Market(6, demand=(7, 15), returns=(2, 7), price=(203, 264)),
        production_cost=(30, 37),
        defect_rate=(0.19, 0.65),
        shortage_cost=(22, 40),
        plant_opening=(17_100, 18_000),
        other_opening=(9_800, 10_700),
    ),
}

EMISSION_CAP = 70_000
MAP_SIDE = 100
SORTED_SHARES = {"scrap": 0.2, "fixable": 0.5, "core": 0.3}
HEADROOM = 2
"""The ratio of a group's capacity to the most that it can be asked to handle."""

ROUTES = (
    ("plant", "dc", "new"),
    ("plant", "dc", "defect"),
    ("dc", "retailer", "new"),
    ("dc", "retailer", "defect"),
    ("retailer", "customer", "new"),
    ("retailer", "outlet", "defect"),
    ("customer", "collect", "used"),
    ("outlet", "collect", "used"),
    ("collect", "dump", "scrap"),
    ("collect", "repair", "fixable"),
    ("collect", "plant", "core"),
    ("repair", "retailer", "new"),
)


def build(size: str, draws: Draws) -> Row:
    """Draw a network of the `omnichannel` family."""
    return Omnichannel(SIZES[size], draws).instance()


class Omnichannel:
    """Draws one `omnichannel` network. `instance` assembles it from the rows that the other methods give."""

    def __init__(self, size: Size, draws: Draws) -> None:
        self.size, self.draws = size, draws
        self.products = numbered("p", size.others)
        self.markets = {"customer": size.customers, "outlet": size.outlets}
        self.ids = members(
            {"plant": size.plants}
            | dict.fromkeys(("dc", "collect", "repair", "web", "shop", "dump"), size.others)
            | {group: market.buyers for group, market in self.markets.items()}
        )
        self.retailers = self.ids["web"] + self.ids["shop"]
        self.prices = {
            (retailer, group, item): draws.real(market.price)
            for retailer, (group, market), item in product(
                self.retailers, self.markets.items(), self.products
            )
        }
        self.mean_demand = sum(m.buyers * sum(m.demand) / 2 for m in self.markets.values())
        self.max_returns = sum(m.buyers * m.returns[1] for m in self.markets.values())

    def instance(self) -> Row:
        demands, returns = zip(*self.buyers(), strict=True)
        return {
            "carbon": {"cap": EMISSION_CAP},
            "items": list(self.items()),
            "modes": [{"id": "road", "cost_per_distance": 0.35, "emissions_per_distance": 0.008}],
            "sites": [self.site(site, group) for group, sites in self.ids.items() for site in sites],
            "demands": list(demands),
            "returns": list(returns),
            "processes": [
                row for item in self.products for row in (*self.making(item), *self.recovery(item))
            ],
            "lanes": [*(lane(*route) for route in ROUTES), *self.sales()],
            "limits": [*self.capacities(), *map(self.budget, self.retailers)],
        }

    def items(self) -> Iterator[Row]:
        for item in self.products:
            yield {"id": item, "group": "new"}
            yield from (
                {"id": f"{item}_{kind}", "group": kind} for kind in ("defect", "used", *SORTED_SHARES)
            )

    def site(self, site: str, group: str) -> Row:
        row: Row = {"id": site, "group": [group, "retailer"] if site in self.retailers else group}
        row |= self.draws.point(MAP_SIDE)
        if group in ("plant", "dc", "collect", "repair"):
            opening = self.size.plant_opening if group == "plant" else self.size.other_opening
            return row | {"opening_cost": self.draws.whole(opening)}
        return row | {"status": "open"}

    def buyers(self) -> Iterator[tuple[Row, Row]]:
        """Each buyer's rows of demand and returns. `min_fill` keeps returns within what is delivered."""
        for group, market in self.markets.items():
            for site, item in product(self.ids[group], self.products):
                wanted = self.draws.whole(market.demand)
                returned = min(self.draws.whole(market.returns), wanted)
                demand = {
                    "site": site,
                    "item": _sold_to(group, item),
                    "quantity": wanted,
                    "shortage": "lost",
                    "shortage_cost": self.draws.real(self.size.shortage_cost),
                    "min_fill": math.ceil(10_000 * returned / wanted) / 10_000,
                }
                if demand["min_fill"] == 1:
                    del demand["shortage_cost"]
                yield demand, {"site": site, "item": f"{item}_used", "quantity": returned}

    def making(self, item: str) -> Iterator[Row]:
        real = self.draws.real
        for plant in self.ids["plant"]:
            defects = real(self.size.defect_rate, 3)
            outputs = {item: round(1 - defects, 3), f"{item}_defect": defects}
            making = {"unit_cost": real(self.size.production_cost), "unit_emissions": real((1, 3))}
            recycling = {"unit_cost": real((10, 20)), "unit_emissions": real((0.4, 0.9), 3)}
            yield {"id": f"make_{item}", "site": plant, "outputs": dict(outputs), **making}
            yield process(f"recycle_{item}", plant, f"{item}_core", outputs=outputs, **recycling)
        yield process(f"write_off_{item}", "plant", f"{item}_defect", unit_cost=4)

    def recovery(self, item: str) -> Iterator[Row]:
        shares = {f"{item}_{kind}": share for kind, share in SORTED_SHARES.items()}
        capacity = self.for_each_site(self.max_returns)
        yield process(f"sort_{item}", "collect", f"{item}_used", outputs=shares, capacity=capacity)
        repair = self.treatment(f"repair_{item}", "repair", item, "fixable", (8, 14))
        yield repair | {"outputs": {item: 1}}
        yield self.treatment(f"dispose_{item}", "dump", item, "scrap", (3, 6))

    def treatment(self, name: str, group: str, item: str, kind: str, cost: Range) -> Row:
        capacity = self.for_each_site(self.max_returns * SORTED_SHARES[kind])
        return process(name, group, f"{item}_{kind}", unit_cost=self.draws.real(cost), capacity=capacity)

    def for_each_site(self, total: float) -> int:
        return math.ceil(HEADROOM * total / self.size.others)

    def sales(self) -> Iterator[Row]:
        for (retailer, group, item), price in self.prices.items():
            yield lane(retailer, group, _sold_to(group, item), price=price)

    def capacities(self) -> Iterator[Row]:
        for item in self.products:
            for plant in self.ids["plant"]:
                most = round(self.draws.real((1.2, 2)) * self.mean_demand / self.size.plants)
                runs = [f"make_{item}", f"recycle_{item}"]
                yield {"measure": "runs", "site": plant, "process": runs, "max": most}
            most = self.for_each_site(self.mean_demand)
            yield {"measure": "inflow", "site": "dc", "item": [item, f"{item}_defect"], "max": most}

    def budget(self, retailer: str) -> Row:
        """A retailer's purchasing limit.

        Each can bind, and together they buy the mean demand at any price.
        """
        everything = self.mean_demand * len(self.products) * self.size.outlets.price[1]
        weights = {
            _sold_to(group, item): self.prices[retailer, "outlet", item]
            for item, group in product(self.products, self.markets)
        }
        most = round(self.draws.real((1.1, 1.7)) * everything / len(self.retailers))
        return {
            "id": f"budget_{retailer}",
            "measure": "inflow",
            "site": retailer,
            "max": most,
            "weights": weights,
        }


def _sold_to(group: str, item: str) -> str:
    return item if group == "customer" else f"{item}_defect"
