"""A route is a lane's flow in one period, summed over the modes that take the same time."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.builder import ONE
from greenloop.model.milp import Rows
from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Routes:
    """flow <= most × open holds at both ends of every route.

    The model is right without these rows, and its relaxation is far tighter with them. There are too many
    to add all to a large model, so they are kept in this form until they are needed.
    """

    members: csr_array
    """A row for each route, with a 1 for each of its flow columns."""
    most: Floats
    gates: Ints
    """(2, routes): the open column at each end, or ONE where other rows already say as much."""

    def all_cuts(self) -> Bools:
        return self.gates != ONE

    def excess(self, x: Floats) -> Floats:
        """(2, routes): by what share of its most each route passes each of its gates."""
        return (self.members @ x) / self.most - x[self.gates]

    def rows(self, cuts: Bools) -> Rows:
        end, route = np.nonzero(cuts)
        shape = (len(route), self.members.shape[1])
        gates = coo_array((self.most[route], (np.arange(len(route)), self.gates[end, route])), shape=shape)
        return Rows(
            csr_array(self.members[route] - gates), np.full(len(route), -np.inf), np.zeros(len(route))
        )
