"""Adaptive large neighbourhood search: fix most of a plan's decisions, and give the rest to the MILP solver.

Each kind of neighbourhood is drawn by what it has gained in a second, and grows or shrinks until its MILP
takes about one step's time. See Hendel, "Adaptive large neighborhood search for mixed integer programming",
Mathematical Programming Computation 14 (2022).
"""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.model.algebra.milp import Rows
from greenloop.model.backends import Result, Status, mip
from greenloop.model.backends.column_generation import least_at_each_node
from greenloop.model.families import DECISIONS, Trait
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import BLOCKED, Entry, Search, Steps, around
from greenloop.search.core.gaps import Gaps
from greenloop.search.core.scalarisation import Subproblem, halfway
from greenloop.search.local_search.neighbourhoods import Distance, Neighbourhoods
from greenloop.search.lp import FRACTIONAL, Reduction


@dataclass
class _Kind:
    """One kind of neighbourhood, with its record."""

    distance: Distance
    decisions: Bools
    """The integer columns that it may free."""
    size: float
    """How many of them it frees."""
    gain: float = 0
    seconds: float = 0
    """These two fade with each use."""
    total_seconds: float = 0


class NeighbourhoodSearch:
    """Improves the plans of a front, the one with the widest joint gap first."""

    def __init__(
        self, search: Search, reduction: Reduction, relaxed: Callable[[], Floats | None], seed: int
    ) -> None:
        """`relaxed` gives a recent solution of the program's LP, if there is one."""
        self._search, self._reduction, self._program = search, reduction, reduction.program
        self._params, self._random = (
            search.params.neighbourhoods,
            np.random.default_rng([search.limits.seed, seed]),
        )
        self._relaxed, self._visits, self._gaps = relaxed, Counter[int](), Gaps(search)
        self._pattern = self._program.milp.rows.pattern
        self._near, self._step_seconds = Neighbourhoods(reduction, self._random), self._params.first_step

    def steps(self) -> Steps:
        """Yields the share of the front's gaps that each step closed."""
        kinds = self._kinds()
        while kinds:
            target = self._gap_target() or self._plan_target()
            yield self._step(self._draw(kinds), *target) if target else BLOCKED

    def _kinds(self) -> list[_Kind]:
        near, layout = self._near, self._reduction.layout
        if not near.is_decision.any():
            return []

        def disagreement(x: Floats) -> Floats:
            relaxed = self._relaxed()
            return near.region(x) if relaxed is None else near.disagreement(x, relaxed)

        groups = [each for trait in DECISIONS if (each := near.is_decision & layout.variables(trait)).any()]
        pairs = [(distance, near.is_decision) for distance in (disagreement, near.region, near.few_sites)]
        if near.has_periods:
            pairs.append((near.periods, near.is_decision))
        if len(groups) > 1:  # Sites alone can change nothing, while the other decisions on them stay fixed.
            pairs += [
                (near.region, each) for each in groups if not (each & layout.variables(Trait.SITES)).any()
            ]
        return [_Kind(distance, decisions, self._params.first_size) for distance, decisions in pairs]

    def _plan_target(self) -> tuple[Entry, Subproblem] | None:
        """The plan that most needs work, and weights under which it is about the best."""
        search, (entries, points) = self._search, self._search.archive.including()
        own = set(search.assigned())
        plans = [k for k, entry in enumerate(entries) if entry in own and not search.is_proven(entry)]
        if not plans:
            return None
        need = [search.urgency(entries[k]) * 0.5 ** self._visits[entries[k].key] for k in plans]
        chosen = plans[int(np.argmax(need))]
        # Under caps a better plan takes its own place, and does not slide to that of a neighbour.
        caps = (
            np.append(np.inf, points[chosen, 1:])
            if chosen and chosen < len(points) - 1
            else np.full(search.count, np.inf)
        )
        return entries[chosen], Subproblem(around(chosen, points), caps)

    def _gap_target(self) -> tuple[Entry, Subproblem] | None:
        """While plans are missing: a plan beside a gap, and caps that let it move halfway across."""
        search = self._search
        if len(search.archive) >= search.max_plans or self._random.random() > self._params.gap_share:
            return None
        if not (gap := self._gaps.widest()):
            return None
        return gap[1], halfway(gap[0].point, gap[1].point)

    def _draw(self, kinds: list[_Kind]) -> _Kind:
        """The kind that is furthest behind its share of the time: some for all alike, the rest by gain."""
        rates = np.array([kind.gain / max(kind.seconds, 1e-9) for kind in kinds])
        shares = self._params.exploration / len(kinds) + rates / (rates.sum() or 1)
        seconds = np.array([kind.total_seconds for kind in kinds])
        return kinds[int(np.argmin(seconds / shares))]

    def _step(self, kind: _Kind, entry: Entry, subproblem: Subproblem) -> float:
        started, weights = time.monotonic(), subproblem.weights
        x, cost = entry.x[self._reduction.columns], weights @ self._program.objectives
        result = self._solve(x, cost, self._free(kind, x, cost), subproblem.rows(self._program.objectives))
        seconds, size = time.monotonic() - started, max(float(weights @ np.abs(entry.point)), 1)
        gain, gap = 0.0, self._search.joint_gap(entry)
        if result.x is not None and cost @ (x - result.x) > self._params.min_gain * size:
            gain = max(float(weights @ (entry.point - self._keep(result.x, entry).point)) / size, 0)
        self._visits[entry.key] += 1
        self._adapt(kind, result.status is Status.OPTIMAL, seconds, gain)
        return min(gain / max(min(gap or 1, self._params.max_gap), 1e-9), 1) / len(self._search.assigned())

    def _keep(self, x: Floats, before: Entry) -> Entry:
        """The archived plan of a solution, or `before` if the solution does not stand the checks."""
        self._search.keep(entry := self._search.entry_if_feasible(self._reduction.expanded(x)))
        return entry or before

    def _adapt(self, kind: _Kind, is_solved: bool, seconds: float, gain: float) -> None:
        params = self._params
        kind.gain, kind.seconds = params.fading * kind.gain + gain, params.fading * kind.seconds + seconds
        kind.total_seconds += seconds
        if not is_solved:
            kind.size = max(kind.size / params.growth, 2)
        elif not gain:  # While small ones gain, they do so faster than large ones.
            factor = np.clip((0.6 * self._step_seconds / seconds) ** 0.5, 1, params.growth**2)
            kind.size = float(min(kind.size * factor, kind.decisions.sum()))
        # Once small neighbourhoods are exhausted, larger ones need longer steps.
        longest = max(params.max_step_share * self._search.limits.remaining, params.first_step)
        change = -seconds / 4 if gain else seconds / 8
        self._step_seconds = float(np.clip(self._step_seconds + change, params.first_step, longest))

    def _free(self, kind: _Kind, x: Floats, cost: Floats) -> Bools:
        """The nearest decisions, and the amounts that may follow them."""
        program, milp, distance = self._program, self._program.milp, kind.distance(x)
        is_used, of_sites = x > FRACTIONAL * milp.integer, kind.decisions & program.is_site
        radius = _radius(distance[kind.decisions], kind.size)
        for _ in range(2):  # Decisions at sites that stay closed do not count, so the radius can grow.
            is_open = is_used | (of_sites & (distance <= radius))
            usable = is_open[program.linking_vars].all(axis=0) & (milp.lower < milp.upper)
            candidates = kind.decisions & usable & (is_used | self._cheapest(usable & milp.integer, cost))
            radius = _radius(distance[candidates], kind.size)
        free = (candidates | of_sites) & (distance <= radius)
        self._near.note_visit(free)
        amounts = ~milp.integer & (milp.lower < milp.upper) & self._movable(x, free)
        # A lane's unit cost says little where its trips are charged, so those of free trips all stay.
        shares_row = (self._pattern @ (free & ~program.is_site & ~program.is_flow) > 0) @ self._pattern > 0
        amounts &= is_used | shares_row | self._cheapest(amounts, cost)
        count = self._params.amounts * max(kind.size, self._params.first_size / 2)
        return free | (amounts & (distance <= max(radius, _radius(distance[amounts], count))))

    def _cheapest(self, among: Bools, cost: Floats) -> Bools:
        """All columns but the flows, and the few cheapest flows `among` at each node."""
        flows, chosen = np.flatnonzero(among & self._program.is_flow), ~self._program.is_flow
        nodes = self._program.flow_nodes[:, flows]
        chosen[flows] = least_at_each_node(nodes, cost[flows], self._params.lanes)
        return chosen

    def _movable(self, x: Floats, free: Bools) -> Bools:
        """False for the amounts that fixed decisions hold at 0, as on a lane without trips."""
        milp, rows = self._program.milp, self._program.milp.rows
        is_fixed = (milp.integer & ~free) | (milp.lower == milp.upper)
        is_full = (rows.matrix @ (x * is_fixed) >= rows.upper) & (rows.negative_part @ ~is_fixed == 0)
        return (is_full @ self._pattern == 0) & ((x > 0.5) | free)[self._program.linking_vars].all(axis=0)

    def _solve(self, x: Floats, cost: Floats, free: Bools, caps: Rows) -> Result:
        program, vubs, limits = self._program, self._program.vubs, self._search.limits
        cuts = vubs.all_cuts() & free[vubs.linking_vars] & (vubs.members @ free > 0)
        free[ONE], with_constant = True, cost.copy()
        with_constant[ONE] += cost @ (x * ~free)  # The solver's gap is then a share of the whole cost.
        part = program.milp.part(free, x).without_constant_rows()
        milp = part.milp.with_rows((vubs.rows(cuts) + caps).on(part.columns, part.fixed))
        seed, gap = int(self._random.integers(2**31)), max(limits.gap / 5, self._params.min_gain)
        limits = replace(limits.within(self._step_seconds), gap=gap, seed=seed, is_heuristic=True)
        result = mip.solve(milp, with_constant[part.columns], limits, x[part.columns])
        return Result(result.status, None if result.x is None else part.expanded(result.x))


def _radius(distances: Floats, count: float) -> float:
    """The distance within which `count` of these lie."""
    return np.inf if count >= len(distances) else float(np.partition(distances, int(count))[int(count)])
