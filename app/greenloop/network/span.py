"""The range of amounts within which Greenloop's proofs hold, and the warning for a network that passes it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Network
from greenloop.network.faults import shown

MAX_RATIO = 1e13
"""A number has about 16 digits, and a sum needs some of them to tell its smallest term from rounding."""


@dataclass(frozen=True, order=True)
class Amount:
    value: float
    table: str
    key: int
    field: str

    def described(self, network: Network) -> str:
        table = getattr(network, self.table)
        site, item = network.sites.ids[table.site[self.key]], network.items.ids[table.item[self.key]]
        return f"the `{self.field}` of {shown(item)} at {shown(site)} in `{self.table}`, {self.value:g}"


def too_far_apart(network: Network) -> tuple[Amount, Amount] | None:
    """The smallest and the largest amount that the network requires, if they are out of the safe range."""
    amounts = sorted(_extremes(network))
    return (amounts[0], amounts[-1]) if amounts and amounts[-1].value > MAX_RATIO * amounts[0].value else None


def range_warning(network: Network) -> str | None:
    if (pair := too_far_apart(network)) is None:
        return None
    smallest, largest = (amount.described(network) for amount in pair)
    return (
        f"The amounts are too far apart for a proof: {largest}, is over {MAX_RATIO:g} times {smallest}. "
        "Plans are checked, but none gets a gap. "
        "Set the small amount to 0, or count its item in a smaller unit."
    )


def _extremes(network: Network) -> Iterator[Amount]:
    fields = (("demands", "quantity"), ("returns", "quantity"), ("stocks", "initial"), ("stocks", "final"))
    for table, field in fields:
        values = getattr(getattr(network, table), field)
        if (given := values > 0).any():
            for cell in (np.where(given, values, np.inf).argmin(), np.where(given, values, 0).argmax()):
                place = np.unravel_index(cell, values.shape)
                yield Amount(float(values[place]), table, int(place[0]), field)
