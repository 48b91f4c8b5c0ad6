"""Networks that ask for less service than the true one, for a sample in which it cannot all be given."""

from dataclasses import replace

import numpy as np

from greenloop.network.arrays import Floats, Limit, Network
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Plan


def without_duties(network: Network) -> list[Network]:
    """Any demand may go short. Their least `shortage` is the most that can be served, and the first is best.

    It has only the demand that must be met, so that none which may be lost takes that one's place. The second
    has all, for where a limit on shortage, or some minimum, needs the rest too.
    """
    demands = network.demands
    kinds = np.where(demands.shortage == "backlog", "backlog", "lost")
    optional = replace(demands, shortage=kinds, min_fill=np.zeros(demands.min_fill.shape), may_end_short=True)
    limits = [_allowing(limit, np.inf) for limit in network.limits]
    whole = replace(network, demands=optional, limits=limits)
    owed = demands.quantity * np.where((demands.shortage == "lost")[:, None], demands.min_fill, 1)
    if np.array_equal(owed, demands.quantity) or any(limit.measure == "shortage" for limit in network.limits):
        return [whole]
    return [replace(whole, demands=replace(optional, quantity=owed)), whole]


def cut_to(network: Network, served: Plan) -> Network:
    """It asks for no more than the plan delivers. A backlog loses its latest demand."""
    demands, delivered = network.demands, served.deliveries
    so_far = np.minimum(demands.quantity.cumsum(axis=1), delivered.sum(axis=1, keepdims=True))
    quantity = np.select(
        [(demands.shortage == kind)[:, None] for kind in ("forbidden", "backlog")],
        [np.minimum(demands.quantity, delivered), np.diff(so_far, axis=1, prepend=0)],
        demands.quantity,
    )
    min_fill = np.minimum(demands.min_fill, _share(delivered, quantity))
    cut = replace(network, demands=replace(demands, quantity=quantity, min_fill=min_fill))
    shortage = evaluate(cut, served)["shortage"]
    return replace(cut, limits=[_allowing(limit, shortage) for limit in cut.limits])


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones(whole.shape), where=whole > 0)


def _allowing(limit: Limit, shortage: float) -> Limit:
    if limit.measure != "shortage":
        return limit
    return replace(limit, min=np.minimum(limit.min, shortage), max=np.maximum(limit.max, shortage))
