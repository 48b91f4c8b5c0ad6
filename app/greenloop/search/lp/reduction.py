"""Presolve for single sourcing: where a site's one partner must send known amounts, the binary replaces them.

A store with 20 items and 12 periods then has one column for each depot in place of 240, and one row.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ONE, Milp, Rows
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.families import Trait
from greenloop.model.model import Layout, Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp.program import Program

_SAME = 1e-12
"""Amounts that differ by no more than this share are one amount, rounded in two ways."""


@dataclass(frozen=True)
class Reduction:
    """A program over some of the model's columns, from which the others follow."""

    program: Program
    layout: Layout
    """Of the program's columns and rows."""
    columns: Ints
    """For each column of the program, its column in the model."""
    to_model: csr_array | None = None
    """Turns a solution of the program into one of the model. None if the two have the same columns."""

    @classmethod
    def none(cls, model: Model, program: Program) -> "Reduction":
        """For a program whose columns are the model's."""
        return cls(program, model.layout, np.arange(len(program.is_site)))

    def expanded(self, x: Floats) -> Floats:
        """A solution of the program, as one of the model. The way back is `x[columns]`."""
        return x if self.to_model is None else self.to_model @ x

    @property
    def replaces_flows(self) -> Bools:
        """Which columns of the program stand for others of the model as well."""
        if self.to_model is None:
            return np.zeros(len(self.columns), dtype=bool)
        return np.bincount(self.to_model.indices, minlength=len(self.columns)) > 1

    def without(self, trait: Trait) -> "Reduction":
        """The relaxation without one kind of decision. Binaries that stand for flows stay."""
        columns = self.layout.variables(trait) & ~self.replaces_flows
        return replace(self, program=self.program.without(self.layout.constraints(trait), columns))


def reduced(model: Model, program: Program) -> Reduction:
    """The model's program without the flows that binaries determine, and the rows that then repeat."""
    milp, (flow, choice, amount) = program.milp, _ties(model)
    if not len(flow):
        return Reduction.none(model, program)
    upper, is_choice = milp.upper.copy(), np.bincount(choice, minlength=len(milp.upper)) > 0
    np.minimum.at(upper, choice, np.floor(upper[flow] / amount + 1e-9))
    is_kept = (milp.lower < milp.upper) | milp.integer
    is_kept[flow], is_kept[ONE] = False, True
    columns, place = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
    fixed = np.where(is_kept, 0, milp.lower)
    entries = np.append(np.ones(len(columns)), amount)
    places = np.append(columns, flow), place[np.append(columns, choice)]
    varying = coo_array((entries, places), (len(is_kept), len(columns))).tocsr()
    to_model = varying + csr_array(fixed[:, None]) @ csr_array((columns == ONE)[None, :] * 1.0)

    rows = _substituted(model, milp.rows.on(np.arange(len(fixed)), fixed), varying)
    first = _first_of_equal_rows(rows, is_choice[columns], program.is_site[columns])
    needed = rows.needed()
    needed = needed[first[needed] == needed]
    like = np.arange(len(is_kept))
    like[choice] = flow  # A binary is priced in, and closed with a site, like any one of its flows.
    nodes = program.flow_nodes[:, like[columns]]
    small = Program(
        milp=Milp(rows.only(needed), milp.lower[columns], upper[columns], milp.integer[columns]),
        objectives=program.objectives @ to_model,
        linking_vars=place[program.linking_vars[:, like[columns]]],
        vubs=_distinct_vubs(program.vubs, varying, place),
        flow_nodes=np.where(nodes >= 0, np.searchsorted(needed, first[nodes]), -1),
        cardinalities=program.cardinalities[:, columns],
        is_site=program.is_site[columns],
        big_m_rows=np.flatnonzero(np.isin(needed, program.big_m_rows)),
    )
    return Reduction(small, model.layout.only(columns, needed), columns, csr_array(to_model))


def _ties(model: Model) -> tuple[Ints, Ints, Floats]:
    """The rows that read flow - amount × binary = 0. A flow with a binary at both ends follows the first."""
    flow, choice, amount = model.milp.rows.ties(model.layout.constraints("from_source", "from_destination"))
    first = np.unique(flow, return_index=True)[1]
    return flow[first], choice[first], amount[first]


def _substituted(model: Model, rows: Rows, varying: csr_array) -> Rows:
    matrix = rows.matrix @ varying
    matrix.eliminate_zeros()
    # The flows' own linking rows and variable upper bounds say the same as these.
    implied = model.layout.constraints("source_is_open", "destination_is_open")
    return Rows(matrix, rows.lower, np.where(implied, np.inf, rows.upper))


def _first_of_equal_rows(rows: Rows, is_choice: Bools, is_site: Bools) -> Ints:
    """For each row, the first that says the same of binaries: "exactly one", or "none unless it is open"."""
    matrix, count = rows.matrix, np.diff(rows.matrix.indptr)

    def each_row(entries: Bools | Floats) -> Floats:
        return sums(np.repeat(np.arange(len(count)), count), entries, len(count))

    chooses, switches = (
        is_choice[matrix.indices] & (matrix.data > 0),
        is_site[matrix.indices] & (matrix.data < 0),
    )
    is_side = np.isclose(matrix.data, np.repeat(rows.lower, count), rtol=_SAME, atol=0)
    is_one = (each_row(chooses & is_side) == count) & (rows.lower == rows.upper)
    is_ample = each_row(matrix.data) <= _SAME * each_row(matrix.data * chooses)
    is_link = (each_row(chooses) == count - 1) & (each_row(switches) == 1) & is_ample
    among = np.flatnonzero((is_one | (is_link & (rows.upper == 0) & np.isinf(rows.lower))) & (count > 0))
    pattern = abs(matrix[among].sign()).sorted_indices()
    fingerprint = pattern @ np.random.default_rng(0).random(len(is_choice))
    _, leaders, group = np.unique(fingerprint, return_index=True, return_inverse=True)
    first = np.arange(len(rows))
    first[among] = among[leaders[group]]
    return first


def _distinct_vubs(vubs: VariableUpperBounds, varying: csr_array, place: Ints) -> VariableUpperBounds:
    """The variable upper bounds on the program's columns, with each binary <= open only once."""
    members, linking_vars = vubs.members @ varying, place[vubs.linking_vars]
    count, width = np.diff(members.indptr), members.shape[1]
    lone = np.flatnonzero(count == 1)
    lone = lone[np.isclose(members.data[members.indptr[lone]], vubs.most[lone], rtol=_SAME, atol=0)]
    key = (members.indices[members.indptr[lone]] * np.int64(width) + linking_vars[0, lone]) * width
    is_kept = count > 0
    is_kept[lone] = False
    is_kept[lone[np.unique(key + linking_vars[1, lone], return_index=True)[1]]] = True
    return VariableUpperBounds(members[np.flatnonzero(is_kept)], vubs.most[is_kept], linking_vars[:, is_kept])
