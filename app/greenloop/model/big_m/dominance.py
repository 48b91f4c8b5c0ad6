"""Dominance bounds: upper bounds that some optimal plan obeys, though feasible plans can exceed them.

Goods can often be bought and dumped, or sent in circles, without end, but no optimal plan needs that. Take
the justified part of a plan: deliveries, returns, minimums, and activities that an objective rewards. It
requires some goods to be supplied and others to be disposed of, and so do the processes that make or use
those. The plan made of just that is balanced and no worse in any objective, so it bounds every activity.
"""

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, vstack

from greenloop.model.big_m.propagation import signed_part
from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import ragged_range

MAX_STEPS = 200


class Requirements:
    """Computes requirement vectors: each item's amount to be supplied, then each item's to be disposed of."""

    def __init__(self, balance: csr_array, by_item: csr_array, runs: Ints) -> None:
        """`by_item` sums the rows of `balance` for each item. `runs` are the columns of processes."""
        used, made = by_item @ signed_part(balance, -1), by_item @ signed_part(balance, 1)
        self._causes = vstack([used, made], format="csc")
        self._items = by_item.shape[0]
        self._induced = self._through_processes(runs)

    def _opposite(self, side: Ints) -> Ints:
        """The entry that each one meets: making an item supplies it, and using it disposes of it."""
        return (side + self._items) % (2 * self._items)

    def _entries(self, columns: Ints) -> tuple[Ints, Ints]:
        """The matrix entries of these columns, and for each the position of its column in the list."""
        start, count = self._causes.indptr[columns], np.diff(self._causes.indptr)[columns]
        return ragged_range(start, count), np.repeat(np.arange(len(columns)), count)

    def _through_processes(self, runs: Ints) -> csr_array:
        """The most of each requirement that any process causes in meeting one unit of another."""
        side, units = self._causes.indices, self._causes.data
        met, position = self._entries(runs)
        caused, which = self._entries(runs[position])
        caused, met = caused[caused != met[which]], met[which][caused != met[which]]
        shape = (2 * self._items, 2 * self._items)
        return _largest(side[caused], self._opposite(side[met]), units[caused] / units[met], shape)

    def of_amounts(self, amounts: Floats) -> Floats:
        """The requirements that these amounts of the columns cause directly."""
        return self._causes @ amounts

    def of_alternatives(self, amounts: csr_array) -> Floats:
        """The most that rows of alternative amounts require, each row being met by any one or a mix."""
        options = amounts.tocoo()
        entry, which = self._entries(options.col.astype(np.int64))
        required = self._causes.data[entry] * options.data[which]
        shape = (amounts.shape[0], 2 * self._items)
        return _largest(options.row[which], self._causes.indices[entry], required, shape).sum(axis=0)

    def propagated(self, direct: Floats, available: Floats) -> Floats:
        """A bound on the direct and induced requirements. Processes handle at most what is `available`."""

        def step(required: Floats) -> Floats:
            return direct + np.minimum(self._induced @ required, np.tile(available, 2))

        required = direct
        with np.errstate(over="ignore"):
            for _ in range(MAX_STEPS):
                required, before = step(required), required
                if np.array_equal(required, before):
                    return required
            # It still grows round a loop. Any vector that a step does not raise bounds the least fixed point.
            required = 2 * required
            while (rising := step(required) > required).any():
                required[rising] = np.inf
            for _ in range(MAX_STEPS):
                required = step(required)
        return required

    def amounts_to_meet(self, required: Floats) -> Floats:
        """For each column, the most of it that meeting these requirements can take."""
        causes = self._causes
        per_unit = csc_array((1 / causes.data, self._opposite(causes.indices), causes.indptr), causes.shape)
        return per_unit.T @ required


def _largest(row: Ints, column: Ints, value: Floats, shape: tuple[int, int]) -> csr_array:
    """A matrix that takes the largest, not the sum, of the values given for an entry."""
    cells, cell = np.unique(row.astype(np.int64) * shape[1] + column, return_inverse=True)
    largest = np.zeros(len(cells))
    np.maximum.at(largest, cell, value)
    return coo_array((largest, np.divmod(cells, shape[1])), shape=shape).tocsr()
