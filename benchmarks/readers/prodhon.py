"""Capacitated location-routing files (Prins, Prodhon and Wolfler Calvo, 2006)."""

from pathlib import Path
from typing import Any

from benchmarks.readers.numbers import Numbers
from benchmarks.readers.routing import Level, job_body, site

SCALE = 100


def read_prodhon(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    customer_count = numbers.count("the number of customers")
    depot_count = numbers.count("the number of depots")
    depot_positions = numbers.matrix(depot_count, 2, "a depot's position")
    customer_positions = numbers.matrix(customer_count, 2, "a customer's position")
    vehicle_capacity = numbers.positive("the vehicle capacity")
    capacities = [numbers.positive(f"the capacity of depot {index + 1}") for index in range(depot_count)]
    demands = [numbers.positive(f"the demand of customer {index + 1}") for index in range(customer_count)]
    opening = numbers.row(depot_count, "a depot's opening cost")
    tour_cost = numbers.number("the cost of a tour")
    if flag := numbers.number("the flag for the kind of costs"):
        raise numbers.error(f"the last flag is {flag:g}, but only 0 (whole-number costs) can be read")
    numbers.finish()
    depots = [
        site("depot", index, position, capacity=capacities[index], fixed_cost=opening[index])
        for index, position in enumerate(depot_positions)
    ]
    customers = [site("customer", index, position) for index, position in enumerate(customer_positions)]
    return job_body(path.stem, [Level("van", depots, customers, vehicle_capacity, tour_cost, SCALE)], demands)
