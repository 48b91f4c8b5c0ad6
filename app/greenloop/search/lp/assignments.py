"""Where a site's one source must send a known amount, the choice stands in for the flow."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import Rows
from greenloop.model.model import Model
from greenloop.search.lp.program import Program


@dataclass(frozen=True)
class Assignments:
    """A program in which single-sourcing binaries have replaced the flows that they determine."""

    program: Program
    """Without a row for each lane. Its choices are priced in like the flows that they replace."""
    to_model: csr_array
    """Turns a solution of the program into one of the model."""


def as_assignments(model: Model, program: Program) -> Assignments:
    rows, width = program.milp.rows, len(program.is_site)
    is_tie = model.layout.constraints("from_source", "from_destination") & (rows.lower == rows.upper)
    ties = rows.matrix[np.flatnonzero(is_tie & (np.diff(rows.matrix.indptr) == 2))].sorted_indices()
    # Each tie reads flow - amount × choice = 0. A flow with a choice at both ends follows the first.
    first = np.unique(ties.indices[::2], return_index=True)[1]
    flow, choice, amount = ties.indices[::2][first], ties.indices[1::2][first], -ties.data[1::2][first]
    stays = np.setdiff1d(np.arange(width), flow)
    places = np.concatenate([stays, flow]), np.concatenate([stays, choice])
    to_model = coo_array((np.concatenate([np.ones(len(stays)), amount]), places), (width, width)).tocsr()
    if not len(flow):
        return Assignments(program, to_model)

    matrix = rows.matrix @ to_model
    matrix.eliminate_zeros()
    # The variable upper bounds say the same as these rows, and are added only when broken.
    lazy = model.layout.constraints("source_is_open", "destination_is_open")
    kept = Rows(matrix, rows.lower, np.where(lazy, np.inf, rows.upper))
    linking_vars, nodes = program.linking_vars.copy(), program.flow_nodes.copy()
    upper = program.milp.upper.copy()
    linking_vars[:, choice], nodes[:, choice] = linking_vars[:, flow], nodes[:, flow]
    nodes[:, flow] = -1
    np.minimum.at(upper, choice, np.floor(upper[flow] / amount + 1e-9))
    upper[flow] = 0
    milp = replace(program.milp, rows=kept.only(kept.needed()), upper=upper)
    vubs = replace(program.vubs, members=program.vubs.members @ to_model)
    small = replace(program, milp=milp, linking_vars=linking_vars, flow_nodes=nodes, vubs=vubs)
    return Assignments(replace(small, objectives=program.objectives @ to_model), to_model)
