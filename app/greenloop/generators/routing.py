"""Two levels of vehicle tours, with returns picked up for recycling (Zarean Dowlat Abadi et al., 2022).

The sizes are the paper's Tables 1 and 3. It prints no data, so the figures are ours: see docs/papers.md.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import lane, numbered, process
from greenloop.network.document import Row


class Size(NamedTuple):
    """The dimensions of a `routing` network. None stands for any number of vehicles."""

    plants: int
    depots: int
    retailers: int
    recyclers: int
    trucks: int | None = None
    vans: int | None = None


SIZES = {
    "1": Size(2, 2, 3, 2),
    "2": Size(3, 4, 3, 3),
    "3": Size(4, 5, 4, 4),
    "4": Size(7, 7, 6, 4),
    "5": Size(9, 8, 7, 5),
    "6": Size(11, 12, 10, 8),
    "S1": Size(14, 11, 13, 6, 12, 15),
    "S2": Size(19, 22, 21, 9, 19, 18),
    "S3": Size(17, 32, 34, 16, 33, 39),
    "S4": Size(10, 21, 23, 11, 23, 27),
    "S5": Size(13, 24, 23, 14, 29, 27),
    "S6": Size(19, 25, 29, 16, 33, 31),
    "M7": Size(23, 30, 32, 14, 29, 30),
    "M8": Size(31, 25, 24, 12, 26, 27),
    "M9": Size(26, 10, 9, 4, 9, 7),
    "M10": Size(30, 17, 20, 12, 28, 19),
    "M11": Size(23, 28, 29, 14, 30, 30),
    "M12": Size(32, 35, 37, 19, 40, 37),
    "L13": Size(18, 41, 46, 22, 45, 52),
    "L14": Size(41, 44, 45, 23, 48, 47),
    "L15": Size(28, 30, 36, 20, 41, 38),
    "L16": Size(31, 28, 27, 13, 27, 27),
    "L17": Size(44, 39, 37, 17, 36, 37),
    "L18": Size(35, 35, 35, 16, 34, 39),
}

PRODUCTS = numbered("p", 3)
MAP_SIDE = 200
DEMAND = (5, 15)
DEPOTS_A_TRUCK = 3
SPARE_PLANTS, SPARE_DEPOTS = 1, 2
CAPACITY_MARGIN = (1, 1.25)
NOISE = (0.9, 1.1)

TRUCK = {"trip_cost": 300, "trip_cost_per_distance": 2, "trip_emissions_per_distance": 0.9}
VAN = {"trip_cost": 100, "trip_cost_per_distance": 1, "trip_emissions_per_distance": 0.3}
VAN_CAPACITY = 100
"""Any two retailers fit, which keeps the tours within Table 3's numbers of vans."""

Spans = dict[str, Range]
"""For each field, its values at the dirtiest site and at the cleanest."""

PLANT: Spans = {"opening_cost": (1500, 3500), "opening_emissions": (900, 200)}
MAKING: Spans = {"unit_cost": (8, 12), "unit_emissions": (6, 2)}
DEPOT: Spans = {
    "opening_cost": (400, 1000),
    "opening_emissions": (300, 60),
    "handling_cost": (1, 2),
    "handling_emissions": (0.8, 0.2),
}

ROUTES = {
    ("plant", "dc", "product"): "truck",
    ("dc", "retailer", "product"): "van",
    ("retailer", "dc", "used"): "van",
    ("dc", "recycler", "used"): "freight",
    ("recycler", "plant", "recyclate"): "truck",
}


class Districts(NamedTuple):
    """A split of the retailers into groups, one for each depot, by which capacities are made feasible."""

    depots: int
    load: int
    """The demand of the heaviest group."""

    @classmethod
    def of(cls, loads: list[int]) -> "Districts":
        count = math.ceil(math.sqrt(len(loads)))
        return cls(count, max(sum(loads[first::count]) for first in range(count)))

    @property
    def plants(self) -> int:
        return math.ceil(self.depots / DEPOTS_A_TRUCK)

    @property
    def truck_load(self) -> int:
        return DEPOTS_A_TRUCK * self.load


