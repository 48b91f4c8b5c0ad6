"""The lexicographic pay-off table: each objective at its best, with the others as good as that allows."""

import numpy as np

from greenloop.search.exact.minimiser import Answer, Minimiser
from greenloop.search.goal import Goal


class Payoff:
    def __init__(self, minimiser: Minimiser) -> None:
        self._minimiser = minimiser
        self._proven: dict[tuple[int, int], Answer] = {}

    def solve(self, share: float, ends: int | None = None) -> bool:
        """Each solve may take `share` of the time left. Says if all is proven. If not, run it again."""
        search = self._minimiser.search
        search.stage = "finding the ends"
        rows = range(ends or search.count)
        # Every end is found before any is refined, in case time runs out.
        caps = {row: np.full(search.count, np.inf) for row in rows}
        settled = dict.fromkeys(rows, True)
        for step in range(search.count):
            for row in rows:
                objective = [row, *(other for other in range(search.count) if other != row)][step]
                if not settled[row]:
                    continue
                answer = self._proven.get((row, step)) or self._minimiser.minimise(
                    Goal.least(objective, search.count, caps[row].copy()), share
                )
                settled[row] = answer.proven and answer.entry is not None
                if answer.entry and answer.proven:
                    self._proven[row, step] = answer
                    caps[row][objective] = answer.entry.point[objective]
        return all(settled.values())
