"""The schema of a network, format 1. Rows merge field by field, so `null` is the same as an absent field."""

from typing import Annotated, Literal

from pydantic import Field

from greenloop.admission.limits import within
from greenloop.network.schema.fields import (
    WHOLE,
    Amount,
    Amounts,
    Capacity,
    Charge,
    Id,
    Number,
    Numbers,
    OneOrList,
    OneOrMap,
    Positive,
    Quantity,
    Selector,
    Share,
    Strict,
    Text,
    Whole,
    described,
)
from greenloop.settings import MAX_PERIODS

Metrics = dict[Id, Numbers]
Periods = Annotated[int, Field(ge=1, le=MAX_PERIODS), WHOLE, within("max_periods")]
Delay = Annotated[Whole, Field(ge=0, le=MAX_PERIODS)]
VehicleCount = Annotated[Whole, Field(ge=0, le=10**9)]
LoadFactor = Annotated[float, Field(gt=0, le=1)]


class Units(Strict):
    """Labels for money and emissions, and the unit of distance."""

    currency: Id | None = described("A label for money, such as EUR.")
    emissions: Id | None = described("A label for emissions, such as kg CO2e.")
    distance: Literal["km", "mi"] | None = described("The unit of every distance.", default="km")


class Carbon(Strict):
    """A carbon tax, cap-and-trade, or a hard cap."""

    price: Charge | None = described("Paid on emissions above the allowance.", "money/emission", 0)
    allowance: Amounts | None = described("Free emissions. What is left is sold.", "emission/period", 0)
    cap: float | None = described("The most emissions over the whole horizon.", "emission")


class Item(Strict):
    """A product, part, material or kind of waste."""

    id: Id = described("Unique among items.", default=...)
    group: Selector | None = described("Names by which selectors pick this item with others.")
    size: Amount | None = described("Weight or volume of one unit.", "size/unit", 1)


class Site(Strict):
    """A place. Its rows in the other tables make it a supplier, plant, depot or customer."""

    id: Id = described("Unique among sites.", default=...)
    name: Text | None = described("A name for people to read.")
    group: Selector | None = described("Names by which selectors pick this site with others.")
    lat: float | None = described("Latitude.", "degree", ge=-90, le=90)
    lon: float | None = described("Longitude.", "degree", ge=-180, le=180)
    x: Number | None = described("Position on a plane.", "distance")
    y: Number | None = described("Position on a plane.", "distance")
    status: Literal["candidate", "existing", "open", "closed"] | None = described(
        "`candidate` may open, `existing` may close, `open` and `closed` stay so. "
        "Default `open` for a site with demands or returns, else `candidate`."
    )
    timing: Literal["once", "phased", "any"] | None = described(
        "`once`: one state in all periods. `phased`: changes at most once. `any`: free in each period.",
        default="once",
    )
    fixed_cost: Charge | None = described("For each period that it is open.", "money/period", 0)
    fixed_emissions: Charge | None = described("For each period that it is open.", "emission/period", 0)
    metrics: Metrics | None = described("For each period that it is open.", "metric/period")
    opening_cost: Charge | None = described("In a period where it is open and was not.", "money", 0)
    opening_emissions: Charge | None = described("In a period where it is open and was not.", "emission", 0)
    closing_cost: Charge | None = described("In a period where it is closed and was open.", "money", 0)
    capacity: Capacity | None = described("The most throughput while open.", "size/period")
    min_throughput: Amounts | None = described("The least throughput while open.", "size/period", 0)
    handling_cost: Charge | None = described("On throughput.", "money/size", 0)
    handling_emissions: Charge | None = described("On throughput.", "emission/size", 0)
    throughput_on: Literal["out", "in"] | None = described(
        "Throughput is the size shipped or received. Default `out`, or `in` where no lane leaves the site."
    )
    single_source: bool | None = described("It receives from one site over the horizon.", default=False)
    single_destination: bool | None = described("It ships to one site over the horizon.", default=False)


class SiteItemRow(Strict):
    """The base of rows whose key is a site and an item."""

    site: Selector = described("A site, a group, or a list of them.", default=...)
    item: Selector = described("An item, a group, or a list of them.", default=...)


class Discount(Strict):
    """A level of quantity discount. Reaching it reprices all units bought there in that period."""

    min_quantity: Amounts = described("The purchase that reaches this level.", "unit/period", ...)
    unit_cost: Charge = described("The price of every unit at this level.", "money/unit", ...)


class Supply(SiteItemRow):
    """An item that can be bought at a site."""

    unit_cost: Charge | None = described("The price before discounts.", "money/unit", 0)
    unit_emissions: Charge | None = described("For each unit bought.", "emission/unit", 0)
    metrics: Metrics | None = described("For each unit bought.", "metric/unit")
    capacity: Capacity | None = described("The most that can be bought.", "unit/period")
    discounts: list[Discount] | None = described("Levels with rising quantities and prices that never rise.")


