"""Five objectives, whole trips and single sourcing (Fakhrzad, Talebzadeh and Goodarzian, 2018).

Sizes are the paper's Table 4 and ranges its Table 5. A capacity is raised where one simple plan needs more:
no backlog, customers dealt out to the hubs in turn, and all else shared equally among the sites allowed.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import lane, members, numbered, process, split, suffixed
from greenloop.network.document import Row


class Size(NamedTuple):
    """The dimensions of a `reliability` network."""

    suppliers: int
    plants: int
    hubs: int
    customers: int
    dumps: int
    products: int
    periods: int
    modes: int
    materials: int


SIZES = {
    "small": Size(2, 2, 2, 3, 2, 2, 2, 2, 2),
    "small-1": Size(1, 1, 2, 2, 2, 2, 1, 2, 2),
    "small-2": Size(2, 1, 2, 2, 1, 2, 3, 2, 2),
    "small-3": Size(3, 1, 2, 3, 2, 2, 1, 3, 2),
    "small-4": Size(4, 1, 2, 1, 1, 2, 2, 3, 1),
    "small-5": Size(5, 3, 3, 2, 2, 3, 3, 3, 2),
    "large-1": Size(1, 4, 3, 5, 4, 3, 3, 4, 2),
    "large-2": Size(2, 4, 5, 5, 3, 3, 3, 4, 2),
    "large-3": Size(3, 4, 3, 1, 3, 2, 4, 4, 4),
    "large-4": Size(4, 5, 3, 3, 2, 3, 4, 5, 4),
    "large-5": Size(5, 5, 4, 2, 2, 3, 4, 5, 5),
}

METRICS = {"site_reliability": "max", "transport_reliability": "max", "transit_time": "min"}
STAGES = ("used", "core", "scrap")
RATE = (0.001, 0.5)
"""The range of reliabilities, bills of materials, and the shares that are returned and recovered."""
CAPACITY = (10, 100)
FREIGHT = (50, 100)
FORWARD_WEIGHT = 0.5


def build(size: str, draws: Draws) -> Row:
    """Draw a network of the `reliability` family."""
    return Reliability(SIZES[size], draws).instance()


class Reliability:
    """Draws one `reliability` network. `instance` assembles it from the rows that the other methods give."""

    def __init__(self, size: Size, draws: Draws) -> None:
        self.periods, self.draws = size.periods, draws
        self.products, self.materials = numbered("p", size.products), numbered("raw", size.materials)
        self.modes = numbered("mode", size.modes)
        facilities = {"supplier": size.suppliers, "plant": size.plants, "hub": size.hubs, "dump": size.dumps}
        self.ids = members(facilities | {"customer": size.customers})
        self.max_open = facilities | {group: max(1, facilities[group] - 1) for group in ("supplier", "dump")}
        self.volume = {item: draws.real((3, 5)) for item in self.materials + self.products}
        self.bills = {
            item: {raw: self.by_period(RATE, 3) for raw in self.materials} for item in self.products
        }
        self.returning = {item: draws.real(RATE, 3) for item in self.products}
        self.recoverable = {item: draws.real(RATE, 3) for item in self.products}
        self.demand = np.array(
            [[self.quantities(item) for item in self.products] for _ in self.ids["customer"]]
        )
        """The demand by customer, product and period."""
        self.peak = float(self.demand.sum(axis=0).max())
        self.hub_capacity = {
            hub: self.capacity(self.demand[turn :: size.hubs].sum(axis=0).max())
            for turn, hub in enumerate(self.ids["hub"])
        }

    def instance(self) -> Row:
        return {
            "periods": self.periods,
            "metrics": [{"id": name, "sense": sense} for name, sense in METRICS.items()],
            "items": list(self.items()),
            "modes": [
                {"id": mode, "vehicle_capacity": self.by_period((30, 50)), "whole_trips": True}
                for mode in self.modes
            ],
            "sites": [self.site(site, group) for group, sites in self.ids.items() for site in sites],
            "supplies": [self.supply(*key) for key in product(self.ids["supplier"], self.materials)],
            "demands": list(self.demands()),
            "returns": [
                {"site": "customer", "item": f"{item}_used", "of": item, **self.coming_back(rate)}
                for item, rate in self.returning.items()
            ],
            "processes": list(self.processes()),
            "stocks": [
                {"site": hub, "item": item, "holding_cost": self.by_period((20, 60)), "final": 0}
                for hub, item in product(self.ids["hub"], self.products)
            ],
            "lanes": list(self.lanes()),
            "limits": list(self.limits()),
        }

    def by_period(self, span: Range, digits: int = 2) -> list[float]:
        return self.draws.reals(span, self.periods, digits)

    def capacity(self, needed: float, span: Range = CAPACITY) -> list[int]:
        return [max(drawn, math.ceil(needed)) for drawn in self.draws.wholes(span, self.periods)]

    def quantities(self, item: str) -> list[int]:
        """Draw a demand by period, each large enough to absorb what is recovered from the one before."""
        quantities = self.draws.wholes((1, 20), self.periods)
        for period in range(1, self.periods):
            recovered = quantities[period - 1] * self.returning[item] * self.recoverable[item]
            quantities[period] = max(quantities[period], math.ceil(recovered))
        return quantities

    def items(self) -> Iterator[Row]:
        for item, volume in self.volume.items():
            stages = [f"{item}_{stage}" for stage in STAGES] if item in self.products else []
            yield from ({"id": name, "size": volume} for name in (item, *stages))

    def site(self, site: str, group: str) -> Row:
        if group == "customer":
            return {"id": site, "group": group, "single_source": True, "single_destination": True}
        row: Row = {"id": site, "group": group, "fixed_cost": self.by_period((100, 150))}
        if self.periods > 1:
            row["timing"] = "any"
        if group in ("plant", "hub"):
            row["metrics"] = {"site_reliability": self.draws.real(RATE, 3)}
        return row

    def supply(self, supplier: str, raw: str) -> Row:
        totals = self.demand.sum(axis=0)
        needed = (np.array([bill[raw] for bill in self.bills.values()]) * totals).sum(axis=0).max()
        procuring, price = (
            np.array(self.draws.wholes(span, self.periods)) for span in ((100, 1000), (100, 500))
        )
        reliability = np.array(self.by_period(RATE, 3)) / self.volume[raw] * (1 / totals).sum(axis=0)
        return {
            "site": supplier,
            "item": raw,
            "unit_cost": (procuring + price).tolist(),
            "capacity": self.capacity(needed / self.max_open["supplier"]),
            "metrics": {"site_reliability": reliability.round(5).tolist()},
        }

    def demands(self) -> Iterator[Row]:
        keys = product(self.ids["customer"], self.products)
        for (site, item), quantity in zip(keys, self.demand.reshape(-1, self.periods).tolist(), strict=True):
            shortage = {"shortage": "backlog", "shortage_cost": self.by_period((40, 60))}
            yield {"site": site, "item": item, "quantity": quantity, **(shortage if self.periods > 1 else {})}

    def coming_back(self, rate: float) -> Row:
        """The `rate` and `lag` of a row of returns. They take a period, so a horizon of one has none."""
        return {"rate": rate, "lag": 1} if self.periods > 1 else {"rate": 0}

    def processes(self) -> Iterator[Row]:
        for plant in self.ids["plant"]:
            yield from self.plant_processes(plant)
        for (hub, capacity), item in product(self.hub_capacity.items(), self.products):
            outputs = split(self.recoverable[item], f"{item}_core", f"{item}_scrap")
            yield process(f"inspect_{item}", hub, f"{item}_used", outputs=outputs, capacity=capacity)
        for dump in self.ids["dump"]:
            capacity = self.capacity(self.peak * RATE[1] / self.max_open["dump"], (30, 50))
            for item in self.products:
                cost = self.by_period((10, 50))
                yield process(f"dispose_{item}", dump, f"{item}_scrap", unit_cost=cost, capacity=capacity)

    def plant_processes(self, plant: str) -> Iterator[Row]:
        share = self.peak / self.max_open["plant"]
        making, recovering = self.capacity(share), self.capacity(share * RATE[1] ** 2)
        for item, bill in self.bills.items():
            figures = {"unit_cost": self.by_period((100, 500)), "capacity": making}
            yield {"id": f"make_{item}", "site": plant, "inputs": bill, "outputs": {item: 1}, **figures}
            yield process(f"recover_{item}", plant, f"{item}_core", outputs=bill, capacity=recovering)

    def lanes(self) -> Iterator[Row]:
        used, cores, scrap = (suffixed(self.products, stage) for stage in STAGES)
        yield from self.leg("supplier", "plant", self.materials, time_weight=0)
        yield from self.leg("plant", "hub", self.products, FORWARD_WEIGHT)
        yield from self.leg("hub", "customer", self.products, FORWARD_WEIGHT)
        yield from self.leg("customer", "hub", used, 1 - FORWARD_WEIGHT)
        yield from self.leg("hub", "plant", cores, 1 - FORWARD_WEIGHT)
        yield from self.leg("hub", "dump", scrap, time_weight=0)

    def leg(self, origins: str, destinations: str, items: list[str], time_weight: float) -> Iterator[Row]:
        real = self.draws.real
        for origin, destination, mode in product(self.ids[origins], self.ids[destinations], self.modes):
            link, reliability = {"mode": mode, "trip_cost": real(FREIGHT)}, real(RATE, 3)
            for item in items:
                metrics = {"transport_reliability": reliability, "transit_time": time_weight * real((1, 10))}
                rates = {"unit_cost": real(FREIGHT), "unit_emissions": real((100, 300)), "metrics": metrics}
                yield lane(origin, destination, item, **link, **rates)

    def limits(self) -> Iterator[Row]:
        for group, most in self.max_open.items():
            yield {"measure": "open_sites", "site": group, "max": most}
        for hub, capacity in self.hub_capacity.items():
            yield {"measure": "stock", "site": hub, "weights": "size", "max": capacity}
            for measure, item in product(("inflow", "outflow"), self.products):
                yield {"measure": measure, "site": hub, "item": item, "max": capacity}
