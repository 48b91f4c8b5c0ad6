"""A network after expansion: selectors resolved, overrides merged, defaults filled in.

Each table has one entry for each key. Values by period have the shape (keys, periods), count periods from
0, and may be read-only broadcasts. An absent capacity is `inf`.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Words = NDArray[np.str_]
Sense = Literal["min", "max"]

BUILT_IN_OBJECTIVES: dict[str, Sense] = {
    "cost": "min",
    "revenue": "max",
    "profit": "max",
    "emissions": "min",
    "shortage": "min",
}


@dataclass(frozen=True)
class Rate:
    """A cost, price, emission or metric for each unit of some amount."""

    value: Floats
    swing: Floats | None = None
    """Under a budget of uncertainty: the signed move from `value` towards the worst end."""
    owner: Ints | None = None
    """Keys with one owner share one uncertain number, as the lanes of a mode do. None: each has its own."""
    shared: str | None = None
    """Rates with one name here have the same owners, as a toll is one number for trips and for tours."""


@dataclass(frozen=True)
class Items:
    ids: list[str]
    size: Floats


@dataclass(frozen=True)
class Sites:
    ids: list[str]
    status: Words
    timing: Words
    fixed_cost: Rate
    fixed_emissions: Rate
    metrics: dict[str, Rate]
    opening_cost: Rate
    opening_emissions: Rate
    closing_cost: Rate
    capacity: Floats
    min_throughput: Floats
    handling_cost: Rate
    handling_emissions: Rate
    throughput_is_inflow: Bools
    single_source: Bools
    single_destination: Bools


@dataclass(frozen=True)
class Discounts:
    """Levels beyond the list price, sorted by supply and then by rising quantity."""

    supply: Ints
    min_quantity: Floats
    unit_cost: Rate


@dataclass(frozen=True)
class Supplies:
    site: Ints
    item: Ints
    unit_cost: Rate
    unit_emissions: Rate
    metrics: dict[str, Rate]
    capacity: Floats
    discounts: Discounts


@dataclass(frozen=True)
class Demands:
    site: Ints
    item: Ints
    quantity: Floats
    price: Rate
    """For each unit delivered, already scaled down where more is planned for than is expected to sell."""
    shortage: Words
    shortage_cost: Rate
    min_fill: Floats
    may_end_short: bool = False
    """A backlog may outlast the horizon. No document says so: it is for finding how much can be served."""


@dataclass(frozen=True)
class Returns:
    """What arises in t is quantity[t] + rate[t] × the delivery to `demand` in t − lag."""

    site: Ints
    item: Ints
    of: Ints
    """An item, or -1 for a fixed quantity."""
    demand: Ints
    """The demand for `of` at the site, or -1 where there is none."""
    quantity: Floats
    rate: Floats
    lag: Ints
    unit_cost: Rate
    unit_emissions: Rate
    metrics: dict[str, Rate]
    optional: Bools
    uncollected_cost: Rate


@dataclass(frozen=True)
class Recipe:
    """The inputs, or the outputs, of all processes: one entry for each process and item."""

    process: Ints
    item: Ints
    units: Floats


@dataclass(frozen=True)
class Processes:
    ids: list[str]
    """One for each key, so an id repeats where a process runs at several sites."""
    site: Ints
    inputs: Recipe
    outputs: Recipe
    unit_cost: Rate
    price: Rate
    unit_emissions: Rate
    metrics: dict[str, Rate]
    capacity: Floats


@dataclass(frozen=True)
class Stocks:
    site: Ints
    item: Ints
    holding_cost: Rate
    holding_emissions: Rate
    metrics: dict[str, Rate]
    capacity: Floats
    initial: Floats
    final: Floats
    """NaN where the last stock is free."""


@dataclass(frozen=True)
class Links:
    """One entry for each (from, to, mode) that has a lane."""

    origin: Ints
    destination: Ints
    mode: Ints
    distance: Floats
    """0 where nothing gives it, in which case no rate needs it."""
    cost_per_distance: Rate
    emissions_per_distance: Rate
    capacity: Floats
    lead_time: Ints
    past_horizon: Bools
    trip_size: Floats
    """Vehicle capacity × load factor. Without a vehicle it is `inf`, so there are no trips."""
    whole_trips: Bools
    trip_cost: Rate
    trip_cost_per_distance: Rate
    trip_emissions_per_distance: Rate
    leg_cost: Rate
    """`trip_cost` of the distances table."""
    leg_emissions: Rate


@dataclass(frozen=True)
class Lanes:
    """One entry for each link and item, sorted by link. Links are sorted by origin, destination and mode."""

    link: Ints
    item: Ints
    unit_cost: Rate
    unit_emissions: Rate
    price: Rate
    metrics: dict[str, Rate]


@dataclass(frozen=True)
class Tolls:
    """The legs of a fleet's tours for which `distances` has a charge: one entry for each direction."""

    origin: Ints
    """A site. Legs are sorted by origin and destination."""
    destination: Ints
    cost: Rate
    emissions: Rate