class Demand(SiteItemRow):
    """An item that is wanted at a site."""

    quantity: Quantity | None = described("How much is wanted. Some row must give it.", "unit/period")
    price: Charge | None = described("Revenue for each unit delivered.", "money/unit", 0)
    shortage: Literal["forbidden", "lost", "backlog"] | None = described(
        "What becomes of demand that is not met in its period.", default="forbidden"
    )
    shortage_cost: Charge | None = described(
        "For each unit lost, or in backlog at the end of a period.", "money/unit", 0
    )
    min_fill: OneOrList[Share] | None = described(
        "The share of each period's quantity that must be delivered in it.", "share", 0
    )


class Return(SiteItemRow):
    """An item that arises at a site: a fixed quantity, or a rate of what was delivered there."""

    of: Selector | None = described("The delivered items that `rate` applies to.")
    quantity: Quantity | None = described("A fixed quantity. Not with `of`.", "unit/period")
    rate: Quantity | None = described("Units that arise for each unit of `of` delivered.", "unit/unit")
    lag: Delay | None = described("The time from delivery to return.", "period", 0)
    unit_cost: Charge | None = described("For each unit collected.", "money/unit", 0)
    unit_emissions: Charge | None = described("For each unit collected.", "emission/unit", 0)
    metrics: Metrics | None = described("For each unit collected.", "metric/unit")
    uncollected_cost: Charge | None = described(
        "For each unit left behind. Without it, all is collected.", "money/unit"
    )


class Process(Strict):
    """Production, inspection, repair, recycling, resale or disposal."""

    id: Id = described("Rows with one id are the same process at different sites.", default=...)
    site: Selector = described("A site, a group, or a list of them.", default=...)
    inputs: dict[Id, Amounts] | None = described("Item id to units consumed.", "unit/run")
    outputs: dict[Id, Amounts] | None = described("Item id to units made.", "unit/run")
    unit_cost: Charge | None = described("For each run.", "money/run", 0)
    price: Charge | None = described("Revenue for each run.", "money/run", 0)
    unit_emissions: Charge | None = described("For each run.", "emission/run", 0)
    metrics: Metrics | None = described("For each run.", "metric/run")
    capacity: Capacity | None = described("The most runs.", "run/period")


class Stock(SiteItemRow):
    """An item that a site can carry from one period to the next."""

    holding_cost: Charge | None = described("For each unit held at a period's end.", "money/unit", 0)
    holding_emissions: Charge | None = described("For each unit held at a period's end.", "emission/unit", 0)
    metrics: Metrics | None = described("For each unit held at a period's end.", "metric/unit")
    capacity: Capacity | None = described("The most held at a period's end.", "unit")
    initial: Amount | None = described("Held before period 1.", "unit", 0)
    final: Amount | None = described("Exactly what is held at the end of the last period.", "unit")


class Carriage(Strict):
    """The transport fields of a mode or a lane, which apply to (from, to, mode) and all items together."""

    cost_per_distance: Charge | None = described("On size carried.", "money/(size·distance)", 0)
    emissions_per_distance: Charge | None = described("On size carried.", "emission/(size·distance)", 0)
    capacity: Capacity | None = described("The most sent, over all items.", "size/period")
    lead_time: Delay | None = described("The time from departure to arrival.", "period", 0)
    past_horizon: bool | None = described("Shipments may arrive after the last period.", default=False)
    max_distance: Amount | None = described("A lane longer than this does not exist.", "distance")
    vehicle_capacity: OneOrList[Positive] | None = described("What a full vehicle carries.", "size/trip")
    load_factor: OneOrList[LoadFactor] | None = described("How full a vehicle runs.", "share", 1)
    whole_trips: bool | None = described("Trips are rounded up.", default=False)
    trip_cost: Charge | None = described("For each trip.", "money/trip", 0)
    trip_cost_per_distance: Charge | None = described("One way.", "money/(trip·distance)", 0)
    trip_emissions_per_distance: Charge | None = described("One way.", "emission/(trip·distance)", 0)


class Tours(Strict):
    """Makes a mode carry its lanes on round trips, each from one depot through several stops."""

    depots: Selector = described("The sites where tours start. Each lane has one at one end.", default=...)
    vehicles: OneOrList[VehicleCount] | None = described("The most tours, over all depots.", "tour/period")
    max_length: Amount | None = described("The longest tour, with the way back.", "distance")


class Mode(Carriage):
    """A means of transport. Its fields are the defaults of its lanes."""

    id: Id = described("Unique among modes.", default=...)
    group: Selector | None = described("Names by which selectors pick this mode with others.")
    circuity: Positive | None = described("Multiplies distances taken from coordinates.", "ratio", 1)
    tours: Tours | None = described("Drive round trips. The vehicle and trip fields then describe a tour.")


