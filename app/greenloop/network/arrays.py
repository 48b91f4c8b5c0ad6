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
    """Under a budget of uncertainty: the signed deviation from `value` towards the worst case."""
    owner: Ints | None = None
    """For each key, which uncertain number it uses: the lanes of a mode share one. None: each has its own."""
    shared: str | None = None
    """A name for rates that share their uncertain numbers, as a toll does for trips and for tours."""


@dataclass(frozen=True)
class Items:
    """The items of a network, and the size of one unit of each."""

    ids: list[str]
    size: Floats


@dataclass(frozen=True)
class Sites:
    """The sites of a network, with their status, charges and bounds on throughput."""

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
    """The supplies' quantity discount levels, sorted by supply and then by rising quantity."""

    supply: Ints
    min_quantity: Floats
    unit_cost: Rate


@dataclass(frozen=True)
class Supplies:
    """What can be bought: one entry for each site and item."""

    site: Ints
    item: Ints
    unit_cost: Rate
    unit_emissions: Rate
    metrics: dict[str, Rate]
    capacity: Floats
    discounts: Discounts


@dataclass(frozen=True)
class Demands:
    """What is wanted: one entry for each site and item."""

    site: Ints
    item: Ints
    quantity: Floats
    price: Rate
    """The revenue of a unit delivered, scaled down where more is planned for than is expected to sell."""
    shortage: Words
    shortage_cost: Rate
    min_fill: Floats
    may_end_short: bool = False
    """Whether a backlog may remain at the end. Only analyses set it, to find how much can be served."""


@dataclass(frozen=True)
class Returns:
    """What comes back. In period t it is quantity[t] + rate[t] × the delivery to `demand` in t − lag."""

    site: Ints
    item: Ints
    of: Ints
    """The delivered item that causes the return, or -1 for a fixed quantity."""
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
    """What turns items into others: one entry for each process id and site."""

    ids: list[str]
    """The process id of each key, so an id repeats where a process runs at several sites."""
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
    """What can be held between periods: one entry for each site and item."""

    site: Ints
    item: Ints
    holding_cost: Rate
    holding_emissions: Rate
    metrics: dict[str, Rate]
    capacity: Floats
    initial: Floats
    final: Floats
    """The stock required at the end of the last period, or NaN where it is free."""


@dataclass(frozen=True)
class Links:
    """The transport connections: one entry for each (from, to, mode) that has a lane."""

    origin: Ints
    destination: Ints
    mode: Ints
    distance: Floats
    """The length of each link. It is 0 where the network gives none, in which case no rate needs it."""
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
    """The toll of each trip on the link: `trip_cost` of the distances table."""
    leg_emissions: Rate


@dataclass(frozen=True)
class Lanes:
    """What may move: one entry for each link and item.

    Lanes are sorted by link, and links by origin, destination and mode.
    """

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
    """The site where each leg starts. Legs are sorted by origin and destination."""
    destination: Ints
    cost: Rate
    emissions: Rate


@dataclass(frozen=True)
class Fleet:
    """The vehicles of a mode that carries its lanes on round trips. Its links have no trips of their own."""

    mode: int
    depots: Ints
    """The sites at the depot end of the mode's lanes, in rising order."""
    stops: Ints
    """The sites at the other end of the mode's lanes, in rising order."""
    serves: Bools
    """(depots, stops): whether a lane joins them, either way. A tour visits only stops its depot serves."""
    capacity: Floats
    """(periods,): vehicle capacity × load factor."""
    vehicles: Floats
    """(periods,): the most tours, over all depots."""
    max_length: float
    trip_cost: Rate
    """The fixed cost of a tour. It and the two rates per distance have the shape (1, periods)."""
    trip_cost_per_distance: Rate
    trip_emissions_per_distance: Rate
    distance: Floats
    """The distance matrix over `sites`. It is 0 where none is given, which no tour then drives or needs."""
    is_metric: bool
    """Whether all distances come from coordinates, so that the triangle inequality holds."""
    tolls: Tolls

    @cached_property
    def sites(self) -> Ints:
        """The fleet's depots and then its stops, which is the order of the distance matrix."""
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
    """One row of `limits`: bounds on a weighted sum of flows, runs, stocks, open sites or an objective."""

    name: str
    """The limit's id, or else the JSON pointer of its row."""
    measure: str
    scope: str
    sites: Bools
    processes: Bools
    weights: Floats
    """(items, periods): what a unit counts. 0 for an item that is not counted."""
    min: Floats
    """(periods,): the lower bound, or -inf. All entries are equal where the scope is the horizon."""
    max: Floats


@dataclass(frozen=True)
class Carbon:
    """The carbon price, the free allowance of each period, and the cap on total emissions."""

    price: Rate
    """The price of emissions above the allowance, with the shape (1, periods)."""
    allowance: Floats
    cap: float


@dataclass(frozen=True)
class Tour:
    """One round trip. It carries the flows of its mode and period between its depot and its stops."""

    fleet: int
    period: int
    depot: int
    """The index of the site where the tour starts and ends."""
    stops: tuple[int, ...]
    """The indices of the sites visited, in order."""
    number: int | None = field(default=None, compare=False)
    """The tour's number in a plan that a user supplied, for messages."""


@dataclass(frozen=True)
class Held:
    """A design that every plan must keep. Opening and closing are still charged from each site's status."""

    open: Bools
    """(sites, periods): which are open. It must keep the rules on `status`, `timing` and initial stock."""
    flows: Floats | None = None
    """(lanes, periods): the flows to keep, or None where they are free."""
    tours: tuple[Tour, ...] | None = None
    """The tours to keep, only with `flows`.

    They must be feasible, since the model then has no rows for them.
    """
    slack: Floats | float = 0
    """How far each held flow may move from its value."""


@dataclass(frozen=True)
class Network:
    """A validated supply chain network as arrays, which is what the model and the checker read."""

    name: str | None
    periods: int
    discount: Floats
    """The discount factor of each period."""
    objectives: dict[str, Sense]
    """The built-in objectives, then the declared metrics."""
    units: dict[str, str]
    """Objective to label, where the network gives one."""
    budget: float | None
    """The Bertsimas-Sim budget: how many rates may deviate at once in each objective. None: none does."""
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
    """A fleet for each mode that has `tours` and a lane."""
    limits: list[Limit]
    held: Held | None = None

    @cached_property
    def is_shut(self) -> Bools:
        """A mask of (sites, periods), true where no plan can have the site open."""
        if self.held is not None:
            return ~self.held.open
        return np.repeat((self.sites.status == "closed")[:, None], self.periods, axis=1)

    @property
    def fleets_to_route(self) -> list[Fleet]:
        """The fleets whose tours are still to be planned: none, where a design holds the tours."""
        return self.fleets if self.held is None or self.held.tours is None else []

    @cached_property
    def fleet_of_link(self) -> Ints:
        """The index of each link's fleet, or -1 for a link that is not driven on tours."""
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
        """Whether anything in the network earns revenue."""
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
