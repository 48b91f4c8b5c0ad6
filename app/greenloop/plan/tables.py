"""Turns a plan into tables of plain values, with the user's ids and periods from 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.network.indexing import sums
from greenloop.plan.columns import COLUMNS, Column
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.ledger import Ledger
from greenloop.plan.plan import Plan
from greenloop.plan.stochastic import StochasticPlan

__all__ = ["COLUMNS", "Column", "RowTuple", "open_sites", "tabulate"]

RowTuple = tuple[str | int | float | bool | None, ...]
Cells = dict[str, NDArray[Any]]

_PRICED = ("cost", "emissions", "revenue")


@dataclass(frozen=True)
class _Selection:
    """Which of the ledger's rows a table shows, and their cells apart from cost, emissions and revenue."""

    shown: Bools
    cells: Cells


def tabulate(network: Network, plan: Plan) -> dict[str, list[RowTuple]]:
    """A plan's rows for every table of `COLUMNS`. Each charge stands in one, except carbon and protection."""
    if isinstance(plan, StochasticPlan):
        return _by_scenario(plan)
    activity = Activity(network, plan)
    ledger = Ledger(activity)
    return {table: _rows(table, select(activity), ledger) for table, select in _SELECTORS.items()}


def _by_scenario(plan: StochasticPlan) -> dict[str, list[RowTuple]]:
    """The rows of one scenario after another, each with its scenario's name as a last cell."""
    tables: dict[str, list[RowTuple]] = {table: [] for table in COLUMNS}
    for scenario, own in plan.each():
        for table, rows in tabulate(scenario.network, own).items():
            tables[table] += [(*row, scenario.name) for row in rows]
    return tables


def open_sites(network: Network, plan: Plan) -> list[str]:
    """The sites that are open in any period, in the network's order."""
    return [network.sites.ids[site] for site in np.flatnonzero(plan.open.any(axis=1))]


def _rows(table: str, selection: _Selection, ledger: Ledger) -> list[RowTuple]:
    shown = selection.shown.ravel()
    cells = selection.cells | {name: ledger.by_row(name, table, len(shown))[shown] for name in _PRICED}
    if table == "supplies":
        cells["unit_cost"] = cells["cost"] / cells["quantity"]
    if table == "tours":
        cells |= _tour_totals(cells)
    return list(zip(*(_plain(cells[column.name], column) for column in COLUMNS[table]), strict=True))


def _tour_totals(cells: Cells) -> Cells:
    summed = {"tour_length": "distance", "tour_cost": "cost", "tour_emissions": "emissions"}
    return {total: sums(cells["tour"], cells[part], 0)[cells["tour"]] for total, part in summed.items()}


def _plain(cells: NDArray[Any], column: Column) -> list[Any]:
    values: list[Any] = (cells.astype(np.float64) if column.kind is float else cells).tolist()
    return values


def _named(ids: Sequence[str | None], index: Ints) -> NDArray[np.object_]:
    return np.array(ids, dtype=object)[index]


def _by_period(shown: Bools, keys: Cells, **amounts: Floats | Bools) -> _Selection:
    key, period = np.nonzero(shown)
    cells = {name: ids[key] for name, ids in keys.items()}
    cells |= {name: amount[key, period] for name, amount in amounts.items()}
    return _Selection(shown, cells | {"period": period + 1})


def _site_and_item(network: Network, site: Ints, item: Ints) -> Cells:
    return {"site": _named(network.sites.ids, site), "item": _named(network.items.ids, item)}


def _departures(network: Network, link: Ints, period: Ints) -> Cells:
    return {
        "from": _named(network.sites.ids, network.links.origin[link]),
        "to": _named(network.sites.ids, network.links.destination[link]),
        "mode": _named(network.modes, network.links.mode[link]),
        "period": period + 1,
    }


def _openings(activity: Activity) -> _Selection:
    return _by_period(
        activity.plan.open | activity.closed,
        {"site": np.array(activity.network.sites.ids, dtype=object)},
        open=activity.plan.open,
        opened=activity.opened,
        closed=activity.closed,
        throughput=activity.throughput,
    )


def _flows(activity: Activity) -> _Selection:
    network, sent = activity.network, activity.shipments
    shown = sent.quantity != 0
    cells = {"item": _named(network.items.ids, sent.item[shown]), "quantity": sent.quantity[shown]}
    return _Selection(shown, _departures(network, sent.link[shown], sent.departure[shown]) | cells)


def _supplies(activity: Activity) -> _Selection:
    network, bought = activity.network, activity.plan.supplies
    keys = _site_and_item(network, network.supplies.site, network.supplies.item)
    return _by_period(bought != 0, keys, quantity=bought)


def _runs(activity: Activity) -> _Selection:
    processes, runs = activity.network.processes, activity.plan.runs
    site = _named(activity.network.sites.ids, processes.site)
    return _by_period(runs != 0, {"process": np.array(processes.ids, dtype=object), "site": site}, runs=runs)


def _stocks(activity: Activity) -> _Selection:
    network, held = activity.network, activity.plan.stocks
    keys = _site_and_item(network, network.stocks.site, network.stocks.item)
    return _by_period(held != 0, keys, quantity=held)


def _deliveries(activity: Activity) -> _Selection:
    demands, delivered = activity.network.demands, activity.plan.deliveries
    shown = (demands.quantity != 0) | (delivered != 0) | (activity.shortage != 0)
    keys = _site_and_item(activity.network, demands.site, demands.item)
    return _by_period(shown, keys, demand=demands.quantity, quantity=delivered, shortage=activity.shortage)


def _returns(activity: Activity) -> _Selection:
    network, returns, collected = activity.network, activity.network.returns, activity.plan.collected
    shown = (activity.arising != 0) | (collected != 0)
    keys = _site_and_item(network, returns.site, returns.item)
    keys["of"] = _named([*network.items.ids, None], returns.of)  # A fixed quantity's -1 picks the None.
    return _by_period(
        shown, keys, arising=activity.arising, quantity=collected, uncollected=activity.uncollected
    )


def _trips(activity: Activity) -> _Selection:
    network, loads = activity.network, activity.loads
    shown = loads.trips != 0
    link = loads.link[shown]
    cells = {"size": loads.size[shown], "trips": loads.trips[shown], "distance": network.links.distance[link]}
    return _Selection(shown, _departures(network, link, loads.period[shown]) | cells)


def _tours(activity: Activity) -> _Selection:
    network, legs = activity.network, activity.legs
    places = {"depot": legs.depot, "from": legs.origin, "to": legs.destination}
    cells: Cells = {
        "tour": legs.tour + 1,
        "mode": _named([network.modes[fleet.mode] for fleet in network.fleets], legs.fleet),
        "period": legs.period + 1,
        "leg": legs.position + 1,
        "load": legs.load,
        "delivered": legs.delivered,
        "picked_up": legs.picked_up,
        "distance": legs.distance,
    }
    cells |= {name: _named(network.sites.ids, site) for name, site in places.items()}
    return _Selection(np.ones(len(legs.tour), dtype=bool), cells)


_SELECTORS: dict[str, Callable[[Activity], _Selection]] = {
    "openings": _openings,
    "flows": _flows,
    "supplies": _supplies,
    "runs": _runs,
    "stocks": _stocks,
    "deliveries": _deliveries,
    "returns": _returns,
    "trips": _trips,
    "tours": _tours,
}
