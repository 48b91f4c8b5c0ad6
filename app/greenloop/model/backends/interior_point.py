"""A primal-dual interior-point method for LPs in which most columns have a variable upper bound.

The simplex method needs a row for each flow <= bound × open, and stalls on them. Here they only change the
weights of a Newton system in the other rows and the linking variables. The steps are those of Mehrotra, "On
the implementation of a primal-dual interior point method", SIAM Journal on Optimization 2 (1992), with the
correctors of Gondzio, Computational Optimization and Applications 6 (1996).

Nothing here is proven: the caller turns the duals into a bound by weak duality.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from greenloop.model.backends.block_cholesky import Pattern
from greenloop.model.backends.elimination import Elimination
from greenloop.model.backends.standard_form import StandardForm
from greenloop.network.arrays import Floats

STEP_SHARE = 0.85
"""Of the way to the nearest bound. Longer steps leave the central path, and the next ones are then short."""
MAX_CORRECTORS = 5
SPREAD = 10
"""A corrector pulls each complementary product to within this factor of its target."""
LEAST_PIVOT = 1e-14
"""For a row with no entries left, so that it gets a huge dual and not an infinite one."""
WARM_SHARE, WARM_BARRIER = 0.75, 0.1
"""A warm start lies this share of the way from the centre to its solution, with this share of the barrier."""


class _Direction(NamedTuple):
    x: Floats
    duals: Floats
    slack: Floats
    multipliers: Floats
    primal_step: float
    dual_step: float


@dataclass(frozen=True)
class WarmStart:
    """A solution of a similar LP, in the units of the program."""

    x: Floats
    duals: Floats


class InteriorPoint:
    """The method's current point. Call `step` until `gap` and `infeasibility` are small enough."""

    def __init__(self, form: StandardForm, start: WarmStart | None = None) -> None:
        self._form, self._system = form, _NewtonSystem(form)
        self._bounds, room = form.bounds()
        self._by_column, self._terms_by_column = self._bounds.T, form.equations.T
        # A weighted central path keeps a plant's lanes as far from their bounds as a customer's.
        size = (np.abs(form.cost) + 1) ** 0.4
        weight = np.concatenate([size, size[form.capped], size[form.child]])
        self._weight, self._x, self._duals = weight / weight.mean(), form.centre(), np.zeros(len(form.right))
        barrier = max(float(np.abs(form.cost) @ self._x), 1) / len(room)
        if start is not None:
            self._x = self._x + WARM_SHARE * (form.point(start.x) - self._x)
            self._duals, barrier = start.duals * form.row_unit / form.cost_unit, WARM_BARRIER * barrier
        self._row_size = np.maximum(abs(form.equations) @ self._x, 1)
        self._slack = room - self._bounds @ self._x
        self._multipliers = barrier * self._weight / self._slack
        if start is not None:
            self._absorb_reduced_costs()
        self._update_residuals()

    def _absorb_reduced_costs(self) -> None:
        """Raises the multipliers of each column's bounds by its reduced cost, as the duals would have it."""
        form, width = self._form, len(self._x)
        reduced = form.cost - self._duals @ form.equations
        ends = np.bincount(form.child, minlength=width)
        of_links = np.maximum(-reduced, 0)[form.child] / ends[form.child]
        reduced -= np.bincount(form.parent, of_links, width)
        self._multipliers += np.concatenate(
            [np.maximum(reduced, 0), np.maximum(-reduced[form.capped], 0), of_links]
        )

    def _update_residuals(self) -> None:
        form = self._form
        self._primal_residual = form.right - form.equations @ self._x
        self._dual_residual = (
            form.cost - self._terms_by_column @ self._duals + self._by_column @ self._multipliers
        )

    @property
    def x(self) -> Floats:
        return self._form.solution(self._x)

    @property
    def duals(self) -> Floats:
        return self._duals * self._form.cost_unit / self._form.row_unit

    @property
    def link_duals(self) -> Floats:
        """The multiplier of each variable upper bound, in the order of `child`."""
        return self._multipliers[len(self._slack) - len(self._form.child) :]

    @property
    def gap(self) -> float:
        """About how far the point's cost may lie from the optimum."""
        residuals = (
            np.abs(self._duals) @ np.abs(self._primal_residual) + np.abs(self._dual_residual) @ self._x
        )
        return float(self._slack @ self._multipliers + residuals) * self._form.cost_unit

    @property
    def infeasibility(self) -> float:
        """The largest violation of a row, as a share of its size."""
        return float((np.abs(self._primal_residual) / self._row_size).max(initial=0))

    @property
    def seconds_to_factorise(self) -> float:
        """An estimate for one step's matrix."""
        return 1e-9 * self._system.elimination.work

    def step(self) -> bool:
        """Takes one step. False if rounding errors allow none."""
        with np.errstate(all="ignore"):
            direction = self._corrected_direction()
        if not np.isfinite(direction.x.sum() + direction.multipliers.sum() + direction.duals.sum()):
            return False
        primal, dual = (min(1, STEP_SHARE * step) for step in direction[-2:])
        self._x, self._slack = self._x + primal * direction.x, self._slack + primal * direction.slack
        self._duals = self._duals + dual * direction.duals
        self._multipliers = self._multipliers + dual * direction.multipliers
        self._update_residuals()
        return max(primal, dual) > 1e-6

    def _corrected_direction(self) -> _Direction:
        products = self._slack * self._multipliers
        self._system.factorise(self._multipliers / self._slack)
        affine = self._direction(-products)
        centring = (self._products(affine, affine.primal_step, affine.dual_step).sum() / products.sum()) ** 3
        target = centring * products.mean() * self._weight
        change = target - products - affine.slack * affine.multipliers
        best = self._direction(change)
        for _ in range(MAX_CORRECTORS):
            if min(best[-2:]) > STEP_SHARE:
                break
            trial = self._products(best, 1.5 * best.primal_step + 0.2, 1.5 * best.dual_step + 0.2)
            change += np.maximum(np.clip(trial, target / SPREAD, target * SPREAD) - trial, -SPREAD * target)
            corrected = self._direction(change)
            if _length(corrected) < 1.01 * _length(best):
                break
            best = corrected
        return best

    def _products(self, direction: _Direction, primal: float, dual: float) -> Floats:
        """The complementary products after steps of these lengths, or of 1 if that is less."""
        slack = self._slack + min(primal, 1) * direction.slack
        return slack * (self._multipliers + min(dual, 1) * direction.multipliers)

    def _direction(self, change: Floats) -> _Direction:
        """The Newton direction that removes the residuals, and changes the complementary products so."""
        scaled = change / self._slack
        x, duals = self._system.solve(self._primal_residual, self._dual_residual + self._by_column @ scaled)
        slack = self._bounds @ -x
        relative = slack / self._slack
        multipliers = scaled - self._multipliers * relative
        primal, dual = (1 / max(-each.min(), 1e-9) for each in (relative, multipliers / self._multipliers))
        return _Direction(x, duals, slack, multipliers, primal, dual)


