"""The `retail` family: twelve months of a chain of stores, which chooses its central and regional depots."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from greenloop.generators.draws import Draws
from greenloop.generators.rows import members
from greenloop.network.arrays import Floats
from greenloop.network.document import Row

MONTHS = 12
SIDE = 800
"""Of the square that holds the sites, in km."""
CIRCUITY = 1.25
TRUCK = {
    "id": "truck",
    "vehicle_capacity": 33,
    "whole_trips": True,
    "trip_cost": 70,
    "trip_cost_per_distance": 1.15,
    "trip_emissions_per_distance": 0.85,
}
VAN = {"id": "van", "cost_per_distance": 0.1, "emissions_per_distance": 0.045}


class Size(NamedTuple):
    """The numbers of items, and of the sites in each group."""

    item: int
    plant: int
    central: int
    regional: int
    store: int


SIZES = {
    "small": Size(item=3, plant=3, central=3, regional=5, store=40),
    "medium": Size(item=8, plant=3, central=3, regional=12, store=100),
    "large": Size(item=20, plant=3, central=5, regional=15, store=300),
}


def build(size: str, draws: Draws) -> Row:
    """Draw a network of the `retail` family."""
    return Retail(SIZES[size], draws).instance()


class Retail:
    """Draws one `retail` network, which has a plan with every depot open and no stock."""

    def __init__(self, size: Size, draws: Draws) -> None:
        self.draws = draws
        self.ids = members(size._asdict())
        self.pallets = draws.reals((0.5, 1.5), size.item)
        self.demand = np.stack([self.item_demand() for _ in range(size.item)], axis=1)
        """By store, item and month."""
        self.store_peaks = np.einsum("sim,i->sm", self.demand, self.pallets).max(axis=1)
        """The pallets that each store takes in its busiest month."""

    def instance(self) -> Row:
        return {
            "periods": MONTHS,
            "units": {"currency": "EUR", "emissions": "kg CO2e", "distance": "km"},
            "items": [
                {"id": item, "group": "goods", "size": size}
                for item, size in zip(self.ids["item"], self.pallets, strict=True)
            ],
            "modes": [mode | {"circuity": CIRCUITY} for mode in (TRUCK, VAN)],
            "sites": [
                *(row | {"status": "open"} for row in self.located("plant")),
                *self.central_depots(),
                *self.regional_depots(),
                *(row | {"single_source": True} for row in self.located("store")),
            ],
            "supplies": list(self.supplies()),
            "demands": [
                {"site": store, "item": item, "quantity": months}
                for store, by_item in zip(self.ids["store"], self.demand.tolist(), strict=True)
                for item, months in zip(self.ids["item"], by_item, strict=True)
            ],
            "stocks": [
                {"site": "central", "item": "goods", "holding_cost": 0.7, "holding_emissions": 0.1},
                {"site": "regional", "item": "goods", "holding_cost": 1.3, "holding_emissions": 0.2},
            ],
            "lanes": [
                {"from": "plant", "to": "central", "mode": "truck"},
                {"from": "central", "to": "regional", "mode": "truck"},
                {"from": "regional", "to": "store", "mode": "van"},
            ],
        }

    def item_demand(self) -> Floats:
        """One item's demand by store and month: a yearly wave that peaks in autumn or winter, with noise."""
        stores = len(self.ids["store"])
        peak, swing = self.draws.real((8, 11)), self.draws.real((0.15, 0.35))
        season = [1 + swing * math.cos(2 * math.pi * (month - peak) / MONTHS) for month in range(MONTHS)]
        usual = np.outer(self.draws.reals((3, 25), stores), season)
        return (usual * np.reshape(self.draws.reals((0.9, 1.1), usual.size), usual.shape)).round(1)

    def located(self, group: str) -> Iterator[Row]:
        return ({"id": site, "group": group, **self.draws.point(SIDE)} for site in self.ids[group])

    def central_depots(self) -> Iterator[Row]:
        """Any two of them can ship all of the busiest month's pallets."""
        peak = self.store_peaks.sum()
        for row in self.located("central"):
            yield row | {
                "fixed_cost": round(peak * self.draws.real((1.6, 2.6))),
                "fixed_emissions": round(peak * self.draws.real((0.7, 1.3))),
                "capacity": math.ceil(peak * self.draws.real((0.65, 0.9))),
                "handling_cost": self.draws.real((1, 1.5)),
            }

    def regional_depots(self) -> Iterator[Row]:
        """Each holds an equal share and one store more, so every store fits in the least loaded one."""
        share = self.store_peaks.sum() / len(self.ids["regional"])
        least = share + self.store_peaks.max()
        for row in self.located("regional"):
            yield row | {
                "fixed_cost": round(share * self.draws.real((4.5, 8))),
                "fixed_emissions": round(share * self.draws.real((0.8, 2.5))),
                "capacity": math.ceil(max(least, share * self.draws.real((2.2, 3.1)))),
                "handling_cost": self.draws.real((2, 3)),
            }

    def supplies(self) -> Iterator[Row]:
        """Each plant is dearer and cleaner than the one before. Together they meet every item's peak."""
        plants = self.ids["plant"]
        shares = self.demand.sum(axis=0).max(axis=1) / len(plants)
        for rank, plant in enumerate(plants):
            for item, share in zip(self.ids["item"], shares.tolist(), strict=True):
                yield {
                    "site": plant,
                    "item": item,
                    "unit_cost": self.draws.real((29 + 4 * rank, 33 + 4 * rank)),
                    "unit_emissions": self.draws.real((15 * 0.7**rank, 19 * 0.7**rank)),
                    "capacity": math.ceil(share * self.draws.real((1.1, 1.4))),
                }
