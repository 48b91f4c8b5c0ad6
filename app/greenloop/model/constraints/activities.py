"""The activities at sites: purchases, process runs, stocks, deliveries and the collection of returns."""

import numpy as np

from greenloop.model.algebra import ABSENT, Builder, Label, Linear, Origin
from greenloop.model.constraints.keys import Labels
from greenloop.model.constraints.objectives import Accounts
from greenloop.network.arrays import Floats, Ints, Network


class Activities:
    """Adds the variables of each activity, with their charges. Each attribute is columns by (key, period)."""

    def __init__(self, builder: Builder, network: Network, accounts: Accounts) -> None:
        self.deliver = _add_deliveries(builder, network, accounts)
        self.supply = _add_supplies(builder, network, accounts)
        self.run = _add_runs(builder, network, accounts)
        self.stock = _add_stocks(builder, network, accounts)
        self.collect = _add_returns(builder, network, accounts, self.deliver)

    def with_sites(self, network: Network) -> dict[str, tuple[Ints, Ints]]:
        """By family name: the activity's columns, and the site of each of its keys."""
        return {
            "supply": (self.supply, network.supplies.site),
            "run": (self.run, network.processes.site),
            "stock": (self.stock, network.stocks.site),
            "deliver": (self.deliver, network.demands.site),
            "collect": (self.collect, network.returns.site),
        }


def _capped(builder: Builder, name: str, label: Label, site: Ints, capacity: Floats) -> Ints:
    """Adds an activity's columns. Its capacity is their upper bound, or in an explicit model a row."""
    most = builder.implied(capacity)
    columns = builder.columns(name, label, most > 0, upper=most, sites=site)
    if builder.is_explicit:
        builder.state(f"{name}_capacity", label, Linear.of(columns), most=capacity, origin=Origin(site=site))
    return columns


def _add_supplies(builder: Builder, network: Network, accounts: Accounts) -> Ints:
    """Adds the purchases. `Purchases` charges their price, which may depend on a discount."""
    supplies = network.supplies
    label = Labels(network).site_item(supplies.site, supplies.item)
    supply = _capped(builder, "supply", label, supplies.site, supplies.capacity)
    accounts.emissions(supplies.unit_emissions, Linear.of(supply))
    accounts.metrics(supplies.metrics, Linear.of(supply))
    return supply


def _add_runs(builder: Builder, network: Network, accounts: Accounts) -> Ints:
    processes = network.processes
    run = _capped(builder, "run", Labels(network).process, processes.site, processes.capacity)
    runs = Linear.of(run)
    accounts.cost(processes.unit_cost, runs)
    accounts.revenue(processes.price, runs)
    accounts.emissions(processes.unit_emissions, runs)
    accounts.metrics(processes.metrics, runs)
    return run


def _add_stocks(builder: Builder, network: Network, accounts: Accounts) -> Ints:
    stocks = network.stocks
    label, final = Labels(network).site_item(stocks.site, stocks.item), stocks.final[:, None]
    least, most = np.where(final > 0, final, -np.inf), np.fmin(np.inf, final)
    if builder.is_explicit:
        stock = _capped(builder, "stock", label, stocks.site, stocks.capacity)
        builder.state("final_stock", label, Linear.of(stock[:, -1:]), least, most)
    else:
        lower, upper = np.zeros(stocks.capacity.shape), stocks.capacity.copy()
        lower[:, -1:], upper[:, -1:] = np.maximum(least, 0), np.minimum(upper[:, -1:], most)
        stock = builder.columns("stock", label, (upper > 0) | (lower > 0), lower, upper, sites=stocks.site)
    accounts.cost(stocks.holding_cost, Linear.of(stock))
    accounts.emissions(stocks.holding_emissions, Linear.of(stock))
    accounts.metrics(stocks.metrics, Linear.of(stock))
    return stock


def _add_deliveries(builder: Builder, network: Network, accounts: Accounts) -> Ints:
    """Adds the deliveries and the shortages, lost or backlogged, which together meet each demand."""
    demands, wanted = network.demands, network.demands.quantity
    label = Labels(network).site_item(demands.site, demands.item)
    lost, backlog = ((demands.shortage == kind)[:, None] for kind in ("lost", "backlog"))
    may_wait = (np.arange(network.periods) < network.periods - 1) | demands.may_end_short
    may_be_short = lost | (backlog & may_wait)
    most = np.where(backlog, wanted.cumsum(axis=1), wanted)
    floor = demands.min_fill * wanted * (lost | backlog)
    least = np.where(may_be_short, floor * (not builder.is_explicit), wanted)
    deliver = builder.columns("deliver", label, most > 0, least, most, sites=demands.site)
    if builder.is_explicit:
        floor = np.where(floor > 0, floor, -np.inf)
        builder.state("min_fill", label, Linear.of(deliver), floor, origin=Origin(share_of=wanted))
    can_lack = may_be_short & (most > least)
    short = Linear.of(builder.columns("short", label, can_lack, upper=most - least, sites=demands.site))
    served = Linear.of(deliver) + short - (short * backlog).delayed(1)
    builder.constrain("demand", label, served, wanted, wanted)
    accounts.revenue(demands.price, Linear.of(deliver))
    accounts.cost(demands.shortage_cost, short)
    accounts.shortage(short)
    return deliver


def _add_returns(builder: Builder, network: Network, accounts: Accounts, deliver: Ints) -> Ints:
    """Adds the returns, collected or not: a fixed quantity, plus a share of earlier deliveries."""
    returns, label = network.returns, Labels(network).returned
    no_demand = np.full((1, network.periods), ABSENT)
    sold = Linear.of(np.vstack([deliver, no_demand])[returns.demand]).delayed(returns.lag) * returns.rate
    least, most = (returns.quantity + sold.value(bound) for bound in (builder.lower, builder.upper))
    optional, site = returns.optional[:, None], returns.site
    collect = builder.columns("collect", label, most > 0, np.where(optional, 0, least), most, sites=site)
    left = builder.columns("uncollected", label, optional & (most > 0), upper=most, sites=site)
    collected, fixed = Linear.of(collect), returns.quantity
    builder.constrain("returns", label, collected + Linear.of(left) - sold, fixed, fixed)
    accounts.cost(returns.unit_cost, collected)
    accounts.cost(returns.uncollected_cost, Linear.of(left))
    accounts.emissions(returns.unit_emissions, collected)
    accounts.metrics(returns.metrics, collected)
    return collect
