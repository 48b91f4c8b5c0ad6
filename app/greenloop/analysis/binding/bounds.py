"""Which rows of a linear program state which of the network's numbers."""

from dataclasses import dataclass

import numpy as np

from greenloop.analysis.binding.places import Kind
from greenloop.model.builder import Builder
from greenloop.model.linear import ABSENT
from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Bounds:
    """One kind of bound, with an entry for each row. Rows of the same key and period move together."""

    kind: Kind
    row: Ints
    key: Ints
    period: Ints
    """ABSENT for the whole horizon."""
    amount: Floats
    step: Floats
    """How far the row moves when the bound is eased by 1: its upper side if positive, else its lower."""
    limit: int | None = None


def bounds_on(
    kind: Kind,
    rows: Ints,
    amount: Floats | float,
    step: Floats | float = 1,
    *,
    where: Bools | bool = True,
    limit: int | None = None,
    by_period: bool = True,
) -> Bounds:
    """From arrays by (key, period)."""
    amounts, steps = np.broadcast_to(amount, rows.shape), np.broadcast_to(step, rows.shape)
    chosen = (rows != ABSENT) & np.isfinite(amounts) & (steps != 0) & where
    key, period = np.nonzero(chosen)
    period = period if by_period else np.full_like(period, ABSENT)
    return Bounds(kind, rows[chosen], key, period, amounts[chosen], steps[chosen].astype(float), limit)


def rows_of(builder: Builder, name: str) -> Ints:
    """By (key, period), the rows of the latest family of this name. No earlier set of rows may grow after."""
    block = [block for block in builder.row_blocks() if block.name == name][-1]
    return np.where(
        block.present, block.start + np.cumsum(block.present).reshape(block.present.shape) - 1, ABSENT
    )
