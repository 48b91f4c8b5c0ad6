"""Finds few and small moves that make the elastic model hold.

The least sum of relative moves is not the fewest: it would rather cut many demands than treble one capacity.
So each family of rules is made cheap in turn, each answer is thinned, and the shortest is kept.
Stock can shift a lack to an earlier period, so that answer's moves are then made as late as they can be.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.diagnosis.elastic import SIZE_OF_A_SWITCH, Adjustment, Elastic, SlackBlock
from greenloop.model.algebra import ABSENT, Milp, values_at
from greenloop.model.backends import ColumnGeneration, SolveLimits, SolverError, mip
from greenloop.model.families import Priority
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.params import SearchParams

MAX_CONFLICT_SET = 20
_DEARER = 1000
_MAX_THINNINGS = 24


@dataclass(frozen=True)
class RelaxedRules:
    moves: list[Adjustment]
    conflict_set: list[Adjustment]
    """Rules that do not move here, but do in another answer or have a price in this one."""
    lanes: Bools
    """By (lane, period): those that carry something."""


@dataclass(frozen=True)
class _Answer:
    slack: Floats
    """This and the next have an entry for each slack column."""
    priced: Bools
    lanes: Bools


class FeasibilityRelaxation:
    """A group is the slacks of one key of one stretch: what a user would count as one change."""

    def __init__(self, elastic: Elastic, limits: SolveLimits, params: SearchParams) -> None:
        milp, blocks = elastic.milp, elastic.blocks
        self._milp, self._blocks, self._limits, self._whole = milp, blocks, limits, False
        parts = zip(
            *(_entries(number, each, elastic.least_amount) for number, each in enumerate(blocks)), strict=True
        )
        self._columns, block, key, self._scale, self._period, self._units = map(np.concatenate, parts)
        self._block = block
        self._groups, self._group = np.unique(np.stack([block, key]), axis=1, return_inverse=True)
        self._family = np.array([each.rule.priority.value for each in blocks])[block]
        self._lp = ColumnGeneration.if_large(milp, elastic.flow_nodes, limits, params.columns)
        self._flow = elastic.flow
        self._noise = np.clip(1e-4 * elastic.least_amount, 1e-13 * self._scale, 1e-9 * self._scale)

    def fewest(self, limits: SolveLimits, *, whole: bool) -> RelaxedRules | None:
        """Of the LP, or with `whole` numbers. None if time ran out before any answer."""
        self._limits, self._whole = limits, whole
        answers: list[_Answer] = []
        for family in self._families():
            cost = np.where(self._family == family.value, 1, _DEARER) / self._scale
            if limits.remaining and (answer := self._solve(cost, np.ones(len(cost), dtype=bool))):
                if not answer.slack.any():
                    return RelaxedRules([], [], answer.lanes)
                answers.append(replace(self._thinned(cost, answer), priced=answer.priced))
        answers.sort(key=self._badness)
        if answers and (later := self._postponed(answers[0])):
            answers.insert(0, replace(later, priced=answers[0].priced))
        return (
            RelaxedRules(self._moves(answers[0].slack), self._conflict_set(answers), answers[0].lanes)
            if answers
            else None
        )

    def _families(self) -> list[Priority]:
        return [family for family in Priority if family.value in self._family] or [Priority.SERVICE]

    def _used(self, slack: Floats) -> Ints:
        """The groups that move, the smallest first."""
        share = sums(self._group, slack / self._scale)
        return np.argsort(share, kind="stable")[np.count_nonzero(share == 0) :]

    def _badness(self, answer: _Answer) -> tuple[int, float]:
        moves = self._moves(answer.slack)
        return len(moves), round(sum(move.size for move in moves), 6)

    def _thinned(self, cost: Floats, best: _Answer) -> _Answer:
        """Drops the smaller moves in ever smaller batches, as long as the others can make up for them."""
        needed: set[int] = set()
        batch = len(used := self._used(best.slack)) - 1
        for _ in range(_MAX_THINNINGS):
            dropped = [group for group in used if group not in needed][:batch]
            if len(used) == 1 or not dropped or not self._limits.remaining:
                break
            if answer := self._solve(cost, np.isin(self._group, np.setdiff1d(used, dropped))):
                best, used = answer, self._used(answer.slack)
                batch = min(batch, len(used) - 1)
            elif len(dropped) > 1:
                batch = len(dropped) // 2
            else:
                needed.update(dropped)
        return best

    def _postponed(self, best: _Answer) -> _Answer | None:
        """The same kinds of move, from the first period that cannot do without them.

        The same keys move if they can do so as late as any. Others do only where that takes no more changes.
        """
        used = np.isin(self._group, self._used(best.slack))
        alike = np.isin(self._block, self._block[used])
        if not (self._period[alike].any() and self._limits.remaining):
            return None
        cost = self._cost_of_moving_early(used)
        own = self._solve(cost, used) or best
        if (alike == used).all() or not self._limits.remaining:
            return own
        other = self._solve(cost, alike)
        if other is None or self._first_periods(other) <= self._first_periods(own):
            return own
        other = self._thinned(cost, other)
        is_short = len(self._used(other.slack)) <= len(self._used(own.slack))
        return other if is_short and self._first_periods(other) > self._first_periods(own) else own

    def _cost_of_moving_early(self, used: Bools) -> Floats:
        """A unit of one rule costs the same at every key, and half as much in the last period."""
        count = len(self._blocks)
        amounts = sums(self._block, self._scale * self._units * used, count)
        moving = sums(self._block, used, count)
        usual = np.divide(amounts, moving, out=np.ones(count), where=moving > 0)[self._block]
        cost = (2 - self._period / self._period.max()) * self._units / usual
        return cost / cost[used].min()

    def _first_periods(self, answer: _Answer) -> list[int]:
        """For each kind of move, the period where it begins. The earliest comes first."""
        moves = answer.slack > 0
        block, period = self._block[moves], self._period[moves]
        return sorted(int(period[block == each].min()) for each in np.unique(block))

    def _solve(self, slack_cost: Floats, allowed: Bools) -> _Answer | None:
        milp, cost = self._milp, np.zeros(len(self._milp.lower))
        cost[self._columns], most = slack_cost, np.where(allowed, milp.upper[self._columns], 0)
        self._lp.bound_columns(self._columns, np.zeros(len(most)), most)
        with suppress(SolverError):  # Another answer may do.
            if self._whole and not self._choose(milp.bounded(self._columns, 0, most), cost):
                return None
            if (x := self._lp.optimise(cost).x) is not None:
                slack, reduced = x[self._columns], self._lp.duals().reduced[self._columns]
                priced, lanes = reduced < slack_cost * (1 - 1e-4), values_at(x, self._flow) > 0
                return _Answer(np.where(slack > self._noise, slack, 0), priced, lanes)
        return None

    def _choose(self, milp: Milp, cost: Floats) -> bool:
        """Holds the best whole numbers in the LP, which then gives exact slacks and prices."""
        whole = np.flatnonzero(milp.integer)
        self._lp.bound_columns(whole, milp.lower[whole], milp.upper[whole])
        if self._lp.optimise(cost).x is None:
            return False
        limits = self._limits.share(0.2).within(0.6 * self._limits.remaining)
        if (x := mip.solve_part(milp, self._lp.active, 0 * cost, cost, limits)) is not None:
            chosen = np.rint(x[whole])
            self._lp.bound_columns(whole, chosen, chosen)
        return x is not None

    def _moves(self, slack: Floats, groups: Ints | None = None) -> list[Adjustment]:
        wide = np.zeros(len(self._milp.lower))
        wide[self._columns] = slack
        chosen = self._groups[:, np.sort(self._used(slack)) if groups is None else groups]
        return [Adjustment.of(self._blocks[block], key, wide) for block, key in chosen.T.tolist()]

    def _conflict_set(self, answers: list[_Answer]) -> list[Adjustment]:
        """Those of answers as short as the best come first, and demands last."""
        best = self._used(answers[0].slack)
        short = [used for answer in answers if len(used := self._used(answer.slack)) == len(best)]
        priced = np.flatnonzero(answers[0].priced)
        priced = self._group[priced[np.argsort(self._family[priced], kind="stable")]]
        groups = [group for group in dict.fromkeys(np.concatenate([*short, priced])) if group not in best]
        return self._moves(np.zeros(len(self._columns)), np.array(groups[:MAX_CONFLICT_SET], dtype=np.int64))


def _entries(
    number: int, block: SlackBlock, least_amount: float
) -> tuple[Ints, Ints, Ints, Floats, Ints, Floats]:
    """Each slack's column, stretch and key, what it is measured against, its period and its units."""
    present = block.columns != ABSENT
    size = np.abs(block.values[present])
    if block.code == "held_flows":
        size = np.full(len(size), size.sum())
    elif block.rule.switch:
        size = np.full(len(size), 1 / SIZE_OF_A_SWITCH)
    usual = size[size > 0].mean() if size.any() else least_amount
    row, period = np.nonzero(present)
    scale = np.where(size > 0, size, usual)
    units = np.ones(len(row)) if block.origin.share_of is None else block.origin.share_of[present]
    return block.columns[present], np.full(len(row), number), block.keys[row], scale, period, units
