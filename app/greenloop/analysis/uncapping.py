"""A network without the capacities of its activities, for models that state them as rows of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from greenloop.network.arrays import Network


def uncapped(network: Network) -> Network:
    """A capacity of 0 would leave its activity without a column, and so with nothing to price or ease."""
    tables: dict[str, Any] = {name: getattr(network, name) for name in ("supplies", "processes", "stocks")}
    lifted = {name: replace(t, capacity=np.full(t.capacity.shape, np.inf)) for name, t in tables.items()}
    return replace(network, **lifted)
