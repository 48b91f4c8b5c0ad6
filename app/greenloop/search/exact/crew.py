"""Several minimisers, each on its own core."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

from greenloop.search.exact.minimiser import Answer, Minimiser
from greenloop.search.goal import Goal
from greenloop.search.search import Search


class Crew:
    def __init__(self, members: Sequence[Minimiser]) -> None:
        self.members = members
        self.search = members[0].search

    @classmethod
    def general(cls, search: Search) -> "Crew":
        """Only HiGHS can run in several threads of one process."""
        return cls(
            [
                Minimiser(search)
                for _ in range(search.threads if search.problem.request.solver == "highs" else 1)
            ]
        )

    def __len__(self) -> int:
        return len(self.members)

    def ask(self, goals: Sequence[Goal], share: float) -> list[Answer]:
        """The goals together may take `share` of the time left.

        No answer enters the archive here, so none depends on which of the others ended first.
        """
        search, idle = self.search, SimpleQueue[Minimiser]()
        for member in self.members:
            idle.put(member)
        seconds = share * search.effort.remaining * min(len(self), len(goals)) / max(len(goals), 1)

        def answer(goal: Goal) -> Answer:
            member = idle.get()
            try:
                found = member.ask(goal, min(seconds / max(search.effort.remaining, 1e-9), 1))
                search.propose(goal, found.entry)
                return found
            finally:
                idle.put(member)

        if len(self) == 1 or len(goals) == 1:
            return [answer(goal) for goal in goals]
        with ThreadPoolExecutor(len(self)) as pool:
            return list(pool.map(answer, goals))

    def minimise(self, goals: Sequence[Goal], share: float) -> list[Answer]:
        """Ask, and keep every plan."""
        answers = self.ask(goals, share)
        self.search.keep(*(answer.entry for answer in answers))
        return answers
