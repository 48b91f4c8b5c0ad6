"""The layout of a one-year RELOG file. A field that is not known here is refused, never passed over."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from benchmarks.readers.json_file import Part, read_json
from benchmarks.readers.numbers import MalformedFileError
from greenloop.network.faults import suggestion


def _only_year(values: object) -> object:
    if not isinstance(values, list) or len(values) != 1:
        raise ValueError("a list of one number must stand here, as only a horizon of one year is read")
    return values[0]


Yearly = Annotated[float, BeforeValidator(_only_year)]
"""Written as a list with one number, and read as that number."""
Tonnes = Annotated[float, Field(strict=False, ge=0)]
"""Written as a key, and so as text."""


class Parameters(Part):
    years: Literal[1] = Field(alias="time horizon (years)")
    building_years: list[Literal[1]] = Field([1], alias="building period (years)", min_length=1)


class Place(Part):
    lat: float = Field(alias="latitude (deg)", ge=-90, le=90)
    lon: float = Field(alias="longitude (deg)", ge=-180, le=180)


class Origin(Place):
    amount: Yearly = Field(alias="amount (tonne)")


class Product(Part):
    cost: Yearly = Field(alias="transportation cost ($/km/tonne)")
    joules: Yearly = Field(0, alias="transportation energy (J/km/tonne)")
    gases: dict[str, Yearly] = Field({}, alias="transportation emissions (tonne/km/tonne)")
    origins: dict[str, Origin] = Field({}, alias="initial amounts")


class Disposal(Part):
    cost: Yearly = Field(alias="cost ($/tonne)")
    limit: Yearly | None = Field(None, alias="limit (tonne)")


class PlantSize(Part):
    opening: Yearly = Field(alias="opening cost ($)")
    fixed: Yearly = Field(alias="fixed operating cost ($)")
    variable: Yearly = Field(alias="variable operating cost ($/tonne)")


class Location(Place):
    disposal: dict[str, Disposal] = Field({})
    sizes: dict[Tonnes, PlantSize] = Field(alias="capacities (tonne)", min_length=1, max_length=2)


class Plant(Part):
    input: str
    outputs: dict[str, Annotated[float, Field(ge=0)]] = Field({}, alias="outputs (tonne/tonne)")
    gigajoules: Yearly = Field(0, alias="energy (GJ/tonne)")
    gases: dict[str, Yearly] = Field({}, alias="emissions (tonne/tonne)")
    locations: dict[str, Location] = Field(min_length=1)


class RelogFile(Part):
    parameters: Parameters
    products: dict[str, Product]
    plants: dict[str, Plant]


def parse(path: Path) -> RelogFile:
    case = read_json(path, RelogFile)
    _check_products(path, case)
    return case


def _check_products(path: Path, case: RelogFile) -> None:
    for name, plant in case.plants.items():
        disposed = [item for location in plant.locations.values() for item in location.disposal]
        for item in (plant.input, *plant.outputs, *disposed):
            if item not in case.products:
                hint = suggestion(item, case.products)
                raise MalformedFileError(f"{path}: {name!r} names {item!r}, which is not a product.{hint}")