@dataclass(frozen=True)
class Fleet:
    """A mode that carries its lanes on round trips. Its links have no trips of their own."""

    mode: int
    depots: Ints
    """The sites, rising, at the depot end of its lanes."""
    stops: Ints
    """The sites, rising, at their other end."""
    serves: Bools
    """(depots, stops): a lane joins them, either way. A tour visits only stops that its depot serves."""
    capacity: Floats
    """(periods,): vehicle capacity × load factor."""
    vehicles: Floats
    """(periods,): the most tours, over all depots."""
    max_length: float
    trip_cost: Rate
    """This and the next two have the shape (1, periods)."""
    trip_cost_per_distance: Rate
    trip_emissions_per_distance: Rate
    distance: Floats
    """From each of `sites` to each. 0 where nothing gives it: then no tour drives it, or nothing needs it."""
    is_metric: bool
    """All distances come from coordinates, so no detour is shorter than the direct leg."""
    tolls: Tolls

    @cached_property
    def sites(self) -> Ints:
        """Depots, then stops."""
        return np.concatenate([self.depots, self.stops])

    def place(self, sites: Ints) -> Ints:
        """The position of each site in `sites`, or -1."""
        return self._places[np.minimum(sites, len(self._places) - 1)]

    @cached_property
    def _places(self) -> Ints:
        places = np.full(self.sites.max() + 2, -1)
        places[self.sites] = np.arange(len(self.sites))
        return places


@dataclass(frozen=True)
class Limit:
    name: str
    """Its id, or else its pointer."""
    measure: str
    scope: str
    sites: Bools
    processes: Bools
    weights: Floats
    """(items, periods): what a unit counts. 0 for an item that is not counted."""
    min: Floats
    """(periods,), all equal where the scope is the horizon. Absent is -inf."""
    max: Floats


@dataclass(frozen=True)
class Carbon:
    price: Rate
    """Its shape is (1, periods)."""
    allowance: Floats
    cap: float


@dataclass(frozen=True)
class Tour:
    """One round trip. It carries the flows of its mode and period between its depot and its stops."""

    fleet: int
    period: int
    depot: int
    """A site, as are the stops."""
    stops: tuple[int, ...]
    """In the order of their visits."""
    number: int | None = field(default=None, compare=False)
    """As a supplied plan numbers it, for messages."""


@dataclass(frozen=True)
class Held:
    """A design that every plan must keep. Opening and closing are still charged from each site's status."""

    open: Bools
    """(sites, periods). It must keep the rules on `status`, `timing` and initial stock."""
    flows: Floats | None = None
    """(lanes, periods)"""
    tours: tuple[Tour, ...] | None = None
    """Only with `flows`. They must keep the rules on tours, since the model then has no rows for those."""
    slack: Floats | float = 0
    """How far each of the flows may move."""


@dataclass(frozen=True)
class Network:
    name: str | None
    periods: int
    discount: Floats
    """What money counts in each period."""
    objectives: dict[str, Sense]
    """The built-in objectives, then the declared metrics."""
    units: dict[str, str]
    """Objective to label, where the network gives one."""
    budget: float | None
    """How many swings may happen at once in each objective. None: no rate has a swing."""
    carbon: Carbon
    modes: list[str]
    items: Items
    sites: Sites
    supplies: Supplies
    demands: Demands
    returns: Returns
    processes: Processes
    stocks: Stocks
    links: Links
    lanes: Lanes
    fleets: list[Fleet]
    """One for each mode that has `tours` and a lane."""
    limits: list[Limit]
    held: Held | None = None

    @cached_property
    def is_shut(self) -> Bools:
        """(sites, periods): where no plan has the site open."""
        if self.held is not None:
            return ~self.held.open
        return np.repeat((self.sites.status == "closed")[:, None], self.periods, axis=1)

    @property
    def fleets_to_route(self) -> list[Fleet]:
        return self.fleets if self.held is None or self.held.tours is None else []

    @cached_property
    def fleet_of_link(self) -> Ints:
        """-1 for a link that is not driven on tours."""
        of_mode = np.full(len(self.modes), -1)
        of_mode[[fleet.mode for fleet in self.fleets]] = np.arange(len(self.fleets))
        return of_mode[self.links.mode]

    @cached_property
    def least_amount(self) -> float:
        """The smallest quantity or capacity above 0 that the network states, or 1 if it states none."""
        demands, stocks = self.demands, self.stocks
        tables = (self.supplies, self.processes, stocks)
        amounts = [demands.quantity, self.returns.quantity, stocks.initial, stocks.final]
        amounts += [table.capacity for table in tables]
        least = min(each.min(initial=np.inf, where=each > 0) for each in amounts)
        return float(least) if np.isfinite(least) else 1.0

    def negligible(self, amount: Floats) -> Floats:
        """The most by which an amount may be off through rounding alone, whatever its unit."""
        return np.maximum(1e-3 * self.least_amount, 1e-14 * amount)

    @cached_property
    def has_prices(self) -> bool:
        return any(table.price.value.any() for table in (self.demands, self.processes, self.lanes))

    def size(self) -> dict[str, int]:
        """How many keys each table has after expansion."""
        return {
            "periods": self.periods,
            "items": len(self.items.ids),
            "sites": len(self.sites.ids),
            "modes": len(self.modes),
            "supplies": len(self.supplies.site),
            "demands": len(self.demands.site),
            "returns": len(self.returns.site),
            "processes": len(self.processes.site),
            "stocks": len(self.stocks.site),
            "lanes": len(self.lanes.link),
            "limits": len(self.limits),
        }
