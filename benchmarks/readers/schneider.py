"""Large capacitated location-routing files (Schneider and Löffler, 2019), in NEO-LRP's JSON layout."""

from pathlib import Path
from typing import Any

from pydantic import Field, PositiveFloat

from benchmarks.readers.json_file import Part, read_json
from benchmarks.readers.prodhon import SCALE
from benchmarks.readers.routing import Level, job_body, site


class Place(Part):
    index: int
    x: float
    y: float


class Depot(Place):
    capacity: PositiveFloat
    costs: float


class Customer(Place):
    demand: PositiveFloat


class SchneiderFile(Part):
    name: str = ""
    type: str = ""
    depots: list[Depot] = Field(min_length=1)
    customers: list[Customer] = Field(min_length=1)
    vehicle_capacity: PositiveFloat
    vehicle_costs: float


def read_schneider(path: Path) -> dict[str, Any]:
    file = read_json(path, SchneiderFile)
    depots = [
        site("depot", k, [depot.x, depot.y], capacity=depot.capacity, fixed_cost=depot.costs)
        for k, depot in enumerate(file.depots)
    ]
    customers = [site("customer", k, [each.x, each.y]) for k, each in enumerate(file.customers)]
    level = Level("van", depots, customers, file.vehicle_capacity, file.vehicle_costs, SCALE)
    return job_body(path.stem, [level], [each.demand for each in file.customers])
