"""A MILP as text, in the parts of the LP and free MPS formats that CBC, GLPK, HiGHS and SCIP read alike.

Numbers are written by `repr`, the shortest text that reads back as the same double.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Milp
from greenloop.network.arrays import Bools, Floats

OBJECTIVE = "obj"
MAX_TERMS_IN_LINE = 4
"""With names of 100 characters, this keeps a line within the LP format's 560."""
INTEGRALITY = 1e-6
"""A bound this near to an integer counts as that integer, as it does in the solvers."""
RELATIONS = {"E": "=", "G": ">=", "L": "<="}


class NamedMilp:
    """A MILP to be minimised, in the form of a file: each row has one right-hand side, and no bounds cross.

    A ranged row becomes two, since readers differ on ranges in LP, and MPS would round their width.
    """

    def __init__(self, milp: Milp, cost: Floats, columns: list[str], rows: list[str]) -> None:
        # GLPK refuses an integer column with a fractional bound.
        lower = np.where(milp.integer, np.ceil(milp.lower - INTEGRALITY), milp.lower)
        upper = np.where(milp.integer, np.floor(milp.upper + INTEGRALITY), milp.upper)
        # Readers refuse crossed bounds, so the upper one becomes a row. GLPK also needs at least one row.
        as_row = lower > upper
        as_row[0] |= not np.isfinite([milp.rows.lower, milp.rows.upper]).any()
        moved = np.flatnonzero(as_row)
        units = csr_array((np.ones(len(moved)), moved, np.arange(len(moved) + 1)), (len(moved), len(cost)))
        matrix = csr_array(vstack([milp.rows.matrix, units], format="csr"))
        low = np.append(milp.rows.lower, np.full(len(moved), -np.inf))
        high = np.append(milp.rows.upper, upper[moved])
        names = [*rows, *(f"{columns[k]}.bound" for k in moved)]

        has_side = np.stack([np.isfinite(low), np.isfinite(high) & (low != high)], axis=1)
        row, is_upper = np.nonzero(has_side)
        suffixes = np.where(has_side[row].all(axis=1), np.where(is_upper, ".max", ".min"), "").tolist()
        self.rows = [names[k] + suffix for k, suffix in zip(row.tolist(), suffixes, strict=True)]
        self.senses: list[str] = np.where(is_upper, "L", np.where((low == high)[row], "E", "G")).tolist()
        self.columns, self.integer, self.matrix = columns, milp.integer, matrix[row]
        # Adding 0 turns -0.0 into 0.0.
        self.cost, self.sides = cost + 0.0, np.where(is_upper, high[row], low[row]) + 0.0
        self.lower, self.upper = lower + 0.0, np.where(lower > upper, np.inf, upper) + 0.0

    def in_objective(self) -> Bools:
        """The columns with a cost, and those in no row, which nothing else would declare. At least one."""
        listed: Bools = (self.cost != 0) | (np.bincount(self.matrix.indices, minlength=len(self.cost)) == 0)
        listed[0] |= not listed.any()
        return listed

    def bounds(self) -> Iterator[tuple[str, float, float]]:
        """The bounds to write: all but [0, inf), and those of integers, which a reader may take as binary."""
        stated = np.flatnonzero((self.lower != 0) | np.isfinite(self.upper) | self.integer)
        names = (self.columns[k] for k in stated.tolist())
        return zip(names, self.lower[stated].tolist(), self.upper[stated].tolist(), strict=True)


def lp_lines(milp: NamedMilp, comment: str, *, maximise: bool) -> Iterator[str]:
    """The lines of an LP file. With `maximise`, the file maximises the negated cost."""
    listed = np.flatnonzero(milp.in_objective())
    factors = (-milp.cost if maximise else milp.cost)[listed] + 0.0
    yield f"\\ {comment}"
    yield "Maximize" if maximise else "Minimize"
    yield f" {OBJECTIVE}: {_sum(milp.columns, listed.tolist(), factors.tolist())}"
    yield "Subject To"
    rows = zip(milp.rows, _vectors(milp.matrix), milp.senses, milp.sides.tolist(), strict=True)
    for name, (indices, values), sense, side in rows:
        yield f" {name}: {_sum(milp.columns, indices or [0], values or [0.0])} {RELATIONS[sense]} {side!r}"
    yield "Bounds"
    for name, lower, upper in milp.bounds():
        yield f" {name} = {lower!r}" if lower == upper else f" {lower!r} <= {name} <= {upper:+}"
    if milp.integer.any():
        # Binaries too: a Binary section would undo the bounds of one that is fixed.
        yield "General"
        yield from (f" {milp.columns[k]}" for k in np.flatnonzero(milp.integer).tolist())
    yield "End"


def _sum(names: list[str], indices: list[int], factors: list[float]) -> str:
    terms = [f"{factor:+} {names[k]}" for k, factor in zip(indices, factors, strict=True)]
    starts = range(0, len(terms), MAX_TERMS_IN_LINE)
    return "\n  ".join(" ".join(terms[k : k + MAX_TERMS_IN_LINE]) for k in starts)


def mps_lines(milp: NamedMilp, comment: str) -> Iterator[str]:
    """The lines of an MPS file. It always minimises: CBC ignores OBJSENSE, and GLPK refuses it."""
    yield f"* {comment}"
    yield "NAME greenloop FREE"  # Without the last word, CBC takes short names for the fixed format.
    yield "ROWS"
    yield f" N {OBJECTIVE}"
    yield from (f" {sense} {name}" for sense, name in zip(milp.senses, milp.rows, strict=True))
    yield "COLUMNS"
    yield from _mps_columns(milp)
    yield "RHS"
    yield from (f" RHS {milp.rows[k]} {float(milp.sides[k])!r}" for k in np.flatnonzero(milp.sides).tolist())
    yield "BOUNDS"
    for name, lower, upper in milp.bounds():
        yield from _mps_bounds(name, lower, upper)
    yield "ENDATA"


def _mps_columns(milp: NamedMilp) -> Iterator[str]:
    traits = milp.cost.tolist(), milp.in_objective().tolist(), milp.integer.tolist()
    columns = zip(milp.columns, _vectors(milp.matrix.T.tocsr()), *traits, strict=True)
    is_marked = False
    for name, (indices, values), cost, is_listed, is_integer in columns:
        if is_integer != is_marked:
            yield f" MARKER 'MARKER' '{'INTORG' if is_integer else 'INTEND'}'"
            is_marked = is_integer
        if is_listed:
            yield f" {name} {OBJECTIVE} {cost!r}"
        yield from (f" {name} {milp.rows[k]} {value!r}" for k, value in zip(indices, values, strict=True))
    if is_marked:
        yield " MARKER 'MARKER' 'INTEND'"


def _mps_bounds(name: str, lower: float, upper: float) -> Iterator[str]:
    if lower == upper:
        yield f" FX BOUND {name} {lower!r}"
        return
    if lower != 0:
        yield f" MI BOUND {name}" if lower == -np.inf else f" LO BOUND {name} {lower!r}"
    yield f" PL BOUND {name}" if upper == np.inf else f" UP BOUND {name} {upper!r}"


def _vectors(matrix: csr_array) -> Iterator[tuple[list[int], list[float]]]:
    """Each row's column indices and values."""
    for start, end in pairwise(matrix.indptr.tolist()):
        yield matrix.indices[start:end].tolist(), matrix.data[start:end].tolist()