def _length(direction: _Direction) -> float:
    return min(direction.primal_step, 1) + min(direction.dual_step, 1)


class _NewtonSystem:
    """Solves Aᵀ dy - H dx = q and A dx = r, where H is the Hessian of the bounds' barrier."""

    def __init__(self, form: StandardForm) -> None:
        terms, width, rows = form.equations.tocoo(copy=True), len(form.cost), len(form.right)
        self._terms, self._rows, self._links = terms.data, rows, len(form.child)
        self._columns = np.concatenate([np.arange(width), form.capped, form.child, form.parent])
        ends = np.append(terms.col, form.child), np.append(width + terms.row, form.parent)
        is_plain = np.arange(width) < width - form.linking
        has_plain = np.bincount(terms.row, is_plain[terms.col], rows) > 0
        first, last = np.append(is_plain, np.zeros(rows, dtype=bool)), ~np.append(is_plain, has_plain)
        self.elimination = Elimination(Pattern(width + rows, *ends), first, last)

    def factorise(self, weights: Floats) -> None:
        """`weights` is the multiplier of each bound over its slack."""
        of_links = weights[len(weights) - self._links :]
        hessian = np.bincount(self._columns, np.append(weights, of_links))
        diagonal = np.append(-hessian, np.full(self._rows, LEAST_PIVOT))
        self.elimination.factorise(diagonal, np.append(self._terms, of_links))

    def solve(self, of_rows: Floats, of_columns: Floats) -> tuple[Floats, Floats]:
        """dx and dy for the right sides r and q."""
        found = self.elimination.solve(np.append(of_columns, of_rows))
        return found[: len(of_columns)], found[len(of_columns) :]
