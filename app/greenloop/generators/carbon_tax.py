"""Fuzzy demand, a carbon tax, buy-back and resale to suppliers (Fallahtafti and Weckman).

The size is the paper's Table 1, and the figures its Tables 2 to 4. docs/papers.md says what is ours.
"""

from collections.abc import Iterator
from typing import NamedTuple

from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import lane, numbered, process, split
from greenloop.network.document import Row

PERIODS = 5
CUSTOMERS = 4
MAP_SIDE = 300
EFFECTIVE_CAPACITY = 0.9
SUPPLIER_CAPACITIES = (400, 350, 300, 200, 400)
DEMAND = {"low": (100, 150), "likely": (150, 200), "high": (200, 250)}


class Echelon(NamedTuple):
    """The figures of one tier of facilities, with a capacity for each of its sites."""

    capacities: tuple[int, ...]
    opening_cost: Range
    handling_cost: Range
    emissions: Range
    """The emissions of a site in one period at its effective capacity."""


# Four customers can want 1,000 a period, so the printed (600,) and (300, 200, 200) are raised.
ECHELONS = {
    "plant": Echelon((1100,), (0, 0), (10, 10), (350, 350)),
    "dc": Echelon((500, 400, 400), (2000, 2500), (2, 3), (30, 40)),
    "collect": Echelon((100, 50), (1200, 1500), (2, 3), (30, 30)),
    "recycler": Echelon((100, 50), (2000, 2500), (2, 3), (25, 30)),
    "dump": Echelon((100, 50), (1200, 1500), (0, 0), (20, 30)),
}

VEHICLES = {
    "van": {
        "vehicle_capacity": 60,
        "capacity": 8000,
        "cost_per_distance": 0.012,
        "trip_emissions_per_distance": 0.015,
    },
    "lorry": {
        "vehicle_capacity": 200,
        "capacity": 5000,
        "cost_per_distance": 0.02,
        "trip_emissions_per_distance": 0.04,
    },
}

ROUTES = (
    ("supplier", "plant", "raw"),
    ("plant", "dc", "product"),
    ("dc", "customer", "product"),
    ("customer", "collect", "used"),
    ("collect", "recycler", "core"),
    ("recycler", "supplier", "recyclate"),
    ("recycler", "dump", "scrap"),
)


def build(_size: str, draws: Draws) -> Row:
    """Draw a network of the `carbon_tax` family, which has one size."""
    suppliers = dict(zip(numbered("supplier", len(SUPPLIER_CAPACITIES)), SUPPLIER_CAPACITIES, strict=True))
    customers = numbered("customer", CUSTOMERS)
    return {
        "periods": PERIODS,
        "units": {"currency": "USD", "emissions": "t CO2", "distance": "mi"},
        "carbon": {"price": 40},
        "items": [
            {"id": item} for item in ("raw", "product", "used", "fixable", "core", "recyclate", "scrap")
        ],
        "modes": list(_modes()),
        "sites": [
            *(
                {"id": site, "group": "supplier", **draws.point(MAP_SIDE), "status": "open"}
                for site in suppliers
            ),
            *(row for group, echelon in ECHELONS.items() for row in _facilities(group, echelon, draws)),
            *({"id": site, "group": "customer", **draws.point(MAP_SIDE)} for site in customers),
        ],
        "supplies": [_supply(site, capacity, draws) for site, capacity in suppliers.items()],
        "demands": [_demand(site, draws) for site in customers],
        "returns": [
            {"site": site, "item": "used", "of": "product", "rate": 0.05, "unit_cost": draws.real((330, 350))}
            for site in customers
        ],
        "processes": [
            process("make", "plant", "raw", outputs={"product": 1}),
            process("restore", "plant", "fixable", outputs={"product": 1}),
            process("inspect", "collect", "used", outputs=split(0.5, "fixable", "core")),
            process("shred", "recycler", "core", outputs=split(0.9, "recyclate", "scrap")),
            process("dispose", "dump", "scrap"),
            *(process("resell", site, "recyclate", price=draws.real((300, 330))) for site in suppliers),
        ],
        "lanes": [
            *(lane(*route, mode="same_period") for route in ROUTES),
            lane("collect", "plant", "fixable", mode="next_period"),
        ],
    }


def _modes() -> Iterator[Row]:
    """Two modes for each vehicle. The second has a lead time, as returns reach the plant a period later."""
    for name, figures in VEHICLES.items():
        vehicle = figures | {"load_factor": 0.5}
        yield {"id": name, "group": "same_period", **vehicle}
        yield {"id": f"{name}_back", "group": "next_period", **vehicle, "lead_time": 1, "past_horizon": True}


def _facilities(group: str, echelon: Echelon, draws: Draws) -> Iterator[Row]:
    for number, capacity in enumerate(echelon.capacities, start=1):
        opening = (
            {"status": "open"} if group == "plant" else {"opening_cost": draws.whole(echelon.opening_cost)}
        )
        yield {
            "id": f"{group}{number}",
            "group": group,
            **draws.point(MAP_SIDE),
            **opening,
            "capacity": capacity,
            "handling_cost": draws.real(echelon.handling_cost),
            "handling_emissions": _for_each_unit(draws.real(echelon.emissions), capacity),
        }


def _supply(site: str, capacity: int, draws: Draws) -> Row:
    cost, emissions = draws.real((300, 400)), _for_each_unit(draws.real((25, 40)), capacity)
    return {"site": site, "item": "raw", "capacity": capacity, "unit_cost": cost, "unit_emissions": emissions}


def _demand(site: str, draws: Draws) -> Row:
    quantity = [{corner: draws.real(span) for corner, span in DEMAND.items()} for _ in range(PERIODS)]
    return {"site": site, "item": "product", "price": 400, "quantity": quantity}


def _for_each_unit(emissions: float, capacity: int) -> float:
    return round(emissions / (capacity * EFFECTIVE_CAPACITY), 4)
