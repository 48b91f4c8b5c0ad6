"""Two-level location-routing files (Nguyen, Prins and Prodhon, 2012): a main depot, satellites, customers."""

from pathlib import Path
from typing import Any

from benchmarks.readers.numbers import Numbers
from benchmarks.readers.routing import Level, Row, job_body, site

TRUCK_SCALE, VAN_SCALE = 20, 10


def read_nguyen(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    satellite_count = numbers.count("the number of satellites")
    customer_count = numbers.count("the number of customers")
    truck_capacity, van_capacity = (numbers.positive(f"the vehicle capacity of level {n}") for n in (1, 2))
    truck_cost, van_cost = numbers.row(2, "a vehicle's cost")
    main_depot = site("depot", 0, numbers.row(2, "the main depot's position"), status="open")
    satellites = [_satellite(numbers, index) for index in range(satellite_count)]
    customers, demands = [], []
    for index in range(customer_count):
        customers.append(site("customer", index, numbers.row(2, f"the position of customer {index + 1}")))
        demands.append(numbers.positive(f"the demand of customer {index + 1}"))
    numbers.finish()
    levels = [
        Level("truck", [main_depot], satellites, truck_capacity, truck_cost, TRUCK_SCALE),
        Level("van", satellites, customers, van_capacity, van_cost, VAN_SCALE),
    ]
    return job_body(path.stem, levels, demands)


def _satellite(numbers: Numbers, index: int) -> Row:
    position = numbers.row(2, f"the position of satellite {index + 1}")
    capacity = numbers.positive(f"the capacity of satellite {index + 1}")
    opening_cost = numbers.number(f"the opening cost of satellite {index + 1}")
    return site("satellite", index, position, capacity=capacity, fixed_cost=opening_cost)