def build(size_name: str, draws: Draws) -> Row:
    """Draw a network of the `routing` family."""
    size = SIZES[size_name]
    orders = {site: draws.wholes(DEMAND, len(PRODUCTS)) for site in numbered("retailer", size.retailers)}
    districts = Districts.of([sum(order) for order in orders.values()])
    returned, recyclable = draws.real((0.2, 0.4)), draws.real((0.6, 0.9))
    plants, recyclers = _cleanliness("plant", size.plants), numbered("recycler", size.recyclers)
    supplies = [row for plant, clean in plants.items() for row in _making(plant, clean, draws)]
    return {
        "units": {"currency": "USD", "emissions": "kg CO2", "distance": "km"},
        "items": [
            *({"id": item, "group": "product"} for item in PRODUCTS),
            {"id": "used"},
            {"id": "recyclate"},
        ],
        "modes": [
            _fleet("truck", "plant", size.trucks, districts.truck_load) | TRUCK,
            _fleet("van", "dc", size.vans, VAN_CAPACITY) | VAN,
            {"id": "freight", "cost_per_distance": 0.02, "emissions_per_distance": 0.005},
        ],
        "sites": [
            *_candidates("plant", size.plants, PLANT, districts.truck_load, draws),
            *_candidates("dc", size.depots, DEPOT, districts.load * (1 + returned), draws),
            *(_site(site, "retailer", draws, fixed_cost=draws.whole((20, 50))) for site in orders),
            *(_site(site, "recycler", draws, status="open") for site in recyclers),
        ],
        "supplies": supplies,
        "demands": [
            {"site": site, "item": item, "quantity": quantity}
            for site, order in orders.items()
            for item, quantity in zip(PRODUCTS, order, strict=True)
        ],
        "returns": [{"site": "retailer", "item": "used", "of": "product", "rate": returned}],
        "processes": [
            *(_recycling(site, recyclable, draws) for site in recyclers),
            *(_remaking(supply, draws) for supply in supplies),
        ],
        "lanes": [lane(*route, mode=mode) for route, mode in ROUTES.items()],
        "limits": [
            _cap("plant", districts.plants + SPARE_PLANTS),
            _cap("dc", districts.depots + SPARE_DEPOTS),
        ],
    }


def _fleet(mode: str, depots: str, vehicles: int | None, capacity: int) -> Row:
    tours = {"depots": depots, **({"vehicles": vehicles} if vehicles else {})}
    return {"id": mode, "tours": tours, "vehicle_capacity": capacity}


def _cleanliness(group: str, count: int) -> dict[str, float]:
    """A score for each site, spread evenly from 0 to 1, so that cost and emissions always conflict."""
    return {site: rank / (count - 1) for rank, site in enumerate(numbered(group, count))}


def _figures(spans: Spans, clean: float, draws: Draws) -> dict[str, float]:
    return {
        field: round((dirtiest + clean * (cleanest - dirtiest)) * draws.real(NOISE, 4), 2)
        for field, (dirtiest, cleanest) in spans.items()
    }


def _site(site: str, group: str, draws: Draws, **fields: object) -> Row:
    return {"id": site, "group": group, **draws.point(MAP_SIDE), **fields}


def _candidates(group: str, count: int, spans: Spans, load: float, draws: Draws) -> Iterator[Row]:
    for site, clean in _cleanliness(group, count).items():
        capacity = math.ceil(load * draws.real(CAPACITY_MARGIN))
        yield _site(site, group, draws, capacity=capacity, **_figures(spans, clean, draws))


def _making(plant: str, clean: float, draws: Draws) -> Iterator[Row]:
    """A plant's supply rows, which stand for production from raw material that the paper does not model."""
    for item in PRODUCTS:
        yield {"site": plant, "item": item, **_figures(MAKING, clean, draws)}


def _remaking(supply: Row, draws: Draws) -> Row:
    """The process that makes a supply's product from recyclate: cheaper, with the same emission rate."""
    return process(
        f"remake_{supply['item']}",
        supply["site"],
        "recyclate",
        outputs={supply["item"]: 1},
        unit_cost=round(supply["unit_cost"] * draws.real((0.5, 0.7)), 2),
        unit_emissions=supply["unit_emissions"],
    )


def _recycling(site: str, recyclable: float, draws: Draws) -> Row:
    return process("recycle", site, "used", outputs={"recyclate": recyclable}, unit_cost=draws.real((1, 4)))


def _cap(group: str, most: int) -> Row:
    return {"id": f"most_{group}s", "measure": "open_sites", "site": group, "max": most}
