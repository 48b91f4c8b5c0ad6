"""Reads a plan from its tables, which is the inverse of `tabulate`."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from greenloop.network.arrays import Bools, Demands, Floats, Ints, Network, Stocks, Supplies, Tour
from greenloop.network.document import Row, collection_paused
from greenloop.network.faults import Fault, InvalidInputError, listed, shown
from greenloop.network.indexing import find
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.plan.by_scenario import scenarios_in
from greenloop.plan.columns import COLUMNS
from greenloop.plan.input.given_table import ABSENT, FAULTY, GivenTable
from greenloop.plan.input.schema import PlanTables
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Flows, Plan

NOT_IN_NETWORK = "not_in_network"


@collection_paused()
def read_plan(network: Network, tables: Any) -> Plan:
    """Build the plan that the tables state, with its true values.

    It may break rules: the checker tells. What is not listed is closed, or 0. Raises InvalidInputError, with
    pointers such as /flows/3/to.
    """
    faults = schema_faults(PlanTables, tables)
    if not isinstance(tables, dict):
        raise InvalidInputError(faults)
    if len(names := scenarios_in(tables)) > 1:
        detail = (
            f"This plan has rows for the scenarios {listed([shown(name) for name in names])}, "
            "and only those of one can be read against a network. Filter its tables by `scenario`."
        )
        raise InvalidInputError([Fault("unsupported", "", detail)])
    given = _valid_rows(tables, faults)
    plan = Plan(
        open=_openings(network, given["openings"]),
        flows=_flows(network, given["flows"]),
        supplies=_by_site_and_item(network, given["supplies"], network.supplies, "supply of"),
        runs=_runs(network, given["runs"]),
        stocks=_by_site_and_item(network, given["stocks"], network.stocks, "stock of"),
        deliveries=_by_site_and_item(network, given["deliveries"], network.demands, "demand for"),
        collected=_collected(network, given["returns"]),
        values={},
        tours=_tours(network, given["tours"]),
    )
    if faults:
        raise InvalidInputError(faults)
    return replace(plan, values=evaluate(network, plan))


def _valid_rows(tables: dict[str, Any], faults: list[Fault]) -> dict[str, GivenTable]:
    """Each table without its rows that have schema faults, so that the others' faults are found too."""
    faulty = {tuple(fault.pointer.split("/")[1:3]) for fault in faults}
    given = {}
    for name in COLUMNS:
        rows = [] if (name,) in faulty else tables.get(name) or []
        places = [place for place in range(len(rows)) if not faulty or (name, str(place)) not in faulty]
        given[name] = GivenTable(name, [rows[place] for place in places], places, faults)
    return given


def _openings(network: Network, table: GivenTable) -> Bools:
    site, period = table.indices("site", "site", network.sites.ids), table.stated_periods(network.periods)
    covered = (period[:, None] == np.arange(network.periods)) | (period == ABSENT)[:, None]
    row, when = np.nonzero(covered & (site >= 0)[:, None])
    table.refuse_repeats(row, site[row] * network.periods + when)
    is_open = np.zeros((len(network.sites.ids), network.periods), dtype=bool)
    is_open[site[row], when] = np.array([each.get("open") is not False for each in table.rows], bool)[row]
    return is_open


def _entries(
    network: Network, table: GivenTable, key: Ints, column: str, subject: Callable[[Row], str]
) -> tuple[Ints, Ints, Floats]:
    """The key, period and amount of each row whose amount is not 0.

    A key is ABSENT if the network lacks it.
    """
    period, amount = table.periods(network.periods), table.amounts(column)
    lacking = (key == ABSENT) & (amount != 0)
    table.refuse_keys(NOT_IN_NETWORK, lacking, lambda row: f"The network has no {subject(row)}.")
    rows = np.flatnonzero((key >= 0) & (period >= 0))
    table.refuse_repeats(rows, key[rows] * network.periods + period[rows])
    rows = rows[amount[rows] != 0]
    return key[rows], period[rows], amount[rows]


def _dense(network: Network, keys: int, entries: tuple[Ints, Ints, Floats]) -> Floats:
    key, period, amount = entries
    amounts = np.zeros((keys, network.periods))
    amounts[key, period] = amount
    return amounts


def _keys(known: list[Ints], wanted: list[Ints]) -> Ints:
    """The position of each wanted combination of indices among the known, or ABSENT, or FAULTY."""
    known_code, wanted_code = np.zeros(len(known[0]), np.int64), np.zeros(len(wanted[0]), np.int64)
    for has, wants in zip(known, wanted, strict=True):
        width = max(int(has.max(initial=0)), int(wants.max(initial=0))) + 1 - FAULTY
        known_code, wanted_code = known_code * width + has, wanted_code * width + wants
    return np.where((np.array(wanted) == FAULTY).any(axis=0), FAULTY, find(known_code, wanted_code))


def _site_and_item(network: Network, table: GivenTable) -> list[Ints]:
    return [
        table.indices("site", "site", network.sites.ids),
        table.indices("item", "item", network.items.ids),
    ]


