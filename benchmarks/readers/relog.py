"""One-year reverse networks of RELOG (Argonne National Laboratory), such as its NiMH battery case."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.readers.numbers import MalformedFileError
from benchmarks.readers.relog_file import Location, Origin, Place, Plant, Product, RelogFile, parse
from greenloop.network.document import Row
from greenloop.network.expansion.distances import EARTH_RADIUS, central_angle

MAIN_GAS = "CO2"
"""It becomes `emissions`. Each other gas is a metric."""


def read_relog(path: Path) -> dict[str, Any]:
    """RELOG minimises cost, and only reports emissions and energy. So does this job."""
    case = parse(path)
    gases = {gas for product in case.products.values() for gas in product.gases}
    gases |= {gas for plant in case.plants.values() for gas in plant.gases}
    origins = [(item, *origin) for item in case.products for origin in _origins(case, item).items()]
    shipped = {plant.input for plant in case.plants.values()}
    instance = {
        "name": path.stem,
        "units": {"currency": "USD", "emissions": f"t {MAIN_GAS}", "distance": "km"},
        "metrics": [
            {"id": "energy", "unit": "GJ"},
            *({"id": g, "unit": "t"} for g in sorted(gases - {MAIN_GAS})),
        ],
        "items": [{"id": item} for item in case.products],
        "modes": [_mode(item, product) for item, product in case.products.items() if item in shipped],
        "sites": [
            *({"id": site, "lat": origin.lat, "lon": origin.lon} for _, site, origin in origins),
            *(_site(site, location) for site, _, location in _plants(case)),
        ],
        "returns": [
            {"site": site, "item": item, "quantity": origin.amount} for item, site, origin in origins
        ],
        "processes": [
            row for plant in _plants(case) for row in (*_processing(path, *plant), *_disposal(*plant))
        ],
        "lanes": list(_lanes(case)),
    }
    return {"name": path.stem, "objectives": ["cost"], "instance": instance}


def _origins(case: RelogFile, item: str) -> dict[str, Origin]:
    return {f"{item} from {name}": origin for name, origin in case.products[item].origins.items()}


def _plants(case: RelogFile) -> Iterator[tuple[str, Plant, Location]]:
    """Each kind of plant at a location opens on its own, and so is a site of its own."""
    for kind, plant in case.plants.items():
        yield from ((f"{kind} at {name}", plant, location) for name, location in plant.locations.items())


def _mode(item: str, product: Product) -> Row:
    """Rates by distance belong to a mode, so each product travels by one of its own."""
    return {
        "id": item,
        "cost_per_distance": product.cost,
        "emissions_per_distance": product.gases.get(MAIN_GAS, 0),
    }


def _site(site: str, location: Location) -> Row:
    base = location.sizes[min(location.sizes)]
    return {
        "id": site,
        "lat": location.lat,
        "lon": location.lon,
        "opening_cost": base.opening,
        "fixed_cost": base.fixed,
    }


def _processing(path: Path, site: str, plant: Plant, location: Location) -> Iterator[Row]:
    """Within one year, capacity that is built is used. So expansion is a second, dearer process."""
    least, most = min(location.sizes), max(location.sizes)
    base, largest = location.sizes[least], location.sizes[most]
    extra = largest.opening + largest.fixed - base.opening - base.fixed
    if extra < 0 or largest.variable != base.variable:
        rule = "the larger capacity must cost no less to open and keep, and the same for each tonne"
        raise MalformedFileError(f"{path}: at {site!r}, {rule}.")
    recipe = {
        "site": site,
        "inputs": {plant.input: 1},
        "outputs": {item: tonnes for item, tonnes in plant.outputs.items() if tonnes},
        "unit_emissions": plant.gases.get(MAIN_GAS, 0),
        "metrics": _metrics(plant.gigajoules, plant.gases),
    }
    yield {"id": "process", **recipe, "capacity": least, "unit_cost": base.variable}
    if room := most - least:
        yield {
            "id": "process in expansion",
            **recipe,
            "capacity": room,
            "unit_cost": base.variable + extra / room,
        }


def _disposal(site: str, plant: Plant, location: Location) -> Iterator[Row]:
    """A plant disposes only of what it makes."""
    for item, disposal in location.disposal.items():
        if plant.outputs.get(item):
            limit = {} if disposal.limit is None else {"capacity": disposal.limit}
            yield {
                "id": f"dispose of {item}",
                "site": site,
                "inputs": {item: 1},
                "unit_cost": disposal.cost,
                **limit,
            }


def _lanes(case: RelogFile) -> Iterator[Row]:
    """A metric has no rate by distance, so each lane carries its own figure."""
    for site, plant, location in _plants(case):
        item, product = plant.input, case.products[plant.input]
        makers = {other: place for other, maker, place in _plants(case) if maker.outputs.get(item)}
        for source, place in (_origins(case, item) | makers).items():
            metrics = _metrics(product.joules / 1e9, product.gases, times=_km(place, location))
            yield {"from": source, "to": site, "item": item, "mode": item, "metrics": metrics}


def _metrics(gigajoules: float, gases: dict[str, float], times: float = 1) -> dict[str, float]:
    rates = {"energy": gigajoules} | {gas: tonnes for gas, tonnes in gases.items() if gas != MAIN_GAS}
    return {name: rate * times for name, rate in rates.items()}


def _km(a: Place, b: Place) -> float:
    return EARTH_RADIUS["km"] * float(central_angle(*np.array([a.lat, a.lon, b.lat, b.lon])))
