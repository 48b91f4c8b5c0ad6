"""The lanes on which goods can come back to where they were."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from greenloop.network.arrays import Bools, Ints


def lie_on_cycles(tail: Ints, head: Ints, nodes: int) -> Bools:
    """For each edge of a directed graph, whether it lies on a cycle."""
    graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes)).tocsr()
    component = connected_components(graph, connection="strong")[1]
    return np.asarray(component[tail] == component[head])
