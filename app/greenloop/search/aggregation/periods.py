"""Smaller programs, made by adding up the rows of consecutive periods."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ONE, Block, Milp, Rows
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.families import Trait
from greenloop.model.model import Layout
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp import Program
from greenloop.search.lp.cardinality import distinct_sums
from greenloop.search.lp.reduction import Reduction
from greenloop.search.params import SearchParams


@dataclass(frozen=True)
class Aggregation:
    """A program in which the periods of each block are one."""

    program: Program
    group: Ints
    """For each column of the original program, its column here."""
    is_capacity: Bools
    """For each row here: it reads amount <= capacity × open, and a plan cannot use all of that."""

    def with_margin(self, margin: float) -> Program:
        """The program with less of every site's capacity, for the peaks and the partners that it hides."""
        program, rows = self.program, self.program.milp.rows
        matrix, is_capacity = rows.matrix.copy(), np.repeat(self.is_capacity, np.diff(rows.matrix.indptr))
        matrix.data[is_capacity & program.is_site[matrix.indices]] /= 1 + margin
        return replace(program, milp=replace(program.milp, rows=replace(rows, matrix=matrix)))


def is_bounded_by_sums(reduction: Reduction, params: SearchParams) -> bool:
    """Whether a program is so large that its first bounds come from summing its periods."""
    return (
        reduction.layout.open.shape[1] > 2 and len(reduction.program.milp.rows) > params.aggregation.max_rows
    )


def averaged(layout: Layout, program: Program, starts: Ints) -> Aggregation:
    """Each block of periods does the same in all of them. This is a surrogate, and proves nothing."""
    milp = program.milp
    group, leads = _groups(layout.column_blocks, layout.columns, starts)
    size = np.bincount(group)
    one_off = layout.variables("opened")
    share = np.where(one_off, leads, np.where(program.is_site, 1, 1 / size[group]))
    spread = _matrix(np.arange(len(group)), group, share)
    is_timeless = _timeless_rows(layout, program)
    row_group = _row_groups(layout, starts, is_timeless)
    rows = milp.rows.added_up(row_group)
    of_sites = sums(group, program.is_site | one_off) > 0
    lower, upper = sums(group, milp.lower), sums(group, milp.upper)
    integer = sums(group, milp.integer) > 0
    small = Milp(
        Rows(rows.matrix @ spread, rows.lower, rows.upper),
        np.where(of_sites, lower > 0, lower),
        np.where(of_sites, 1, upper),
        integer & (of_sites | (size == 1)),
    )
    return _merged(layout, program, group, small, program.objectives @ spread, spread, row_group)


def summed(layout: Layout, program: Program, starts: Ints) -> Aggregation:
    """A relaxation: goods need to balance only over each block. Sites still open and close in any period."""
    milp = program.milp
    row_group = _row_groups(
        layout, starts, layout.constraints(Trait.PER_PERIOD) | _timeless_rows(layout, program)
    )
    rows = milp.rows.added_up(row_group)
    # Columns of one key merge where the sums no longer tell them apart.
    fingerprint = np.random.default_rng(0).random(len(rows)) @ rows.matrix
    apart = np.where(layout.variables(Trait.SITES), np.arange(len(fingerprint)), 0)
    traits = (fingerprint, apart, _groups(layout.column_blocks, layout.columns, starts)[0])
    order = np.lexsort(traits)
    is_new = np.any([np.diff(trait[order], prepend=np.nan) != 0 for trait in traits], axis=0)
    group = np.empty(len(order), dtype=np.int64)
    group[order] = np.cumsum(is_new) - 1
    first = order[is_new]
    small = Milp(rows.on(first), sums(group, milp.lower), sums(group, milp.upper), program.is_site[first])
    objectives = np.minimum.reduceat(program.objectives[:, order], np.flatnonzero(is_new), axis=1)
    spread = _matrix(np.arange(len(group)), group, 1.0)
    return _merged(layout, program, group, small, objectives, spread, row_group)


