"""Smaller programs, made by adding up the rows of consecutive periods."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.builder import ONE, Block
from greenloop.model.milp import Milp, Rows
from greenloop.model.model import Model
from greenloop.model.routes import Routes
from greenloop.model.tallies import distinct_sums
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.anytime.program import Program

_EXACT_ROWS = ("demand", "returns", "opening", "phased", "opened_is_open", "opened_was_closed")


@dataclass(frozen=True)
class Merged:
    program: Program
    group: Ints
    """For each column of the original program, its column here."""


def averaged(model: Model, program: Program, starts: Ints) -> Merged:
    """Each block of periods does the same in all of them. This is a likeness, and proves nothing."""
    layout, milp = model.layout, program.milp
    group, leads = _groups(layout.column_blocks, layout.columns, starts)
    size = np.bincount(group)
    one_off = layout.named("opened")
    share = np.where(one_off, leads, np.where(program.is_site, 1, 1 / size[group]))
    spread = _matrix(np.arange(len(group)), group, share)
    rows = _added_up(milp.rows, _groups(layout.row_blocks, layout.rows, starts)[0])
    of_sites = sums(group, program.is_site | one_off) > 0
    lower, upper = sums(group, milp.lower), sums(group, milp.upper)
    integer = sums(group, milp.integer) > 0
    small = Milp(
        Rows(rows.matrix @ spread, rows.lower, rows.upper),
        np.where(of_sites, lower > 0, lower),
        np.where(of_sites, 1, upper),
        integer & (of_sites | (size == 1)),
    )
    return _merged(model, program, group, small, program.objectives @ spread, spread, starts)


def summed(model: Model, program: Program, starts: Ints) -> Merged:
    """A relaxation: goods need to balance only over each block. Sites still open and close in any period."""
    layout, milp = model.layout, program.milp
    row_group = _groups(layout.row_blocks, layout.rows, starts)[0]
    exact = layout.rows_named(*_EXACT_ROWS)
    rows = _added_up(milp.rows, np.where(exact, row_group.max() + 1 + np.arange(len(exact)), row_group))
    # Columns of one key merge where the sums no longer tell them apart.
    fingerprint = np.random.default_rng(0).random(len(rows)) @ rows.matrix
    apart = np.where(layout.named("open", "opened"), np.arange(len(fingerprint)), 0)
    traits = (fingerprint, apart, _groups(layout.column_blocks, layout.columns, starts)[0])
    order = np.lexsort(traits)
    is_new = np.any([np.diff(trait[order], prepend=np.nan) != 0 for trait in traits], axis=0)
    group = np.empty(len(order), dtype=np.int64)
    group[order] = np.cumsum(is_new) - 1
    first = order[is_new]
    small = Milp(rows.on(first), sums(group, milp.lower), sums(group, milp.upper), program.is_site[first])
    objectives = np.minimum.reduceat(program.objectives[:, order], np.flatnonzero(is_new), axis=1)
    return _merged(
        model, program, group, small, objectives, _matrix(np.arange(len(group)), group, 1.0), starts
    )


def with_margin(program: Program, margin: float) -> Program:
    """Take a share off all that an open site may do, since an average hides the peaks."""
    rows = program.milp.rows
    row = np.repeat(np.arange(len(rows)), np.diff(rows.matrix.indptr))
    of_goods = sums(row, ~program.is_site[rows.matrix.indices] & (rows.matrix.data > 0), len(rows)) > 0
    is_capacity = (of_goods & np.isinf(rows.lower) & (rows.upper == 0))[row] & program.is_site[
        rows.matrix.indices
    ]
    matrix = rows.matrix.copy()
    matrix.data[is_capacity & (matrix.data < 0)] /= 1 + margin
    return replace(program, milp=replace(program.milp, rows=replace(rows, matrix=matrix)))


def _merged(
    model: Model,
    program: Program,
    group: Ints,
    milp: Milp,
    objectives: Floats,
    spread: csr_array,
    starts: Ints,
) -> Merged:
    first = np.full(len(milp.lower), -1)
    first[group[::-1]] = np.arange(len(group))[::-1]
    gates = _shared(group[program.gates], group, first)
    row_group = _groups(model.layout.row_blocks, model.layout.rows, starts)[0]
    small = Program(
        milp=replace(milp, rows=milp.rows.only(milp.rows.needed())),
        objectives=objectives,
        gates=gates,
        routes=_routes(program.routes, group, len(first)),
        ends=np.where(program.is_flow[first], row_group[program.ends[:, first]], -1),
        tallies=distinct_sums(program.tallies @ spread),
        is_site=program.is_site[first],
    )
    return Merged(small, group)


def _shared(gates: Ints, group: Ints, first: Ints) -> Ints:
    """A merged column or route keeps a gate only if all of its parts have it."""
    differs = [sums(group, end != end[first][group]) > 0 for end in gates]
    return np.where(differs, ONE, gates[:, first])


def _routes(routes: Routes, group: Ints, width: int) -> Routes:
    """Routes merge where their columns do, provided that those columns serve no other route."""
    members = routes.members @ _matrix(np.arange(len(group)), group, 1.0)
    fingerprint = members @ np.random.default_rng(0).random(width)
    _, first, merged = np.unique(fingerprint, return_index=True, return_inverse=True)
    is_whole = sums(merged, np.diff(routes.members.indptr)) == members[first] @ np.bincount(group)
    gates = _shared(group[routes.gates], merged, first)
    kept = np.flatnonzero(is_whole & (gates != ONE).any(axis=0))
    return Routes(members[first[kept]], sums(merged, routes.most)[kept], gates[:, kept])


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


def _added_up(rows: Rows, group: Ints) -> Rows:
    matrix = _matrix(group, np.arange(len(group)), 1.0) @ rows.matrix
    return Rows(matrix, sums(group, rows.lower), sums(group, rows.upper))


def _matrix(row: Ints, column: Ints, value: Floats | float) -> csr_array:
    return coo_array((np.broadcast_to(value, row.shape).astype(float), (row, column))).tocsr()