def _by_site_and_item(
    network: Network, table: GivenTable, known: Supplies | Stocks | Demands, noun: str
) -> Floats:
    def subject(row: Row) -> str:
        return f"{noun} {shown(row['item'])} at {shown(row['site'])}"

    key = _keys([known.site, known.item], _site_and_item(network, table))
    return _dense(network, len(known.site), _entries(network, table, key, "quantity", subject))


def _runs(network: Network, table: GivenTable) -> Floats:
    def subject(row: Row) -> str:
        return f"process {shown(row['process'])} at {shown(row['site'])}"

    processes = network.processes
    names, name = np.unique(np.array(processes.ids, dtype=object), return_inverse=True)
    process = table.indices("process", "process", names.tolist())
    key = _keys([name, processes.site], [process, table.indices("site", "site", network.sites.ids)])
    return _dense(network, len(processes.site), _entries(network, table, key, "runs", subject))


def _collected(network: Network, table: GivenTable) -> Floats:
    def subject(row: Row) -> str:
        source = f"from sales of {shown(row['of'])}" if row.get("of") else "without `of`"
        return f"returns of {shown(row['item'])} at {shown(row['site'])} {source}"

    returns = network.returns
    wanted = [*_site_and_item(network, table), table.indices("of", "item", network.items.ids)]
    key = _keys([returns.site, returns.item, returns.of], wanted)
    return _dense(network, len(returns.site), _entries(network, table, key, "quantity", subject))


def _flows(network: Network, table: GivenTable) -> Flows:
    def subject(row: Row) -> str:
        mode = f" by {shown(row['mode'])}" if row.get("mode") else ""
        return f"lane for {shown(row['item'])} from {shown(row['from'])} to {shown(row['to'])}{mode}"

    return Flows(*_entries(network, table, _lanes(network, table), "quantity", subject))


def _lanes(network: Network, table: GivenTable) -> Ints:
    links, link = network.links, network.lanes.link
    known = [links.origin[link], links.destination[link], network.lanes.item]
    wanted = [table.indices(end, "site", network.sites.ids) for end in ("from", "to")]
    wanted.append(table.indices("item", "item", network.items.ids))
    mode = table.indices("mode", "mode", network.modes)
    lane = _keys([*known, links.mode[link]], [*wanted, mode])
    if not (mode == ABSENT).any():
        return lane
    by_mode = np.array(
        [
            _keys([*known, links.mode[link]], [*wanted, np.full_like(mode, m)])
            for m in range(len(network.modes))
        ]
    )
    unclear = (mode == ABSENT) & ((by_mode >= 0).sum(axis=0) > 1)
    detail = "The field 'mode' is required, as several carry this item between these sites."
    table.refuse_alike("missing_field", np.flatnonzero(unclear).tolist(), "mode", detail)
    return np.where(unclear, FAULTY, np.where(mode == ABSENT, by_mode.max(axis=0), lane))


def _tours(network: Network, table: GivenTable) -> tuple[Tour, ...]:
    depot, stop = (table.indices(column, "site", network.sites.ids) for column in ("depot", "to"))
    heads = np.column_stack([_fleets(network, table), table.periods(network.periods), depot])
    rows_of = defaultdict(list)
    for row, fields in enumerate(table.rows):
        rows_of[fields["tour"]].append(row)
    tours = []
    for number, rows in sorted(rows_of.items()):
        _refuse_disagreement(table, [row for row in rows if (heads[row] >= 0).all()], heads)
        fleet, period, home = heads[rows[0]].tolist()
        stops = stop[_in_driving_order(table, rows)].tolist()
        stops = stops[:-1] if stops[-1] == home else stops
        tours.append(Tour(fleet, period, home, tuple(stops), int(number)))
    return tuple(tours)


def _fleets(network: Network, table: GivenTable) -> Ints:
    mode = table.indices("mode", "mode", network.modes)
    fleet = _keys([np.array([fleet.mode for fleet in network.fleets], dtype=np.int64)], [mode])
    if len(network.fleets) == 1:
        fleet[mode == ABSENT] = 0
    elif network.fleets:
        detail = "The field 'mode' is required, as several have tours."
        table.refuse_alike("missing_field", np.flatnonzero(mode == ABSENT).tolist(), "mode", detail)
        fleet[mode == ABSENT] = FAULTY
    table.refuse_keys(
        NOT_IN_NETWORK,
        fleet == ABSENT,
        lambda row: f"The network has no tours{' by ' + shown(row['mode']) if row.get('mode') else ''}.",
    )
    return fleet


def _refuse_disagreement(table: GivenTable, rows: list[int], heads: Ints) -> None:
    for row in rows[1:]:
        if (heads[row] != heads[rows[0]]).any():
            tour = table.rows[row]["tour"]
            detail = (
                f"An earlier row gives tour {tour} another mode, period or depot. Number each tour apart."
            )
            table.refuse("fields_clash", row, "tour", detail)


def _in_driving_order(table: GivenTable, rows: list[int]) -> list[int]:
    legs = [table.rows[row].get("leg") or 0 for row in rows]
    if any(legs) and (0 in legs or len(set(legs)) < len(legs)):
        detail = f"Give each row of tour {table.rows[rows[0]]['tour']} a `leg` of its own, or give none."
        table.refuse("fields_clash", rows[0], "leg", detail)
    return [row for _, row in sorted(zip(legs, rows, strict=True))]