def _merged(
    layout: Layout,
    program: Program,
    group: Ints,
    milp: Milp,
    objectives: Floats,
    spread: csr_array,
    row_group: Ints,
) -> Aggregation:
    first = np.full(len(milp.lower), -1)
    first[group[::-1]] = np.arange(len(group))[::-1]
    linking_vars = _shared(group[program.linking_vars], group, first)
    needed = milp.rows.needed()
    nodes = np.searchsorted(needed, row_group[program.flow_nodes[:, first]]).clip(max=len(needed) - 1)
    small = Program(
        milp=replace(milp, rows=milp.rows.only(needed)),
        objectives=objectives,
        linking_vars=linking_vars,
        vubs=_vubs(program.vubs, group, len(first)),
        flow_nodes=np.where(program.is_flow[first], nodes, -1),
        cardinalities=distinct_sums(program.cardinalities @ spread),
        is_site=program.is_site[first],
        big_m_rows=np.flatnonzero(np.isin(needed, row_group[program.big_m_rows])),
    )
    is_summed = sums(row_group, layout.constraints(Trait.CAPACITY)) > 1
    is_real = sums(row_group, layout.constraints(Trait.CAPACITY) & ~layout.constraints(Trait.LINKING)) > 0
    return Aggregation(small, group, (is_summed | (is_real & layout.variables(Trait.PARTNERS).any()))[needed])


def _shared(linking_vars: Ints, group: Ints, first: Ints) -> Ints:
    """The linking variables of merged columns or arcs: each stays only if all parts have it."""
    differs = [sums(group, end != end[first][group]) > 0 for end in linking_vars]
    return np.where(differs, ONE, linking_vars[:, first])


def _vubs(vubs: VariableUpperBounds, group: Ints, width: int) -> VariableUpperBounds:
    """The variable upper bounds of arcs that merge as their columns do, if those serve no other arc."""
    members = vubs.members @ _matrix(np.arange(len(group)), group, 1.0)
    fingerprint = members @ np.random.default_rng(0).random(width)
    _, first, merged = np.unique(fingerprint, return_index=True, return_inverse=True)
    is_complete = sums(merged, np.diff(vubs.members.indptr)) == members[first] @ np.bincount(group)
    linking_vars = _shared(group[vubs.linking_vars], merged, first)
    kept = np.flatnonzero(is_complete & (linking_vars != ONE).any(axis=0))
    return VariableUpperBounds(members[first[kept]], sums(merged, vubs.most)[kept], linking_vars[:, kept])


def _groups(blocks: list[Block], kept: Ints, starts: Ints) -> tuple[Ints, Bools]:
    """A number for each (family, key, block of periods), and which members lead their block."""
    codes, leads, offset = [], [], 0
    for block in blocks:
        key, period = np.nonzero(block.present)
        span = np.searchsorted(starts, period, side="right") - 1
        codes.append(offset + key * len(starts) + span)
        leads.append(period == starts[span])
        offset += len(block.present) * len(starts)
    code = np.concatenate(codes)[kept]
    return (np.cumsum(np.bincount(code) > 0) - 1)[code], np.concatenate(leads)[kept]


def _timeless_rows(layout: Layout, program: Program) -> Bools:
    """The rows that hold only decisions for the whole horizon. Kept apart, they show the peaks cheaply."""
    is_timed = ~(layout.spans_horizon() & (program.milp.integer | (program.milp.lower == program.milp.upper)))
    return (abs(program.milp.rows.matrix) @ is_timed == 0) & ~layout.constraints("balance")


def _row_groups(layout: Layout, starts: Ints, apart: Bools) -> Ints:
    group = _groups(layout.row_blocks, layout.rows, starts)[0]
    return np.where(apart, group.max(initial=0) + np.cumsum(apart), group)


def _matrix(row: Ints, column: Ints, value: Floats | float) -> csr_array:
    return coo_array((np.broadcast_to(value, row.shape).astype(float), (row, column))).tocsr()
