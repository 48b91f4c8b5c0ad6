"""What becomes of returns: they are traced through a plan's flows, mixing evenly with like goods."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
from pydantic import BaseModel, Field
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import spsolve

from greenloop.network.arrays import Floats, Ints, Recipe
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.activity import Activity

_LEAK = 1e-12
"""Lost at each step, so that goods which only go round in a circle leave the equations solvable."""


class Shares(BaseModel):
    """Shares of what arises, null where nothing does. The last three add up to `collected`."""

    arising: float = Field(description="Over the horizon: units of one item, or the size of all.")
    collected: float | None
    recovered: float | None = Field(description="It ends, in whatever form, delivered to a demand or sold.")
    disposed: float | None = Field(description="It ends in a process that has no outputs and no price.")
    remaining: float | None = Field(description="It is in stock or on its way when the horizon ends.")


class ReturnShares(BaseModel):
    """What becomes of a plan's returns."""

    total: Shares
    by_item: dict[str, Shares] = Field(description="For each item that is returned.")


class _End(IntEnum):
    """The absorbing states. They are negative, so that they differ from the codes of the other states."""

    RECOVERED = -3
    DISPOSED = -2
    REMAINING = -1


_Transitions = tuple[Ints, Ints | _End, Floats]
"""The origins, targets and weights of transitions. A state is an item or a process at a site and period."""


def return_shares(activity: Activity) -> ReturnShares:
    network, returns, collected = activity.network, activity.network.returns, activity.plan.collected
    fates = _fates(activity, _goods(activity, returns.site, returns.item))
    ended = (fates * collected[..., None]).sum(axis=1)
    amounts = np.column_stack([activity.arising.sum(axis=1), collected.sum(axis=1), ended])
    return ReturnShares(
        total=_shares(network.items.size[returns.item] @ amounts),
        by_item={
            network.items.ids[item]: _shares(amounts[returns.item == item].sum(axis=0))
            for item in np.unique(returns.item)
        },
    )


def _shares(amounts: Floats) -> Shares:
    arising, *parts = amounts.tolist()
    shares = [round(part / arising, 9) + 0.0 if arising else None for part in parts]
    return Shares.model_validate(dict(zip(Shares.model_fields, [arising, *shares], strict=True)))


def _fates(activity: Activity, starts: Ints) -> Floats:
    """For each start, the share of its goods that comes to each end, in an absorbing Markov chain."""
    parts = zip(*(np.broadcast_arrays(*each) for each in _transitions(activity)), strict=True)
    origin, target, weight = (np.concatenate(part, axis=None) for part in parts)
    origin, target, weight = origin[weight > 0], target[weight > 0], weight[weight > 0]
    codes = np.unique(np.concatenate([list(_End), origin, target, starts.ravel()]))
    origin, target, count = codes.searchsorted(origin), codes.searchsorted(target), len(codes)
    step = coo_array((weight / sums(origin, weight)[origin], (origin, target)), shape=(count, count))
    fates = spsolve((eye_array(count) - (1 - _LEAK) * step).tocsc(), np.eye(count, len(_End)))
    return fates[codes.searchsorted(starts)]


def _transitions(activity: Activity) -> Iterator[_Transitions]:
    """Where the plan takes goods: to a demand, into the next period, along a lane or into a process."""
    network, plan = activity.network, activity.plan
    yield _goods(activity, network.demands.site, network.demands.item), _End.RECOVERED, plan.deliveries
    held = _goods(activity, network.stocks.site, network.stocks.item)
    yield held[:, :-1], held[:, 1:], plan.stocks[:, :-1]
    yield held[:, -1], _End.REMAINING, plan.stocks[:, -1]
    yield _shipped(activity)
    yield from _processed(activity)


def _shipped(activity: Activity) -> _Transitions:
    sent, row = activity.shipments, np.arange(len(activity.shipments.lane))
    is_sold = activity.network.lanes.price.value[sent.lane, sent.arrival] > 0
    origin = _goods(activity, sent.origin, sent.item)[row, sent.departure]
    target = _goods(activity, sent.destination, sent.item)[row, sent.arrival]
    target = np.where(is_sold, _End.RECOVERED, target)
    return origin, np.where(sent.arrives, target, _End.REMAINING), sent.quantity


def _processed(activity: Activity) -> Iterator[_Transitions]:
    """The transitions through processes. Inputs are shared among the outputs by size, or else by units."""
    network, processes, runs = activity.network, activity.network.processes, activity.plan.runs
    inputs, outputs = processes.inputs, processes.outputs
    run = np.arange(runs.size).reshape(runs.shape) + len(network.items.ids) * activity.plan.open.size

    def goods(recipe: Recipe) -> Ints:
        return _goods(activity, processes.site[recipe.process], recipe.item)

    def by_run(amounts: Floats) -> Floats:
        total = np.zeros(runs.shape)
        np.add.at(total, outputs.process, amounts)
        return total

    size = outputs.units * network.items.size[outputs.item, None]
    made = np.where(by_run(size)[outputs.process] > 0, size, outputs.units)
    yield goods(inputs), run[inputs.process], inputs.units * runs[inputs.process]
    yield run[outputs.process], goods(outputs), made * runs[outputs.process]
    yield run, np.where(processes.price.value > 0, _End.RECOVERED, _End.DISPOSED), runs * (by_run(made) == 0)


def _goods(activity: Activity, site: Ints, item: Ints) -> Ints:
    """The state of each site's item, by (key, period)."""
    periods, node = activity.network.periods, site.astype(np.int64) * len(activity.network.items.ids) + item
    return node[:, None] * periods + np.arange(periods)