class Lane(Carriage):
    """A route on which items may move from one site to another."""

    origin: Selector = described("A site, a group, or a list of them.", default=..., alias="from")
    to: Selector = described("A site, a group, or a list of them.", default=...)
    mode: Selector | None = described("A mode, a group, or a list of them. Default: every mode.")
    item: Selector | None = described("An item, a group, or a list of them. Default: every item.")
    unit_cost: Charge | None = described("For each unit sent.", "money/unit", 0)
    unit_emissions: Charge | None = described("For each unit sent.", "emission/unit", 0)
    metrics: Metrics | None = described("For each unit sent.", "metric/unit")
    price: Charge | None = described("Revenue for each unit, on arrival.", "money/unit", 0)
    allowed: bool | None = described("`false` takes out lanes that a broader row opened.", default=True)


class Distance(Strict):
    """A leg between two sites. It also serves the way back, unless that has its own row."""

    origin: Id = described("A site id.", default=..., alias="from")
    to: Id = described("A site id.", default=...)
    mode: Id | None = described("A mode id. Default: every mode.")
    distance: Amount | None = described("The length of the leg.", "distance")
    trip_cost: Charge | None = described("Added to each trip on this leg.", "money/trip", 0)
    trip_emissions: Charge | None = described("Added to each trip on this leg.", "emission/trip", 0)


class Metric(Strict):
    """A further objective, summed from the rows' `metrics`."""

    id: Id = described("The objective's name.", default=...)
    sense: Literal["min", "max"] | None = described("Whether less or more is better.", default="min")
    unit: Id | None = described("A label for its values.")


class Limit(Strict):
    """A bound on a sum. Every row holds, and none overrides another."""

    id: Id | None = described("A name for messages.")
    measure: Id = described(
        "`inflow`, `outflow`, `supply`, `stock`, `runs`, `open_sites`, or an objective.", default=...
    )
    min: Numbers | None = described("The least value.", "that of the measure")
    max: OneOrList[float] | None = described("The greatest value.", "that of the measure")
    site: Selector | None = described("The sites counted. Default: all.")
    item: Selector | None = described("The items counted. Default: all.")
    process: Selector | None = described("The process ids counted by `runs`. Default: all.")
    weights: OneOrMap[Literal["size"], dict[Id, Numbers]] | None = described(
        "`size`, or item id to weight with others 0. Default: count units.", "measure/unit"
    )
    scope: Literal["site", "period", "horizon"] | None = described(
        "`site`: each open site in each period. `period`: summed over sites. `horizon`: over both. "
        "Default `site`, or `period` for `open_sites`."
    )


class Instance(Strict):
    """A supply chain network."""

    format: Literal[1] | None = described("The version of this format.", default=1)
    name: Text | None = described("A name for people to read.")
    description: Text | None = described("What the network is, and where its figures come from.")
    periods: Periods | None = described("The length of the horizon.", "period", 1)
    discount_rate: float | None = described(
        "Money in period t counts (1 + rate)^-(t-1).", "1/period", 0, gt=-1, le=100
    )
    units: Units | None = described("Labels, and the unit of distance.")
    carbon: Carbon | None = described("The price of emissions, and their cap.")
    items: list[Item] = described("What moves.", default=..., min_length=1)
    sites: list[Site] = described("Where it moves between.", default=..., min_length=1)
    supplies: list[Supply] | None = described("What can be bought, by site and item.")
    demands: list[Demand] | None = described("What is wanted, by site and item.")
    returns: list[Return] | None = described("What comes back, by site, item and `of`.")
    processes: list[Process] | None = described("What turns items into others, by id and site.")
    stocks: list[Stock] | None = described("What can be held, by site and item.")
    modes: list[Mode] | None = described("Means of transport. With none there is one, `default`.")
    lanes: list[Lane] | None = described("What may move, by from, to, mode and item.")
    distances: list[Distance] | None = described("Legs whose length or toll is known.")
    metrics: list[Metric] | None = described("Further objectives.")
    limits: list[Limit] | None = described("Budgets, quotas and other bounds on sums.")


TABLES: dict[str, type[Strict]] = {
    "items": Item,
    "sites": Site,
    "modes": Mode,
    "metrics": Metric,
    "supplies": Supply,
    "demands": Demand,
    "returns": Return,
    "processes": Process,
    "stocks": Stock,
    "lanes": Lane,
    "distances": Distance,
    "limits": Limit,
}

KEY_FIELDS = {
    "supplies": ("site", "item"),
    "demands": ("site", "item"),
    "returns": ("site", "item", "of"),
    "processes": ("id", "site"),
    "stocks": ("site", "item"),
    "lanes": ("from", "to", "mode", "item"),
    "distances": ("from", "to", "mode"),
    "limits": ("measure",),
}
