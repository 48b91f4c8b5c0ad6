"""Searches the elastic model for a feasibility relaxation that changes few rules, and those by little.

The least sum of relative slacks is not the fewest changes: it cuts many demands before it trebles a capacity.
So the rules of each priority are made cheap in turn, a deletion filter thins each solution, and the shortest
is kept. Stock can shift a shortfall to an earlier period, so its slacks are then made as late as they can be.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.diagnosis.elastic import SIZE_OF_A_SWITCH, Adjustment, ElasticModel, SlackBlock
from greenloop.model.algebra import ABSENT, Milp, values_at
from greenloop.model.backends import ColumnGeneration, SolveLimits, SolverError, mip
from greenloop.model.families import Priority
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.params import SearchParams

MAX_CONFLICT_SET = 20
_COST_OF_OTHER_PRIORITIES = 1000
_MAX_DELETION_TRIALS = 24


@dataclass(frozen=True)
class RelaxedRules:
    """A feasibility relaxation: adjustments with which the elastic model has a solution."""

    adjustments: list[Adjustment]
    conflict_set: list[Adjustment]
    """Rules that are not adjusted here, but are in another relaxation, or have a dual value in this one."""
    lanes: Bools
    """By (lane, period): those that carry something in that solution."""


@dataclass(frozen=True)
class _Solution:
    """A solution of the elastic model. `slack` and `has_dual` have an entry for each slack column."""

    slack: Floats
    has_dual: Bools
    lanes: Bools


class ElasticSearch:
    """Solves the elastic model under changing costs. A change is the slacks of one key of one block."""

    def __init__(self, elastic: ElasticModel, limits: SolveLimits, params: SearchParams) -> None:
        self._milp, self._blocks, self._flow = elastic.milp, elastic.blocks, elastic.flow
        self._limits, self._is_integer = limits, False
        entries = (_entries(number, each, elastic.least_amount) for number, each in enumerate(self._blocks))
        parts = map(np.concatenate, zip(*entries, strict=True))
        self._columns, self._block, key, self._scale, self._period, self._units = parts
        self._changes, self._change = np.unique(np.stack([self._block, key]), axis=1, return_inverse=True)
        self._priority = np.array([each.rule.priority.value for each in self._blocks])[self._block]
        self._lp = ColumnGeneration.if_large(self._milp, elastic.flow_nodes, limits, params.columns)
        self._noise = np.clip(1e-4 * elastic.least_amount, 1e-13 * self._scale, 1e-9 * self._scale)

    def fewest_changes(self, limits: SolveLimits, *, integer: bool) -> RelaxedRules | None:
        """The best relaxation found for the LP, or with `integer` for the MILP. None if time ran out."""
        self._limits, self._is_integer = limits, integer
        found: list[_Solution] = []
        for priority in [each for each in Priority if each.value in self._priority] or [Priority.SERVICE]:
            cost = np.where(self._priority == priority.value, 1, _COST_OF_OTHER_PRIORITIES) / self._scale
            if limits.remaining and (solution := self._solve(cost, np.ones(len(cost), dtype=bool))):
                if not solution.slack.any():
                    return RelaxedRules([], [], solution.lanes)
                found.append(replace(self._thinned(cost, solution), has_dual=solution.has_dual))
        if not found:
            return None
        found.sort(key=self._count_and_size)
        if later := self._postponed(found[0]):
            found.insert(0, replace(later, has_dual=found[0].has_dual))
        return RelaxedRules(self._adjustments(found[0].slack), self._conflict_set(found), found[0].lanes)

    def _used(self, slack: Floats) -> Ints:
        """The changes that have a positive slack, the smallest first."""
        share = sums(self._change, slack / self._scale)
        return np.argsort(share, kind="stable")[np.count_nonzero(share == 0) :]

    def _count_and_size(self, solution: _Solution) -> tuple[int, float]:
        adjustments = self._adjustments(solution.slack)
        return len(adjustments), round(sum(each.size for each in adjustments), 6)

    def _thinned(self, cost: Floats, best: _Solution) -> _Solution:
        """A deletion filter: drops the smaller changes in ever smaller batches, while the others suffice."""
        needed: set[int] = set()
        batch = len(used := self._used(best.slack)) - 1
        for _ in range(_MAX_DELETION_TRIALS):
            dropped = [change for change in used if change not in needed][:batch]
            if len(used) == 1 or not dropped or not self._limits.remaining:
                break
            if solution := self._solve(cost, np.isin(self._change, np.setdiff1d(used, dropped))):
                best, used = solution, self._used(solution.slack)
                batch = min(batch, len(used) - 1)
            elif len(dropped) > 1:
                batch = len(dropped) // 2
            else:
                needed.update(dropped)
        return best

    def _postponed(self, best: _Solution) -> _Solution | None:
        """A solution that relaxes the same rules as `best`, from the first period that needs it.

        It keeps to the same keys, unless others can begin later with no more changes.
        """
        used = np.isin(self._change, self._used(best.slack))
        alike = np.isin(self._block, self._block[used])
        if not (self._period[alike].any() and self._limits.remaining):
            return None
        cost = self._cost_of_earliness(used)
        own = self._solve(cost, used) or best
        if (alike == used).all() or not self._limits.remaining:
            return own
        other = self._solve(cost, alike)
        if other is None or self._first_periods(other) <= self._first_periods(own):
            return own
        other = self._thinned(cost, other)
        is_short = len(self._used(other.slack)) <= len(self._used(own.slack))
        return other if is_short and self._first_periods(other) > self._first_periods(own) else own

    def _cost_of_earliness(self, used: Bools) -> Floats:
        """Slack costs in which a unit of a rule costs the same at every key, and half in the last period."""
        amounts = sums(self._block, self._scale * self._units * used, len(self._blocks))
        counts = sums(self._block, used, len(self._blocks))
        mean = np.divide(amounts, counts, out=np.ones(len(counts)), where=counts > 0)[self._block]
        cost = (2 - self._period / self._period.max()) * self._units / mean
        return cost / cost[used].min()

    def _first_periods(self, solution: _Solution) -> list[int]:
        """The first period with a positive slack in each block that has one, in rising order."""
        block, period = self._block[solution.slack > 0], self._period[solution.slack > 0]
        return sorted(int(period[block == each].min()) for each in np.unique(block))

    def _solve(self, slack_cost: Floats, allowed: Bools) -> _Solution | None:
        """Minimises the cost of the slacks that are allowed, with all others at 0."""
        milp, cost = self._milp, np.zeros(len(self._milp.lower))
        cost[self._columns], most = slack_cost, np.where(allowed, milp.upper[self._columns], 0)
        self._lp.bound_columns(self._columns, np.zeros(len(most)), most)
        with suppress(SolverError):  # The search can do without this solution.
            if self._is_integer and not self._fix_integers(milp.bounded(self._columns, 0, most), cost):
                return None
            if (x := self._lp.optimise(cost).x) is not None:
                slack, reduced = x[self._columns], self._lp.duals().reduced[self._columns]
                has_dual, lanes = reduced < slack_cost * (1 - 1e-4), values_at(x, self._flow) > 0
                return _Solution(np.where(slack > self._noise, slack, 0), has_dual, lanes)
        return None

    def _fix_integers(self, milp: Milp, cost: Floats) -> bool:
        """Fixes the MILP's best integers in the LP, for exact slacks and duals. False if none were found."""
        integer = np.flatnonzero(milp.integer)
        self._lp.bound_columns(integer, milp.lower[integer], milp.upper[integer])
        if self._lp.optimise(cost).x is None:
            return False
        limits = self._limits.share(0.2).within(0.6 * self._limits.remaining)
        if (x := mip.solve_part(milp, self._lp.active, 0 * cost, cost, limits)) is not None:
            self._lp.bound_columns(integer, np.rint(x[integer]), np.rint(x[integer]))
        return x is not None

    def _adjustments(self, slack: Floats, changes: list[int] | None = None) -> list[Adjustment]:
        """The adjustment of each of these changes, by default those with a positive slack."""
        x = np.zeros(len(self._milp.lower))
        x[self._columns] = slack
        chosen = self._changes[:, np.sort(self._used(slack)) if changes is None else changes]
        return [Adjustment.of(self._blocks[block], key, x) for block, key in chosen.T.tolist()]

    def _conflict_set(self, found: list[_Solution]) -> list[Adjustment]:
        """The changes of solutions as short as the best, then rules with a dual value, by priority."""
        best = self._used(found[0].slack)
        short = [used for solution in found if len(used := self._used(solution.slack)) == len(best)]
        binding = np.flatnonzero(found[0].has_dual)
        binding = self._change[binding[np.argsort(self._priority[binding], kind="stable")]]
        changes = [each for each in dict.fromkeys(np.concatenate([*short, binding])) if each not in best]
        return self._adjustments(np.zeros(len(self._columns)), changes[:MAX_CONFLICT_SET])


def _entries(number: int, block: SlackBlock, least: float) -> tuple[Ints, Ints, Ints, Floats, Ints, Floats]:
    """Each slack's column, block and key, the size that it is relative to, its period, and its units."""
    present = block.columns != ABSENT
    size = np.abs(block.values[present])
    if block.code == "held_flows":
        size = np.full(len(size), size.sum())
    elif block.rule.switch:
        size = np.full(len(size), 1 / SIZE_OF_A_SWITCH)
    scale = np.where(size > 0, size, size[size > 0].mean() if size.any() else least)
    row, period = np.nonzero(present)
    units = np.ones(len(row)) if block.origin.share_of is None else block.origin.share_of[present]
    return block.columns[present], np.full(len(row), number), block.keys[row], scale, period, units
