"""The lexicographic pay-off table: each objective at its best, with the others as good as that allows."""

import numpy as np

from greenloop.search.exact.crew import Crew
from greenloop.search.goal import Goal


class Payoff:
    def __init__(self, crew: Crew) -> None:
        self._crew, search = crew, crew.search
        rows = 1 if search.most_plans == 1 and search.problem.request.weights is None else search.count
        self._caps = np.full((rows, search.count), np.inf)
        self._steps_proven = np.zeros(rows, dtype=int)

    def solve(self, share: float) -> bool:
        """Each step may take `share` of the time left. Says if all is proven. If not, run it again."""
        search = self._crew.search
        search.stage = "finding the ends"
        # Every end is found before any is refined, in case time runs out.
        for step in range(search.count):
            rows = np.flatnonzero(self._steps_proven == step)
            objectives = [int([row, *np.delete(np.arange(search.count), row)][step]) for row in rows]
            goals = [
                Goal.least(k, search.count, self._caps[row].copy())
                for row, k in zip(rows, objectives, strict=True)
            ]
            for row, k, answer in zip(rows, objectives, self._crew.minimise(goals, share), strict=True):
                if answer.entry and answer.proven:
                    self._caps[row, k] = answer.entry.point[k]
                    self._steps_proven[row] += 1
        return bool((self._steps_proven == search.count).all())
