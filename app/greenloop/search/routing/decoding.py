"""Tours for the metaheuristics: their LP sees lanes, and each design that may pay then gets real tours."""

from dataclasses import replace

from greenloop.network.arrays import Floats
from greenloop.search.anytime.program import Program
from greenloop.search.archive import Entry
from greenloop.search.routing.driving import LONG, QUICK, Drive
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.router import Errand, Router
from greenloop.search.routing.unbounded import rule_out_unbounded
from greenloop.search.search import Search


class TourDecoding:
    def __init__(self, search: Search, program: Program) -> None:
        self._search, self._router = search, Router(search, Likeness(search.model, program))
        rule_out_unbounded(search, self._router)
        program = self._router.likeness.stage(0)
        self.program = replace(program, objectives=program.objectives[:-1])

    def plan(self, relaxed: Floats, weights: Floats) -> Entry | None:
        effort = self._search.effort
        return self._router.plan(Errand(relaxed, weights, Drive(effort, QUICK, effort.seed)))

    def refined(self, entry: Entry, weights: Floats) -> Entry | None:
        """The same sites, after a longer search for their tours."""
        effort = self._search.effort
        how = Drive(effort, LONG, effort.seed + 1)
        return self._router.plan(Errand(entry.x, weights, how, entry.plan.tours))
