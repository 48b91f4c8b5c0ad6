"""Expands the validated rows of a network into its arrays."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import BUILT_IN_OBJECTIVES, Carbon, Ints, Items, Network, Sites
from greenloop.network.expansion import activities
from greenloop.network.expansion.fleets import fleets
from greenloop.network.expansion.limits import limits
from greenloop.network.expansion.series import Series
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import Transport
from greenloop.network.schema.fields import MAX_NUMBER
from greenloop.network.validation.draft import Draft


@dataclass(frozen=True)
class Expansion:
    """A network, with the tables that lead from its keys back to the rows as written."""

    network: Network
    tables: dict[str, Table]
    transport: Transport


def expand(draft: Draft) -> Expansion:
    """Build a network's arrays. Faults that show only once rows are merged are added to the draft."""
    tables = {
        name: Table.keyed(draft, name) for name in ("supplies", "demands", "returns", "processes", "stocks")
    }
    tables |= {"sites": Table.listed(draft, "sites", "site"), "items": Table.listed(draft, "items", "item")}
    transport = Transport(draft, tables["sites"])
    links = transport.links()
    items = Items(draft.names["item"].ids, tables["items"].column("size", float))
    demands = activities.demands(tables["demands"])
    returns = activities.returns(tables["returns"], demands)
    network = Network(
        name=draft.top.get("name"),
        periods=draft.periods,
        discount=(1.0 + draft.top.get("discount_rate", 0)) ** -np.arange(float(draft.periods)),
        objectives=BUILT_IN_OBJECTIVES
        | {row["id"]: row.get("sense", "min") for row in draft.tables["metrics"]},
        units=_units(draft),
        budget=draft.uncertainty.budget,
        carbon=_carbon(draft),
        modes=draft.names["mode"].ids,
        items=items,
        sites=_sites(tables["sites"], np.concatenate([demands.site, returns.site]), links.origin),
        supplies=activities.supplies(tables["supplies"]),
        demands=demands,
        returns=returns,
        processes=activities.processes(tables["processes"]),
        stocks=activities.stocks(tables["stocks"]),
        links=links,
        lanes=transport.lanes(),
        fleets=fleets(draft, tables["sites"], transport),
        limits=limits(draft, tables["processes"].keys["id"], items.size),
    )
    _check_initial_stock(network, tables["stocks"])
    return Expansion(network, tables, transport)


def _units(draft: Draft) -> dict[str, str]:
    units = draft.top.get("units", {})
    labels = dict.fromkeys(("cost", "revenue", "profit"), units.get("currency"))
    labels["emissions"] = units.get("emissions")
    labels |= {row["id"]: row.get("unit") for row in draft.tables["metrics"]}
    return {name: label for name, label in labels.items() if label}


def _carbon(draft: Draft) -> Carbon:
    carbon = draft.top.get("carbon", {})
    price, allowance = (
        Series([carbon.get(field, 0)], np.zeros(1, dtype=np.int64), draft.periods, draft.uncertainty)
        for field in ("price", "allowance")
    )
    cap = float(carbon.get("cap", np.inf))
    return Carbon(price.charge(), allowance.likely()[0], cap if cap < MAX_NUMBER else np.inf)


def _sites(table: Table, markets: Ints, origins: Ints) -> Sites:
    site = np.arange(len(table))
    status = table.column("status", str, "")
    measured_on = table.column("throughput_on", str, "")
    return Sites(
        ids=table.draft.names["site"].ids,
        status=np.where(status != "", status, np.where(np.isin(site, markets), "open", "candidate")),
        timing=table.column("timing", str),
        fixed_cost=table.charge("fixed_cost"),
        fixed_emissions=table.charge("fixed_emissions"),
        metrics=table.metrics(),
        opening_cost=table.charge("opening_cost"),
        opening_emissions=table.charge("opening_emissions"),
        closing_cost=table.charge("closing_cost"),
        capacity=table.series("capacity", np.inf).capacity(),
        min_throughput=table.series("min_throughput").likely(),
        handling_cost=table.charge("handling_cost"),
        handling_emissions=table.charge("handling_emissions"),
        throughput_is_inflow=np.where(measured_on != "", measured_on == "in", ~np.isin(site, origins)),
        single_source=table.column("single_source", bool),
        single_destination=table.column("single_destination", bool),
    )


def _check_initial_stock(network: Network, table: Table) -> None:
    stocks = network.stocks
    for place, keys in table.by_row((stocks.initial > 0) & (network.sites.status[stocks.site] == "closed")):
        table.draft.refuse(
            "fields_clash", place, f"There is initial stock for {keys}, but the site is closed."
        )
