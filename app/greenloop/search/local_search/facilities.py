"""Chooses sites for a weighting of the objectives, by local search on a model of one average period."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.algebra import values_at
from greenloop.model.backends import SolveLimits, Status
from greenloop.model.families import Trait
from greenloop.model.model import Layout
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.aggregation.periods import averaged
from greenloop.search.core import Subproblem
from greenloop.search.local_search.moves import NONE, Move, kinds
from greenloop.search.lp import FRACTIONAL, Program, Relaxation, dive
from greenloop.search.lp.feasibility import CapacityCheck
from greenloop.search.params import SearchParams

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Design:
    """A solution of the one-period program whose sites are integer, with its weighted sum."""

    x: Floats
    value: float


def holds_back(layout: Layout) -> bool:
    """Whether the search keeps capacity spare, for which its program must have just the layout's rows."""
    return layout.open.shape[1] > 1 or bool(layout.variables(Trait.PARTNERS).any())


class FacilitySearch:
    """Opens, closes and swaps sites in the order that lane costs suggest, and keeps what an LP confirms."""

    def __init__(self, layout: Layout, program: Program, params: SearchParams) -> None:
        self._params, self._column = params, layout.places(layout.open)
        self._programs: Iterator[Program]
        has_periods, own = layout.open.shape[1] > 1, params.local_search
        if holds_back(layout):
            merged = averaged(layout, program, np.zeros(1, dtype=np.int64))
            self._programs = map(merged.with_margin, own.margins if has_periods else own.margins_for_partners)
            self._column = np.where(self._column >= 0, merged.group[self._column], self._column)
        else:
            rows = program.milp.rows
            milp = replace(program.milp, rows=rows.only(rows.needed()))
            self._programs = iter([replace(program, milp=milp)])
        self._hold_back_more()
        self._kinds = kinds(self._program)

    def redesign(
        self,
        weights: Floats,
        like: Bools | None,
        limits: SolveLimits,
        share: float,
        patience: int,
        evaluate: Callable[[Bools], bool],
        *,
        may_hold_back: bool = True,
    ) -> bool:
        """Search from the sites of `like`, with ever more spare capacity, until `evaluate` accepts."""
        while design := self.start(weights, limits, like):
            if evaluate(self.is_open(self.improve(design, limits.share(share), patience))):
                return True
            if not (may_hold_back and limits.remaining and self._hold_back_more()):
                break
        return False

    def _hold_back_more(self) -> bool:
        """Moves on to the next larger margin of capacity. False once there is none."""
        if (program := next(self._programs, None)) is None:
            return False
        self._program, self._relaxation = program, Relaxation(program, self._params, cuts=False)
        self._capacity: CapacityCheck | None = None
        self._sites: Ints = np.flatnonzero(self._program.is_site[self._relaxation.integer_columns])
        return True

    def is_open(self, design: Design) -> Bools:
        return values_at(design.x, self._column) > 0.5

    def start(self, weights: Floats, limits: SolveLimits, like: Bools | None = None) -> Design | None:
        """A first design: the sites that are ever open in `like`, and more if need be, or a rounded LP."""
        relaxation = self._relaxation
        relaxation.set_subproblem(Subproblem(weights, np.full(len(weights), np.inf)), limits)
        if like is not None:
            x = self._program.milp.lower.copy()
            x[self._column[like & (self._column >= 0)]] = 1
            if design := self._evaluate(x, np.inf, is_far=True):
                return design
            is_kept = x[relaxation.integer_columns[self._sites]] > 0.5
            relaxation.fix(self._sites[is_kept], np.ones(is_kept.sum()))
            if design := self._rounded():
                return design
        relaxation.set_bounds(relaxation.free_lower, relaxation.free_upper)
        return self._rounded(may_dive=True)

    def _rounded(self, *, may_dive: bool = False) -> Design | None:
        """The LP's sites within its present bounds, rounded up."""
        relaxation = self._relaxation
        relaxed = relaxation.relaxed(tolerance=1e-2).x
        if relaxed is None:
            return None
        if design := self._evaluate(np.ceil(relaxed - FRACTIONAL), np.inf):
            return design
        rounded = dive(relaxation, relaxed) if may_dive else None
        return None if rounded is None else self._evaluate(rounded, np.inf)

    def improve(self, design: Design, limits: SolveLimits, patience: int) -> Design:
        """Improve a design until `patience` moves in a row fail. Moves go in batches while that pays."""
        failed: set[Move] = set()
        misses, batch, moves = 0, 1, self._ranked(design)
        while misses < patience and not limits.should_stop(True):
            tried = _apart([move for move in moves if move[1] not in failed], batch)
            if not tried:
                break
            if self._lacks_capacity(_applied(design.x, tried)):
                failed, batch = failed | {tried[0]} if len(tried) == 1 else failed, max(len(tried) // 2, 1)
                continue
            cutoff = design.value - self._params.local_search.min_gain * abs(design.value)
            if better := self._evaluate(_applied(design.x, tried), cutoff):
                design, moves, misses, batch = better, self._ranked(better), 0, 2 * len(tried)
            elif len(tried) > 1:
                batch = len(tried) // 2
            else:
                failed.add(tried[0])
                misses, batch = misses + 1, 1
        return design

    def perturbed(self, design: Design, random: np.random.Generator) -> Design | None:
        """A few swaps at random, to leave a local optimum."""
        swaps = [(-1.0, move) for _, move in self._ranked(design) if NONE not in (move.closes, move.opens)]
        x, count, touched = design.x, int(random.integers(2, 5)), set[int]()
        for _, move in (swaps[k] for k in random.permutation(len(swaps))):
            if len(touched) == 2 * count:
                break
            if touched.isdisjoint(sites := {move.closes, move.opens}) and not self._lacks_capacity(
                moved := _applied(x, [move])
            ):
                x, touched = moved, touched | sites
        return self._evaluate(x, np.inf)

    def neighbours(self, design: Design, known: set[bytes]) -> Iterator[Design]:
        """The designs one move away, most promising first, but for those whose `is_open` is `known`."""
        for _, move in self._ranked(design):
            x = _applied(design.x, [move])
            is_new = self.is_open(Design(x, np.inf)).tobytes() not in known
            if is_new and (found := self._evaluate(x, np.inf)):
                yield found

    def _lacks_capacity(self, x: Floats) -> bool:
        """A quick test, which is worth its time once some design has had no solution."""
        return self._capacity is not None and self._capacity.rules_out_design(x, self._relaxation.limits)

    def _ranked(self, design: Design) -> list[tuple[float, Move]]:
        cost, swaps = self._relaxation.cost, self._params.local_search.swaps_per_site
        swaps *= 1 if self._capacity is None else 4  # Most will lack capacity.
        moves = [move for kind in self._kinds for move in kind.moves(cost, design.x, swaps)]
        return sorted(moves, key=lambda move: move[0])

    def _evaluate(self, x: Floats, cutoff: float, *, is_far: bool = False) -> Design | None:
        relaxation = self._relaxation
        is_open = np.rint(x[relaxation.integer_columns[self._sites]])
        if is_far:
            relaxation.fix(self._sites, is_open)
            relaxation.add_cheapest_flows(relaxation.cost)
        relaxed = relaxation.solve_fixed(self._sites, is_open, cutoff, TOLERANCE)
        if relaxed.status is Status.INFEASIBLE and self._capacity is None:
            self._capacity = CapacityCheck(self._program, self._params)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None or relaxed.bound >= cutoff:
            return None
        value = float(relaxation.cost @ relaxed.x)
        return Design(relaxed.x, value) if value < cutoff else None


def _apart(moves: list[tuple[float, Move]], count: int) -> list[Move]:
    """The first move, and after it those that promise a gain and touch other sites."""
    chosen: list[Move] = []
    touched = set[int]()
    for change, move in moves:
        if len(chosen) == count or (chosen and change >= 0):
            break
        if touched.isdisjoint(sites := {move.closes, move.opens} - {NONE}):
            chosen.append(move)
            touched |= sites
    return chosen


def _applied(x: Floats, moves: list[Move]) -> Floats:
    x = x.copy()
    x[[move.closes for move in moves if move.closes != NONE]] = 0
    x[[move.opens for move in moves if move.opens != NONE]] = 1
    return x
