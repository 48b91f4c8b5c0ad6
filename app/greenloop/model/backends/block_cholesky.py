"""A dense factorisation of a symmetric matrix whose blocks, such as items, are joined only by a border."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from greenloop.network.arrays import Bools, Floats, Ints

BORDER_SHARES = (0.03, 0.1, 0.25)
"""The border is tried with these shares of the unknowns, those with most neighbours first."""
MIN_BLOCK = 100
"""Smaller blocks are joined, since each costs several calls."""
MIN_TO_SPLIT, TILE = 600, 96
FLOPS_IN_A_NANOSECOND = 25


@dataclass(frozen=True)
class Pattern:
    """Where a symmetric matrix has entries above its diagonal."""

    size: int
    row: Ints
    column: Ints

    def degrees(self) -> Ints:
        return np.bincount(self.row, minlength=self.size) + np.bincount(self.column, minlength=self.size)


class BlockCholesky:
    """Cholesky for each block, and LU for the border's Schur complement, which may be indefinite."""

    def __init__(self, pattern: Pattern, last: Bools) -> None:
        """The `last` unknowns are in the border. The matrix of the others must be positive definite."""
        block = min((_blocks(pattern, border) for border in _borders(pattern, last)), key=_flops)
        self.work = _flops(block) / FLOPS_IN_A_NANOSECOND
        self._order = np.argsort(np.where(block < 0, len(block), block), kind="stable")
        self._sizes, self._border = np.bincount(block[block >= 0]), int((block < 0).sum())
        self._starts = np.append(0, np.cumsum(self._sizes))
        self._offsets = np.append(0, np.cumsum(self._sizes**2))
        place = np.argsort(self._order)
        ends = place[pattern.row], place[pattern.column]
        self._diagonal_at, self._entries_at = (
            self._at(place, place),
            self._at(np.minimum(*ends), np.maximum(*ends)),
        )

    def _at(self, row: Ints, column: Ints) -> Ints:
        """Where an entry lies in the one array that holds the blocks, and then every row's border."""
        inner, block = self._starts[-1], np.searchsorted(self._starts, row, side="right") - 1
        start, size = self._starts[block], np.append(self._sizes, 0)[block]
        in_block = self._offsets[block] + (row - start) * size + column - start
        return np.where(column < inner, in_block, self._offsets[-1] + row * self._border + column - inner)

    def factorise(self, diagonal: Floats, entries: Floats) -> None:
        inner, size = self._starts[-1], len(diagonal)
        values = np.zeros(self._offsets[-1] + size * self._border)
        values[self._diagonal_at], values[self._entries_at] = diagonal, entries
        *blocks, border = np.split(values, self._offsets[1:])
        self._coupling, corner = np.split(border.reshape(size, self._border), [inner])
        parts = np.split(self._coupling, self._starts[1:-1])
        self._factors = [
            _factor(block.reshape(n, n), part)
            for block, n, part in zip(blocks, self._sizes, parts, strict=False)
        ]
        if self._border:
            corner += np.triu(corner, 1).T - self._coupling.T @ self._coupling
            self._corner = lapack.dgetrf(corner.T, overwrite_a=True)[:2]

    def solve(self, right: Floats) -> Floats:
        inner, outer = np.split(right[self._order], self._starts[-1:])
        self._substitute(inner, trans=0)
        if self._border:
            outer = lapack.dgetrs(*self._corner, outer - inner @ self._coupling)[0]
            inner -= self._coupling @ outer
        self._substitute(inner, trans=1)
        found = np.empty(len(right))
        found[self._order] = np.append(inner, outer)
        return found

    def _substitute(self, vector: Floats, trans: int) -> None:
        for factor, start in zip(self._factors, self._starts, strict=False):
            blas.dtrsv(factor, vector[start : start + len(factor)], lower=1, trans=trans, overwrite_x=1)


def _factor(upper: Floats, coupling: Floats) -> Floats:
    """Turns a block into its Cholesky factor L, and its coupling into L⁻¹ times it, both in place.

    It goes tile by tile, since SciPy's routines hold the interpreter's lock and NumPy's products do not.
    """
    for start in range(0, len(upper), TILE):
        done, tile = slice(start), slice(start, start + TILE)
        own, panel = upper[done, tile].T, upper[tile, start:]
        panel -= own @ upper[done, start:]
        factor = np.tril(_cholesky(upper[tile, tile].T.copy("F")))
        inverse = lapack.dtrtri(factor, lower=1)[0]
        panel[:], coupling[tile] = inverse @ panel, inverse @ (coupling[tile] - own @ coupling[done])
        upper[tile, tile] = factor.T
    return upper.T


def _cholesky(lower: Floats) -> Floats:
    """The Cholesky factor, with the diagonal raised for as long as rounding has left a pivot below 0."""
    diagonal = np.abs(np.diagonal(lower))
    for share in 10.0 ** np.arange(-10, 1, 2):
        factor, failed_at = lapack.dpotrf(lower, lower=1, clean=0)
        if not failed_at:
            break
        np.fill_diagonal(lower, diagonal * (1 + share) + share * 1e-6)
    return np.asarray(factor)


def _borders(pattern: Pattern, last: Bools) -> list[Bools]:
    if pattern.size < MIN_TO_SPLIT:
        return [last]
    degree = np.where(last, 0, pattern.degrees())
    return [last, *(last | (degree > most) for most in np.quantile(degree, 1 - np.array(BORDER_SHARES)))]


def _blocks(pattern: Pattern, border: Bools) -> Ints:
    """Each unknown's block, or -1 in the border."""
    inside = ~(border[pattern.row] | border[pattern.column])
    ends = pattern.row[inside], pattern.column[inside]
    graph = coo_array((np.ones(len(ends[0])), ends), (pattern.size, pattern.size))
    component = connected_components(graph, directed=False)[1][~border]
    joined = (np.cumsum(np.bincount(component)) // MIN_BLOCK)[component]
    block = np.full(pattern.size, -1)
    block[~border] = np.unique(joined, return_inverse=True)[1]
    return block


def _flops(block: Ints) -> float:
    sizes, border = np.bincount(block[block >= 0]) * 1.0, float((block < 0).sum())
    return float((sizes**3 / 3 + sizes**2 * border + sizes * border**2).sum() + 2 * border**3 / 3)
