"""The columns of a plan's tables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """One column of a plan's table: its name, its Python type and its meaning."""

    name: str
    kind: type[str] | type[int] | type[float] | type[bool]
    description: str


def _money(name: str, what: str) -> Column:
    return Column(name, float, f"{what}, discounted to period 1.")


def _emissions(source: str) -> Column:
    return Column("emissions", float, f"Emissions of {source}.")


_SITE = Column("site", str, "The site's id.")
_ITEM = Column("item", str, "The item's id.")
_PERIOD = Column("period", int, "The period, from 1.")
_DEPARTURE = Column("period", int, "The period of departure, from 1.")
_MODE = Column("mode", str, "The mode's id.")
_LINK = (
    Column("from", str, "The id of the site that ships."),
    Column("to", str, "The id of the site that receives."),
    _MODE,
)

COLUMNS: dict[str, tuple[Column, ...]] = {
    "openings": (
        _SITE,
        _PERIOD,
        Column("open", bool, "It is open in this period."),
        Column("opened", bool, "It is open, and was not in the period before."),
        Column("closed", bool, "It is closed, and was open in the period before."),
        Column("throughput", float, "The size shipped or received, as the site's `throughput_on` says."),
        _money("cost", "Fixed, opening, closing and handling cost"),
        _emissions("being open, of opening and of handling"),
    ),
    "flows": (
        *_LINK,
        _ITEM,
        _DEPARTURE,
        Column("quantity", float, "Units sent."),
        _money("cost", "Cost by unit and by distance, without the charges for trips"),
        _emissions("carrying it, without those counted for each trip"),
        _money("revenue", "The lane's price, earned on arrival"),
    ),
    "supplies": (
        _SITE,
        _ITEM,
        _PERIOD,
        Column("quantity", float, "Units bought."),
        _money("unit_cost", "The price of a unit at the level that the quantity reaches"),
        _money("cost", "The price of all units"),
        _emissions("the units bought"),
    ),
    "runs": (
        Column("process", str, "The process's id."),
        _SITE,
        _PERIOD,
        Column("runs", float, "How many times it runs."),
        _money("cost", "The cost of the runs"),
        _emissions("the runs"),
        _money("revenue", "What the runs earn"),
    ),
    "stocks": (
        _SITE,
        _ITEM,
        _PERIOD,
        Column("quantity", float, "Units held at the end of the period."),
        _money("cost", "Holding cost"),
        _emissions("holding them"),
    ),
    "deliveries": (
        _SITE,
        _ITEM,
        _PERIOD,
        Column("demand", float, "Units wanted in this period."),
        Column("quantity", float, "Units delivered, with those that clear a backlog."),
        Column("shortage", float, "Units lost, or in backlog at the end of the period."),
        _money("cost", "The cost of the shortage"),
        _money("revenue", "What the deliveries earn"),
    ),
    "returns": (
        _SITE,
        _ITEM,
        Column("of", str, "The id of the delivered item that it comes from. Null for a fixed quantity."),
        _PERIOD,
        Column("arising", float, "Units that there are to collect."),
        Column("quantity", float, "Units collected."),
        Column("uncollected", float, "Units left behind."),
        _money("cost", "The cost of collecting and of leaving behind"),
        _emissions("collecting"),
    ),
    "trips": (
        *_LINK,
        _DEPARTURE,
        Column("size", float, "The size carried, over all items."),
        Column("trips", float, "One-way trips. A whole number only under `whole_trips`."),
        Column("distance", float, "The length of one trip, or 0 where the network gives none."),
        _money("cost", "The charges for all these trips"),
        _emissions("all these trips"),
    ),
    "tours": (
        Column("tour", int, "The tour's number in the plan, from 1. It has a row for each leg."),
        _MODE,
        _PERIOD,
        Column("depot", str, "The id of the site where the tour starts and ends."),
        Column("leg", int, "The leg's place in the tour, from 1. The last leg returns to the depot."),
        Column("from", str, "The id of the site where the leg starts."),
        Column("to", str, "The id of the site where the leg ends."),
        Column("load", float, "The size on board along the leg."),
        Column("delivered", float, "The size dropped at the stop that ends the leg. 0 on the last leg."),
        Column("picked_up", float, "The size taken on at that stop."),
        Column("distance", float, "The length of the leg, or 0 where the network gives none."),
        _money("cost", "The leg's distance and toll, and on the first leg the `trip_cost`"),
        _emissions("driving the leg"),
        Column("tour_length", float, "The sum of `distance` over the tour's legs."),
        Column("tour_cost", float, "The sum of `cost` over the tour's legs."),
        Column("tour_emissions", float, "The sum of `emissions` over the tour's legs."),
    ),
}

SCENARIO = Column(
    "scenario", str, "The scenario's name. Only the plans of a stochastic job have this column."
)


def columns_of(table: str, *, by_scenario: bool) -> tuple[Column, ...]:
    """A table's columns. `scenario` goes last, as programs may read the others by position."""
    return (*COLUMNS[table], SCENARIO) if by_scenario else COLUMNS[table]
