"""Upper bounds that some optimal plan obeys, though feasible plans can pass them.

Goods can often be bought and dumped, or sent in circles, without end. No optimal plan needs to. Take the
part of a plan that has a reason: deliveries, returns, minimums, and activities that an objective rewards.
It pulls some goods and pushes others, and so do the processes that make or use those. The plan made of
just that is balanced and no worse in any objective, so its size bounds every activity.
"""

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, vstack

from greenloop.model.big_m.propagation import signed_part
from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import ragged_range

MAX_STEPS = 200


class Requirements:
    """For each item, how much is pulled (the first half of a vector) and pushed (the second half)."""

    def __init__(self, balance: csr_array, by_item: csr_array, runs: Ints) -> None:
        """`by_item` sums the rows of `balance` for each item. `runs` are the columns of processes."""
        used, made = by_item @ signed_part(balance, -1), by_item @ signed_part(balance, 1)
        self._causes = vstack([used, made], format="csc")
        self._items = by_item.shape[0]
        self._passed_on = self._through_processes(runs)

    def _opposite(self, side: Ints) -> Ints:
        """Making an item relieves its pull, and using it relieves its push."""
        return (side + self._items) % (2 * self._items)

    def _entries(self, columns: Ints) -> tuple[Ints, Ints]:
        """The entries of these columns, and for each the position of its column in the list."""
        start, count = self._causes.indptr[columns], np.diff(self._causes.indptr)[columns]
        return ragged_range(start, count), np.repeat(np.arange(len(columns)), count)

    def _through_processes(self, runs: Ints) -> csr_array:
        """The most pressure that any process causes in relieving one unit of another."""
        side, units = self._causes.indices, self._causes.data
        relieved, position = self._entries(runs)
        caused, which = self._entries(runs[position])
        caused, relieved = caused[caused != relieved[which]], relieved[which][caused != relieved[which]]
        shape = (2 * self._items, 2 * self._items)
        return _largest(side[caused], self._opposite(side[relieved]), units[caused] / units[relieved], shape)

    def of_amounts(self, amounts: Floats) -> Floats:
        return self._causes @ amounts

    def of_alternatives(self, amounts: csr_array) -> Floats:
        """Each row is met by any one of its amounts, or by a mix of them."""
        options = amounts.tocoo()
        entry, which = self._entries(options.col.astype(np.int64))
        required = self._causes.data[entry] * options.data[which]
        shape = (amounts.shape[0], 2 * self._items)
        return _largest(options.row[which], self._causes.indices[entry], required, shape).sum(axis=0)

    def spread(self, reasons: Floats, available: Floats) -> Floats:
        """A bound on the total pressure. Processes handle at most what is `available` of each item."""

        def step(required: Floats) -> Floats:
            return reasons + np.minimum(self._passed_on @ required, np.tile(available, 2))

        required = reasons
        with np.errstate(over="ignore"):
            for _ in range(MAX_STEPS):
                required, before = step(required), required
                if np.array_equal(required, before):
                    return required
            # It is still growing round a loop. Any vector that a step does not raise lies above the limit.
            required = 2 * required
            while (rising := step(required) > required).any():
                required[rising] = np.inf
            for _ in range(MAX_STEPS):
                required = step(required)
        return required

    def relief(self, required: Floats) -> Floats:
        """For each column, the most of it that relieving all this pressure can take."""
        causes = self._causes
        per_unit = csc_array((1 / causes.data, self._opposite(causes.indices), causes.indptr), causes.shape)
        return per_unit.T @ required


def _largest(row: Ints, column: Ints, value: Floats, shape: tuple[int, int]) -> csr_array:
    """A matrix that takes the largest, not the sum, of the values given for an entry."""
    cells, cell = np.unique(row.astype(np.int64) * shape[1] + column, return_inverse=True)
    largest = np.zeros(len(cells))
    np.maximum.at(largest, cell, value)
    return coo_array((largest, np.divmod(cells, shape[1])), shape=shape).tocsr()
