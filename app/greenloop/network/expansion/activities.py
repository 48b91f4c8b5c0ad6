"""Expands the tables of what happens at sites: supplies, demands, returns, processes and stocks."""

from typing import Any

import numpy as np

from greenloop.network.arrays import (
    Demands,
    Discounts,
    Floats,
    Ints,
    Processes,
    Rate,
    Recipe,
    Returns,
    Stocks,
    Supplies,
)
from greenloop.network.expansion.series import Series
from greenloop.network.expansion.table import Table
from greenloop.network.indexing import find


def supplies(table: Table) -> Supplies:
    """The arrays of the supplies table, with its discount levels."""
    return Supplies(
        site=table.keys["site"],
        item=table.keys["item"],
        unit_cost=table.charge("unit_cost"),
        unit_emissions=table.charge("unit_emissions"),
        metrics=table.metrics(),
        capacity=table.series("capacity", np.inf).capacity(),
        discounts=_discounts(table),
    )


def _discounts(table: Table) -> Discounts:
    written, winner = table.resolve("discounts")
    levels = [
        (key, n, level) for key in np.flatnonzero(winner >= 0) for n, level in enumerate(written[winner[key]])
    ]
    supply = np.array([key for key, _, _ in levels], dtype=np.int64)
    quantity = _each(table, [level["min_quantity"] for _, _, level in levels]).likely()
    price = _each(table, [level["unit_cost"] for _, _, level in levels])

    first = np.diff(supply, prepend=-1)[:, None] != 0
    quantity_before = np.where(first, -1, np.roll(quantity, 1, axis=0))
    price_before = np.where(
        first, table.series("unit_cost").likely()[supply], np.roll(price.likely(), 1, axis=0)
    )
    rules = {
        "min_quantity": (quantity <= quantity_before, quantity, quantity_before, "must be above"),
        "unit_cost": (price.likely() > price_before, price.likely(), price_before, "must not be above"),
    }
    for field, (broken, value, before, rule) in rules.items():
        for k in np.flatnonzero(broken.any(axis=1)):
            key, n, _ = levels[k]
            t = broken[k].argmax()
            detail = f"{value[k, t]:g} {rule} the {before[k, t]:g} before it, for {table.describe(int(key))}."
            table.draft.refuse("discount_order", f"{table.places[winner[key]]}/discounts/{n}/{field}", detail)
    return Discounts(supply, quantity, price.charge())


def _each(table: Table, written: list[Any]) -> Series:
    """A series in which each of the written values is a key of its own."""
    return Series(written, np.arange(len(written)), table.draft.periods, table.draft.uncertainty)


def demands(table: Table) -> Demands:
    """The arrays of the demands table. A key without a quantity adds a fault to the draft."""
    for place, keys in table.by_row(~table.given("quantity")):
        table.draft.refuse("missing_quantity", place, f"No row gives a `quantity` for {keys}.")
    series = table.series("quantity", 0)
    planned = series.quantity()
    sold = series.spread(table.draft.uncertainty.sold(series.number))
    return Demands(
        site=table.keys["site"],
        item=table.keys["item"],
        quantity=planned,
        price=_scaled(
            table.series("price").price(), np.divide(sold, planned, np.ones(sold.shape), where=planned > 0)
        ),
        shortage=table.column("shortage", str),
        shortage_cost=table.charge("shortage_cost"),
        min_fill=table.series("min_fill").likely(),
    )


def _scaled(rate: Rate, share: Floats) -> Rate:
    return Rate(rate.value * share, None if rate.swing is None else rate.swing * share)


def returns(table: Table, demand: Demands) -> Returns:
    """The arrays of the returns table, each key linked to the demand whose deliveries cause it."""
    items = len(table.draft.names["item"].ids)
    site, of = table.keys["site"], np.where(table.keys["of"] < items, table.keys["of"], -1)
    for field, needed in (("quantity", of < 0), ("rate", of >= 0)):
        for place, keys in table.by_row(needed & ~table.given(field)):
            table.draft.refuse("missing_quantity", place, f"No row gives a `{field}` for {keys}.")
    return Returns(
        site=site,
        item=table.keys["item"],
        of=of,
        demand=np.where(of < 0, -1, find(demand.site * items + demand.item, site * items + of)),
        quantity=table.series("quantity", 0).quantity(),
        rate=table.series("rate", 0).share(),
        lag=table.column("lag", np.int64),
        unit_cost=table.charge("unit_cost"),
        unit_emissions=table.charge("unit_emissions"),
        metrics=table.metrics(),
        optional=table.given("uncollected_cost"),
        uncollected_cost=table.charge("uncollected_cost"),
    )


def processes(table: Table) -> Processes:
    """The arrays of the processes table, with their inputs and outputs."""
    ids = table.draft.names["process"].ids
    return Processes(
        ids=[ids[k] for k in table.keys["id"]],
        site=table.keys["site"],
        inputs=_recipe(table, "inputs"),
        outputs=_recipe(table, "outputs"),
        unit_cost=table.charge("unit_cost"),
        price=table.series("price").price(),
        unit_emissions=table.charge("unit_emissions"),
        metrics=table.metrics(),
        capacity=table.series("capacity", np.inf).capacity(),
    )


def _recipe(table: Table, field: str) -> Recipe:
    written, winner = table.resolve(field)
    items = table.draft.names["item"].index
    parts = [
        (key, items[i], n) for key in np.flatnonzero(winner >= 0) for i, n in written[winner[key]].items()
    ]
    process: Ints = np.array([key for key, _, _ in parts], dtype=np.int64)
    item = np.array([item for _, item, _ in parts], dtype=np.int64)
    return Recipe(process, item, _each(table, [units for _, _, units in parts]).likely())


def stocks(table: Table) -> Stocks:
    """The arrays of the stocks table."""
    return Stocks(
        site=table.keys["site"],
        item=table.keys["item"],
        holding_cost=table.charge("holding_cost"),
        holding_emissions=table.charge("holding_emissions"),
        metrics=table.metrics(),
        capacity=table.series("capacity", np.inf).capacity(),
        initial=table.column("initial", float),
        final=table.column("final", float, np.nan),
    )
