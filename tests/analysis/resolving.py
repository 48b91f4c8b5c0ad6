"""What a price should be: the search's own model, solved again after a small change to one number."""

from dataclasses import replace

import numpy as np

from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits
from greenloop.model.formulation import formulate
from greenloop.network.arrays import Held

STEP = 1e-3
MINIMUMS = ("min_throughput", "min_fill", "limit_min", "discount_level")
FIELDS = {
    "site_capacity": ("sites", "capacity"),
    "min_throughput": ("sites", "min_throughput"),
    "supply_capacity": ("supplies", "capacity"),
    "process_capacity": ("processes", "capacity"),
    "stock_capacity": ("stocks", "capacity"),
    "lane_capacity": ("links", "capacity"),
    "vehicle_capacity": ("links", "trip_size"),
    "min_fill": ("demands", "min_fill"),
    "demand": ("demands", "quantity"),
}


class Resolver:
    """Only the sites are held, so a move that the other whole numbers cannot follow shows as a jump."""

    def __init__(self, network, plan, objective):
        self._network, self._objective = replace(network, held=Held(plan.open)), objective
        self._before = self._least(self._network)

    def loss(self, kind, place, step):
        """For each unit of a move by `step`. It is `inf` where no plan is left."""
        return (self._least(_moved(self._network, kind, place, step)) - self._before) / abs(step)

    def _least(self, network):
        model = formulate(network, [self._objective])
        cost = model.objectives[self._objective]
        x = mip.solve(model.milp, cost, SolveLimits(careful=True)).x
        return np.inf if x is None else cost @ x


def _moved(network, kind, place, step):
    period = slice(None) if place.period is None else place.period - 1
    if kind == "carbon_cap":
        return replace(network, carbon=replace(network.carbon, cap=network.carbon.cap + step))
    if kind.startswith("limit_"):
        return _with_limit_moved(network, kind.removeprefix("limit_"), place, period, step)
    if kind == "discount_level":
        supplies, first = network.supplies, _key(network, "supplies", place.where)
        level = supplies.discounts.supply.searchsorted(first) + int(place.pointer.split("/")[5])
        discounts = _added(supplies.discounts, "min_quantity", (level, period), step)
        return replace(network, supplies=replace(supplies, discounts=discounts))
    name, field = FIELDS[kind]
    cell = (_key(network, name, place.where), period)
    step /= network.demands.quantity[cell] if kind == "min_fill" else 1
    return replace(network, **{name: _added(getattr(network, name), field, cell, step)})


def _with_limit_moved(network, side, place, period, step):
    """A limit on each site is split, so that only this site's moves."""
    (limit,) = (each for each in network.limits if each.name == place.where["limit"])
    here = np.array(network.sites.ids) == place.where["site"] if limit.scope == "site" else limit.sites
    split = [_added(replace(limit, sites=here), side, period, step)]
    split += [replace(limit, sites=rest)] if (rest := limit.sites & ~here).any() else []
    return replace(network, limits=[*(each for each in network.limits if each is not limit), *split])


def _added(table, field, cell, step):
    values = np.array(getattr(table, field))
    values[cell] += step
    return replace(table, **{field: values})


def _key(network, name, where):
    table, sites = getattr(network, name), np.array(network.sites.ids)
    columns = {
        "site": lambda: sites if name == "sites" else sites[table.site],
        "item": lambda: np.array(network.items.ids)[table.item],
        "process": lambda: np.array(table.ids),
        "from": lambda: sites[table.origin],
        "to": lambda: sites[table.destination],
        "mode": lambda: np.array(network.modes)[table.mode],
    }
    (key,) = np.flatnonzero(np.all([columns[noun]() == value for noun, value in where.items()], axis=0))
    return key
