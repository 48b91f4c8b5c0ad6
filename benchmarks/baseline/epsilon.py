"""The augmented ε-constraint method (Mavrotas, 2009): a lexicographic pay-off table, then an even grid."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, product

from benchmarks.baseline.persistent import PersistentModel, Point, Solve
from benchmarks.baseline.proofs import efficient, is_within, loosened, proven_gap, weighted

AUGMENTATION = 1e-4
"""The other objectives' weight, with each objective measured in its range."""


@dataclass(frozen=True)
class Plan:
    point: Point
    gap: float | None


def grid(ends: list[Point], count: int) -> list[Point]:
    """Up to `count` sets of caps, evenly spaced between the ends, the tightest first."""
    _, *others = zip(*ends, strict=True)
    if count < 1 or len(efficient(ends)) < 2:
        return []
    levels = math.ceil(count ** (1 / len(others)))
    shares = [level / (levels + 1) for level in range(1, levels + 1)]
    axes = [[min(values) + share * (max(values) - min(values)) for share in shares] for values in others]
    return [(math.inf, *caps) for caps in product(*axes)][-count:]


def augmented_weights(ends: list[Point]) -> Point:
    first, *others = (max(1e-9, max(values) - min(values)) for values in zip(*ends, strict=True))
    return (1, *(AUGMENTATION * first / span if span > 1e-9 else 0 for span in others))


class EpsilonSearch:
    """Each solve gets an equal share of the time left, and starts from the best plan within its caps.

    A second pass spends the time that remains on the points that are still unproven.
    """

    def __init__(
        self, model: PersistentModel, points: int, gap: float, deadline: float, threads: int
    ) -> None:
        self._model, self._points, self._deadline = model, points, deadline
        self._limits = {"rel_gap": gap, "threads": threads}
        self._count = len(model.signs)
        self._solves: list[Solve] = []
        self._solves_left = 0
        self._ends: dict[int, list[Solve]] = {end: [] for end in range(min(self._count, points))}
        self._cells: dict[Point, list[Solve]] = {}

    def run(self, report: Callable[[list[Plan]], None]) -> str:
        """Report the front after each solve, and return the outcome."""
        is_cut_short = False
        for _ in chain(self._pass(), self._pass()):
            report(self.front())
            if is_cut_short := time.monotonic() >= self._deadline:
                break
        if not self.front():
            return "infeasible" if self._solves[-1].is_finished else "no_solution"
        return "feasible" if is_cut_short or any(self._unfinished()) else "optimal"

    def front(self) -> list[Plan]:
        points = _last_points([*self._ends.values(), *self._cells.values()])
        return [Plan(point, proven_gap(point, self._solves)) for point in efficient(points)]

    def _pass(self) -> Iterator[None]:
        """Solve for every point that is not proven yet, and pause after each solve."""
        objectives, cells = self._unfinished()
        cell_count = self._points - len(self._ends) if self._count > 1 else 0
        self._solves_left = len(objectives) * self._count + (len(cells) if self._cells else cell_count)
        for objective in objectives:
            yield from self._find_end(objective)
            if not self.front():
                return
        ends = _last_points(list(self._ends.values()))
        self._cells = self._cells or {caps: [] for caps in grid(ends, cell_count)}
        for caps in self._unfinished()[1]:
            self._cells[caps].append(self._solve(augmented_weights(ends), caps))
            yield

    def _unfinished(self) -> tuple[list[int], list[Point]]:
        ends = [key for key, solves in self._ends.items() if not self._are_proven(solves, self._count)]
        return ends, [key for key, solves in self._cells.items() if not self._are_proven(solves, 1)]

    @staticmethod
    def _are_proven(solves: list[Solve], stages: int) -> bool:
        return len(solves) >= stages and all(solve.is_finished for solve in solves[-stages:])

    def _find_end(self, first: int) -> Iterator[None]:
        caps = [math.inf] * self._count
        for objective in sorted(range(self._count), key=lambda index: index != first):
            weights = tuple(float(index == objective) for index in range(self._count))
            solve = self._solve(weights, tuple(caps))
            self._ends[first].append(solve)
            yield
            if solve.point is None:
                return
            caps[objective] = loosened(solve.point[objective])

    def _solve(self, weights: Point, caps: Point) -> Solve:
        for solve in self._solves:
            if solve.is_finished and (solve.weights, solve.caps) == (weights, caps):
                self._solves_left -= 1
                return solve
        solve = self._minimise(weights, caps, share=1 / max(1, self._solves_left))
        self._solves_left -= 1
        if len(self._solves) == 1 and solve.point is None and not solve.is_finished:
            # Nothing can follow without a first plan, so that may take all the time there is.
            return self._minimise(weights, caps, share=1, first_plan_only=True)
        return solve

    def _minimise(self, weights: Point, caps: Point, share: float, first_plan_only: bool = False) -> Solve:
        known = (solve for solve in self._solves if solve.point and is_within(solve.point, caps))
        start = min(known, key=lambda solve: weighted(weights, solve.point), default=None)
        limits = self._limits | {"time_limit": share * max(0, self._deadline - time.monotonic())}
        self._solves.append(
            self._model.minimise(weights, caps, start, first_plan_only=first_plan_only, **limits)
        )
        return self._solves[-1]


def _last_points(histories: list[list[Solve]]) -> list[Point]:
    """The latest plan of each history that has one."""
    latest_first = ((solve.point for solve in reversed(solves) if solve.point) for solves in histories)
    return [point for points in latest_first for point in islice(points, 1)]
