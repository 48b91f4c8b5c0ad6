"""The same network in other units of quantity, money, emissions and distance."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]

MONEY_PER_UNIT = ("unit_cost", "price", "shortage_cost", "uncollected_cost", "holding_cost")
EMISSIONS_PER_UNIT = ("unit_emissions", "holding_emissions")
UNITS = ("quantity", "min_quantity", "initial", "final")
ITEM_TABLES = ("supplies", "demands", "returns", "stocks", "lanes")


@dataclass(frozen=True)
class Units:
    """What the numbers of each dimension are multiplied by."""

    quantity: float = 1
    """Also sizes, runs and shortage."""
    money: float = 1
    emissions: float = 1
    """Also the declared metrics."""
    distance: float = 1
    """Leave it at 1 where sites have `lat` and `lon`."""
    items: dict[str, float] = field(default_factory=dict)
    """In place of `quantity`: one factor for all of a set from `separable_items`."""

    def of_item(self, item: str) -> float:
        return self.items.get(item, self.quantity)

    def of_objective(self, name: str) -> float:
        if name in ("cost", "revenue", "profit"):
            return self.money
        return self.quantity if name == "shortage" else self.emissions


def separable_items(network: Row) -> list[list[str]]:
    """The sets of items that can have a unit of their own: no row prices or counts them with other items.

    Items in demand are left out, since `shortage` adds them up.
    """
    demanded = {item for row in network.get("demands", []) for item in _selected(network, row["item"])}
    sets = [{item["id"]} for item in network["items"]]
    ties = [demanded] + [
        set(_selected(network, row["of"])) for row in network.get("returns", []) if "of" in row
    ]
    ties += [
        set(_selected(network, row.get("item")))
        for table in ITEM_TABLES
        for row in network.get(table, [])
        if table != "lanes" or row.keys() & {*MONEY_PER_UNIT, *EMISSIONS_PER_UNIT, "metrics"}
    ]
    for tie in ties:
        sets = [each for each in sets if not each & tie] + [tie.union(*(each for each in sets if each & tie))]
    return sorted(sorted(each) for each in sets if each and not each & demanded)


def rescaled(network: Row, units: Units) -> Row:
    """A network with the same plans, whose values are `units.of_objective` times as large."""
    converters = dict.fromkeys(ITEM_TABLES, _item_row) | {
        "lanes": _lane,
        "items": _item,
        "sites": _site,
        "processes": _process,
        "modes": _carriage,
        "distances": _carriage,
        "limits": _limit,
    }
    tables = {
        table: [convert(row, network, units) for row in network[table]]
        for table, convert in converters.items()
        if table in network
    }
    carbon = {"price": units.money / units.emissions, "allowance": units.emissions, "cap": units.emissions}
    return network | tables | ({"carbon": _scaled(network["carbon"], carbon)} if "carbon" in network else {})


def _selected(network: Row, selector: str | list[str] | None) -> list[str]:
    def names(value: str | list[str]) -> set[str]:
        return {value} if isinstance(value, str) else set(value)

    return [
        item["id"]
        for item in network["items"]
        if selector is None or names(selector) & {item["id"], *names(item.get("group", []))}
    ]


def _times(number: Any, factor: float) -> Any:
    if isinstance(number, list):
        return [_times(each, factor) for each in number]
    if isinstance(number, dict):
        return {key: _times(each, factor) for key, each in number.items()}
    return float(f"{number * factor:.15g}")  # As a person would write it: 0.3, not 0.30000000000000004.


def _scaled(row: Row, factors: dict[str, float]) -> Row:
    return {name: _times(value, factors[name]) if name in factors else value for name, value in row.items()}


def _each(factor: float, names: Iterable[str]) -> dict[str, float]:
    return dict.fromkeys(names, factor)


def _per_unit(unit: float, units: Units) -> dict[str, float]:
    emitted = _each(units.emissions / unit, (*EMISSIONS_PER_UNIT, "metrics"))
    return emitted | _each(units.money / unit, MONEY_PER_UNIT)


def _unit_of(selector: Any, network: Row, units: Units) -> float:
    return units.of_item(_selected(network, selector)[0])


def _item(row: Row, network: Row, units: Units) -> Row:
    if row["id"] not in units.items:
        return row
    return row | {"size": _times(row.get("size", 1), units.quantity / units.items[row["id"]])}


def _site(row: Row, network: Row, units: Units) -> Row:
    factors = _each(units.money, ("fixed_cost", "opening_cost", "closing_cost"))
    factors |= _each(units.emissions, ("fixed_emissions", "opening_emissions", "metrics"))
    factors |= _each(units.quantity, ("capacity", "min_throughput")) | _each(units.distance, "xy")
    factors["handling_cost"] = units.money / units.quantity
    factors["handling_emissions"] = units.emissions / units.quantity
    return _scaled(row, factors)


def _item_row(row: Row, network: Row, units: Units) -> Row:
    unit = _unit_of(row["item"], network, units)
    factors = _per_unit(unit, units) | _each(unit, (*UNITS, "capacity"))
    if "of" in row:
        factors["rate"] = unit / _unit_of(row["of"], network, units)
    levels = (
        {"discounts": [_scaled(level, factors) for level in row["discounts"]]} if "discounts" in row else {}
    )
    return _scaled(row, factors) | levels


def _lane(row: Row, network: Row, units: Units) -> Row:
    return _carriage(
        _scaled(row, _per_unit(_unit_of(row.get("item"), network, units), units)), network, units
    )


def _carriage(row: Row, network: Row, units: Units) -> Row:
    factors = _each(units.quantity, ("capacity", "vehicle_capacity"))
    factors |= _each(units.distance, ("distance", "max_distance", "max_length"))
    for account, unit in (("cost", units.money), ("emissions", units.emissions)):
        factors[f"trip_{account}"] = unit
        factors[f"trip_{account}_per_distance"] = unit / units.distance
        factors[f"{account}_per_distance"] = unit / units.distance / units.quantity
    return _scaled(row, factors) | ({"tours": _scaled(row["tours"], factors)} if "tours" in row else {})


def _process(row: Row, network: Row, units: Units) -> Row:
    per_run = {item: unit / units.quantity for item, unit in units.items.items()}
    recipe = {side: _scaled(row[side], per_run) for side in ("inputs", "outputs") if side in row}
    return _scaled(row, _per_unit(units.quantity, units) | {"capacity": units.quantity}) | recipe


def _limit(row: Row, network: Row, units: Units) -> Row:
    measure, bounds = row["measure"], ("min", "max")
    if measure == "open_sites":
        return row
    if measure not in ("inflow", "outflow", "supply", "stock", "runs"):
        return _scaled(row, _each(units.of_objective(measure), bounds))
    if units.items and measure != "runs" and row.get("weights") != "size":
        weights = row.get("weights", _each(1, _selected(network, None)))
        row = row | {
            "weights": _scaled(weights, {item: units.quantity / each for item, each in units.items.items()})
        }
    return _scaled(row, _each(units.quantity, bounds))
