"""Tiny networks, and plans for them written with ids."""

from dataclasses import replace

import numpy as np

from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Flows, Plan


def build(document, budget=None, **decisions):
    """A network, and a plan that claims its true values.

    Amounts are one number or a list by period. Every site is open unless `open` says otherwise.
    """
    uncertainty = None if budget is None else Uncertainty(method="robust", level=1, budget=budget)
    network = load(document, uncertainty).network
    arrays = {
        field: _array(keys, decisions.pop(field, {}), network.periods, default=field == "open")
        for field, keys in _keys(network).items()
    }
    arrays["open"] = arrays["open"].astype(bool)
    tours = tuple(decisions.pop("tours", ()))
    plan = Plan(**arrays, flows=_flows(network, decisions.pop("flows", {})), values={}, tours=tours)
    assert not decisions, "unknown decisions"
    return network, replace(plan, values=evaluate(network, plan))


def _keys(network):
    sites, items = network.sites.ids, network.items.ids

    def pairs(table):
        return [f"{sites[site]} {items[item]}" for site, item in zip(table.site, table.item, strict=True)]

    processes, returns = network.processes, network.returns
    return {
        "open": sites,
        "supplies": pairs(network.supplies),
        "runs": [f"{sites[site]} {name}" for site, name in zip(processes.site, processes.ids, strict=True)],
        "stocks": pairs(network.stocks),
        "deliveries": pairs(network.demands),
        "collected": pairs(returns),
    }


def _array(keys, amounts, periods, default=0):
    array = np.full((len(keys), periods), float(default))
    for key, amount in amounts.items():
        array[keys.index(key)] = amount
    return array


def _flows(network, amounts):
    """Keys read "from to item", so the network has one mode on each leg."""
    sites, links = network.sites.ids, network.links
    keys = [
        f"{sites[links.origin[link]]} {sites[links.destination[link]]} {network.items.ids[item]}"
        for link, item in zip(network.lanes.link, network.lanes.item, strict=True)
    ]
    dense = _array(keys, amounts, network.periods)
    lane, period = np.nonzero(dense)
    return Flows(lane, period, dense[lane, period])
