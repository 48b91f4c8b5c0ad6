"""The `continental` family: one year of an appliance maker, who chooses its plants, depots and recyclers."""

import math
from collections.abc import Iterator

import numpy as np

from greenloop.generators.draws import Draws, Range
from greenloop.generators.geography import Continent, nearest, radius_holding
from greenloop.generators.rows import lane, members, process
from greenloop.network.arrays import Floats
from greenloop.network.document import Row

TONNES = {"washer": 0.07, "fridge": 0.06, "oven": 0.04}
RETURN_RATE = 0.3
ROAD_CIRCUITY = 1.25
FULLY_CONNECTED = 1000
"""Up to this many customers, every depot and recycler can serve each of them."""
THINNING = 0.65
"""Past `FULLY_CONNECTED`, the share of customer lanes falls with this power of the number of customers."""


def build(size: str, draws: Draws) -> Row:
    """Draw a network of the `continental` family. The size is the number of customers."""
    return Continental(int(size), draws).instance()


def site_counts(customers: int) -> dict[str, int]:
    """The number of sites in each group, which grows with the customers and then with their square root."""
    scale = min(customers, math.sqrt(customers * FULLY_CONNECTED))
    counts = {"plant": max(min(scale / 50, 10), scale / 100), "dc": scale / 10, "recycler": scale / 25}
    return {group: max(3, round(count)) for group, count in counts.items()} | {"customer": customers}


class Continental:
    """Draws one `continental` network. `instance` assembles it from the rows that the other methods give."""

    def __init__(self, customers: int, draws: Draws) -> None:
        self.draws = draws
        self.ids = members(site_counts(customers))
        continent = Continent(draws)
        self.places = {group: continent.places(len(sites)) for group, sites in self.ids.items()}
        self.demand = np.array(
            [[math.ceil(math.exp(draws.normal(6, 0.7))) for _ in TONNES] for _ in range(customers)]
        )
        self.tonnes = (self.demand * list(TONNES.values())).sum(axis=1)
        self.returned = self.demand.sum(axis=1) * RETURN_RATE
        self.is_thinned = customers > FULLY_CONNECTED

    def instance(self) -> Row:
        return {
            "units": {"currency": "EUR", "emissions": "kg CO2e", "distance": "km"},
            "items": [
                *({"id": item, "group": "appliance", "size": size} for item, size in TONNES.items()),
                {"id": "used", "size": 0.06},
                {"id": "metal"},
            ],
            "modes": [
                _mode("van", 0.9, 0.3, ROAD_CIRCUITY),
                _mode("lorry", 0.12, 0.09, ROAD_CIRCUITY),
                _mode("rail", 0.07, 0.02, 1.4),
            ],
            "sites": [*self.plants(), *self.depots(), *self.recyclers(), *self.located("customer")],
            "supplies": [{"site": "plant", "item": "metal", "unit_cost": 700, "unit_emissions": 180}],
            "demands": [
                {"site": site, "item": item, "quantity": quantity}
                for site, quantities in zip(self.ids["customer"], self.demand.tolist(), strict=True)
                for item, quantity in zip(TONNES, quantities, strict=True)
            ],
            "returns": [{"site": "customer", "item": "used", "of": "appliance", "rate": RETURN_RATE}],
            "processes": [*self.making(), *self.shredding()],
            "lanes": [
                lane("plant", "dc", "appliance", mode="lorry"),
                lane("plant", "dc", "appliance", mode="rail", unit_cost=3),
                lane("dc", "customer", "appliance", mode="van", **self.reach("dc")),
                lane("customer", "recycler", "used", mode="van", **self.reach("recycler")),
                lane("recycler", "plant", "metal", mode="lorry"),
            ],
        }

    def located(self, group: str) -> Iterator[Row]:
        for site, (lat, lon) in zip(self.ids[group], self.places[group].tolist(), strict=True):
            yield {"id": site, "group": group, "lat": lat, "lon": lon}

    def scaled(self, group: str, load: Floats, factor: Range) -> int:
        """A random multiple of the load that each site of a group would have if all shared it equally."""
        return math.ceil(self.draws.real(factor, 4) * load.sum() / len(self.ids[group]))

    def plants(self) -> Iterator[Row]:
        for row in self.located("plant"):
            factors = {"fixed_cost": (105, 175), "closing_cost": (35, 35), "capacity": (1.6, 2.1)}
            yield row | {"status": "existing"} | self.figures("plant", self.tonnes, factors)

    def depots(self) -> Iterator[Row]:
        factors = {"fixed_cost": (140, 250), "fixed_emissions": (5, 21), "capacity": (3.3, 6.4)}
        for row, least in zip(self.located("dc"), self.min_capacities("dc", self.tonnes), strict=True):
            row |= self.figures("dc", self.tonnes, factors)
            yield row | {"capacity": max(row["capacity"], least), "handling_cost": self.draws.real((20, 40))}

    def recyclers(self) -> Iterator[Row]:
        factors = {"fixed_cost": (6.7, 13.4), "fixed_emissions": (0.34, 1.3)}
        return (row | self.figures("recycler", self.returned, factors) for row in self.located("recycler"))

    def figures(self, group: str, load: Floats, factors: dict[str, Range]) -> Row:
        return {field: self.scaled(group, load, factor) for field, factor in factors.items()}

    def making(self) -> Iterator[Row]:
        for plant in self.ids["plant"]:
            for item in TONNES:
                recipe = {"inputs": {"metal": 0.035}, "outputs": {item: 1}}
                rates = {"unit_cost": self.draws.real((20, 30)), "unit_emissions": self.draws.real((3, 8))}
                yield {"id": f"make_{item}", "site": plant, **recipe, **rates}

    def shredding(self) -> Iterator[Row]:
        capacity = self.scaled("recycler", self.returned, (4, 4))
        figures = {"unit_cost": 4, "unit_emissions": 1, "capacity": capacity}
        yield process("shred", "recycler", "used", outputs={"metal": 0.03}, **figures)
        for site, least in zip(
            self.ids["recycler"], self.min_capacities("recycler", self.returned), strict=True
        ):
            if least > capacity:
                yield {"id": "shred", "site": site, "capacity": least}

    def min_capacities(self, group: str, load: Floats) -> list[int]:
        """Each site's minimum capacity where lanes are thinned: enough for all customers nearest to it."""
        count = len(self.ids[group])
        if not self.is_thinned:
            return [0] * count
        chosen, _ = nearest(self.places["customer"], self.places[group])
        return [math.ceil(total) for total in np.bincount(chosen, weights=load, minlength=count)]

    def reach(self, group: str) -> Row:
        """The `max_distance` that thins a group's customer lanes. Each customer keeps its nearest site."""
        if not self.is_thinned:
            return {}
        customers, sites = self.places["customer"], self.places[group]
        wanted = radius_holding((FULLY_CONNECTED / len(customers)) ** THINNING, customers, sites)
        _, needed = nearest(customers, sites)
        return {"max_distance": math.ceil(max(wanted, needed) * ROAD_CIRCUITY) + 1}


def _mode(name: str, cost: float, emissions: float, circuity: float) -> Row:
    return {"id": name, "cost_per_distance": cost, "emissions_per_distance": emissions, "circuity": circuity}
