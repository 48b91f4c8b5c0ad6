"""A closed loop over two periods with every kind of charge. Money in period 2 counts half."""

from tests.plan.building import build

DOCUMENT = {
    "periods": 2,
    "discount_rate": 1,
    "carbon": {"price": [2, 4], "allowance": 10},
    "metrics": [{"id": "jobs", "sense": "max"}],
    "items": [{"id": "phone", "size": 2}, {"id": "used"}],
    "sites": [
        {
            "id": "works",
            "fixed_cost": 100,
            "fixed_emissions": 5,
            "opening_cost": 70,
            "opening_emissions": 3,
            "handling_cost": 1,
            "handling_emissions": 0.5,
            "metrics": {"jobs": 7},
        },
        {"id": "old", "status": "existing", "timing": "phased", "fixed_cost": 9, "closing_cost": 40},
        {"id": "unused", "fixed_cost": 1000},
        {"id": "town"},
    ],
    "supplies": [
        {
            "site": "works",
            "item": "phone",
            "unit_cost": 10,
            "unit_emissions": 1,
            "metrics": {"jobs": 1},
            "discounts": [{"min_quantity": 12, "unit_cost": 8}],
        }
    ],
    "stocks": [
        {"site": "works", "item": "phone", "holding_cost": 3, "holding_emissions": 2, "metrics": {"jobs": 2}}
    ],
    "demands": [
        {"site": "town", "item": "phone", "quantity": 10, "price": 50, "shortage": "lost", "shortage_cost": 6}
    ],
    "returns": [
        {
            "site": "town",
            "item": "used",
            "of": "phone",
            "rate": 0.5,
            "lag": 1,
            "unit_cost": 2,
            "unit_emissions": 1,
            "metrics": {"jobs": 3},
            "uncollected_cost": 14,
        }
    ],
    "processes": [
        {
            "id": "recycle",
            "site": "works",
            "inputs": {"used": 2},
            "unit_cost": 5,
            "price": 11,
            "unit_emissions": -3,
            "metrics": {"jobs": 4},
        }
    ],
    "modes": [{"id": "truck"}],
    "lanes": [
        {
            "from": "works",
            "to": "town",
            "item": "phone",
            "cost_per_distance": 0.25,
            "emissions_per_distance": 0.125,
            "vehicle_capacity": 16,
            "load_factor": 0.5,
            "whole_trips": True,
            "trip_cost": 10,
            "trip_cost_per_distance": 1,
            "trip_emissions_per_distance": 0.5,
        },
        {
            "from": "town",
            "to": "works",
            "item": "used",
            "unit_cost": 3,
            "unit_emissions": 2,
            "price": 1,
            "metrics": {"jobs": 5},
        },
    ],
    "distances": [
        {"from": "works", "to": "town", "distance": 4, "trip_cost": 2, "trip_emissions": 1},
        {"from": "town", "to": "works", "distance": 4},
    ],
}

# 20 and 16 size units leave the works, which at 8 a trip makes 3 and 2 trips.
EMISSIONS_BY_PERIOD = [
    5 + 3 + 20 * 0.5 + 12 + 2 * 2 + 20 * 4 * 0.125 + 3 * (1 + 4 * 0.5),
    5 + 16 * 0.5 + 6 + 16 * 4 * 0.125 + 2 * (1 + 4 * 0.5) + 4 + 4 * 2 - 2 * 3,
]
COSTS = {
    "fixed": 100 + 100 / 2 + 9,
    "opening": 70,
    "closing": 40 / 2,
    "handling": 20 + 16 / 2,
    "purchase": 12 * 8 + 6 * 10 / 2,
    "processing": 2 * 5 / 2,
    "holding": 2 * 3,
    "shortage": 2 * 6 / 2,
    "collection": 4 * 2 / 2,
    "uncollected": 1 * 14 / 2,
    "transport": 20 * 4 * 0.25 + (16 * 4 * 0.25 + 4 * 3) / 2,
    "trips": (3 + 2 / 2) * (10 + 2 + 4 * 1),
    "carbon": 2 * (EMISSIONS_BY_PERIOD[0] - 10) + 4 * (EMISSIONS_BY_PERIOD[1] - 10) / 2,
}
REVENUES = {"sales": 10 * 50 + 8 * 50 / 2, "process_sales": 2 * 11 / 2, "lane_sales": 4 * 1 / 2}


def priced_loop():
    return build(
        DOCUMENT,
        open={"old": [1, 0], "unused": 0},
        supplies={"works phone": [12, 6]},
        stocks={"works phone": [2, 0]},
        flows={"works town phone": [10, 8], "town works used": [0, 4]},
        deliveries={"town phone": [10, 8]},
        collected={"town used": [0, 4]},
        runs={"works recycle": [0, 2]},
    )
