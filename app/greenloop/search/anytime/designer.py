"""Chooses sites for a weighting of the objectives, by local search on a model of one average period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.builder import values_at
from greenloop.model.model import Model
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.anytime.diving import WHOLE, dive
from greenloop.search.anytime.moves import NONE, Move, kinds
from greenloop.search.anytime.periods import averaged, with_margin
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.goal import Goal

MARGINS = (0.06, 0.12, 0.25, 0.5)
"""Capacity held back for the peaks that an average period hides, tried in this order."""
TOLERANCE = 1e-5
WORTH_A_MOVE = 2e-5


@dataclass(frozen=True)
class Design:
    x: Floats
    value: float


class Designer:
    def __init__(self, model: Model, program: Program) -> None:
        self._program, self._column = program, model.layout.places(model.layout.open)
        self._margins = [0.0]
        if model.network.periods > 1:
            merged = averaged(model, program, np.zeros(1, dtype=np.int64))
            self._program, self._margins = merged.program, list(MARGINS)
            self._column = np.where(self._column >= 0, merged.group[self._column], self._column)
        milp = self._program.milp
        self._program = replace(self._program, milp=replace(milp, rows=milp.rows.only(milp.rows.needed())))
        self._kinds = kinds(self._program)
        self.hold_back_more()

    def hold_back_more(self) -> bool:
        """For when a design fails in the real periods. False once there is no larger margin to try."""
        if not self._margins:
            return False
        margin = self._margins.pop(0)
        self._relaxation = Relaxation(
            with_margin(self._program, margin) if margin else self._program, cuts=False
        )
        self._sites: Ints = np.flatnonzero(self._program.is_site[self._relaxation.whole])
        return True

    def is_open(self, design: Design) -> Bools:
        return values_at(design.x, self._column) > 0.5

    def start(self, weights: Floats, effort: Effort, like: Bools | None = None) -> Design | None:
        """The sites that are ever open in `like`, if they will do, or else a rounded relaxation."""
        relaxation = self._relaxation
        relaxation.aim(Goal(weights, np.full(len(weights), np.inf)), effort)
        if like is not None:
            x = self._program.milp.lower.copy()
            x[self._column[like & (self._column >= 0)]] = 1
            if design := self._evaluate(x, np.inf):
                return design
        relaxation.narrow(relaxation.free_lower, relaxation.free_upper)
        relaxed = relaxation.solve(tolerance=1e-2).x
        if relaxed is None:
            return None
        if design := self._evaluate(np.ceil(relaxed - WHOLE), np.inf):
            return design
        rounded = dive(relaxation, relaxed)
        return None if rounded is None else self._evaluate(rounded, np.inf)

    def improve(self, design: Design, effort: Effort, patience: int) -> Design:
        """Go on until `patience` moves in a row have failed. Moves are tried in batches while that pays."""
        failed: set[Move] = set()
        misses, batch, moves = 0, 1, self._ranked(design)
        while misses < patience and not effort.is_spent(True):
            tried = _apart([move for move in moves if move[1] not in failed], batch)
            if not tried:
                break
            if better := self._evaluate(
                _applied(design.x, tried), design.value - WORTH_A_MOVE * abs(design.value)
            ):
                design, moves, misses, batch = better, self._ranked(better), 0, 2 * len(tried)
            elif len(tried) > 1:
                batch = len(tried) // 2
            else:
                failed.add(tried[0])
                misses, batch = misses + 1, 1
        return design

    def shaken(self, design: Design, random: np.random.Generator) -> Design | None:
        """A few swaps at random, to leave a local optimum."""
        swaps = [(-1.0, move) for _, move in self._ranked(design) if NONE not in (move.closes, move.opens)]
        shuffled = [swaps[k] for k in random.permutation(len(swaps))]
        return self._evaluate(_applied(design.x, _apart(shuffled, int(random.integers(2, 5)))), np.inf)

    def neighbours(self, design: Design, known: set[bytes]) -> Iterator[Design]:
        """Those one move away, the most promising move first. `known` holds `is_open` of those to skip."""
        for _, move in self._ranked(design):
            x = _applied(design.x, [move])
            is_new = self.is_open(Design(x, np.inf)).tobytes() not in known
            if is_new and (found := self._evaluate(x, np.inf)):
                yield found

    def _ranked(self, design: Design) -> list[tuple[float, Move]]:
        moves = [move for kind in self._kinds for move in kind.moves(self._relaxation.cost, design.x)]
        return sorted(moves, key=lambda move: move[0])

    def _evaluate(self, x: Floats, cutoff: float) -> Design | None:
        relaxation = self._relaxation
        relaxed = relaxation.solve_fixed(
            self._sites, np.rint(x[relaxation.whole[self._sites]]), cutoff, TOLERANCE
        )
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
