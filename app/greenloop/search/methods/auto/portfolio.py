"""The portfolio: heuristics, the tree and HiGHS share the cores, each by the progress that it makes."""

import threading
from dataclasses import replace

from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.solver_pool import TreeSolver
from greenloop.search.core import BLOCKED, Gaps, Search, Steps, Task, run_tasks
from greenloop.search.core.archive import Entry
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.design_model import DesignModel
from greenloop.search.local_search.front_search import FrontSearch
from greenloop.search.local_search.lns import NeighbourhoodSearch
from greenloop.search.methods.auto.aggregated import AggregatedSearch
from greenloop.search.methods.auto.provers import Phase, Provers
from greenloop.search.points import no_worse


class _NestedStop(threading.Event):
    """Stops a part of a search. It also counts as set once the whole search is to stop."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


class Portfolio:
    """Runs every search that suits the model. They meet only in the archive and the dual bounds."""

    def __init__(
        self, search: Search, evaluator: DesignEvaluator, designs: DesignModel, solvers: list[TreeSolver]
    ) -> None:
        self._search, self._evaluator, self._designs, self._solvers = search, evaluator, designs, solvers
        self._reduction, self._gaps = solvers[0].formulations.reduction(), Gaps(search)
        self._stop, self._phase = _NestedStop(search.limits.stop), Phase()
        self._provers = Provers(evaluator, solvers, self._phase, self._stop.set)

    def run(self, *, with_milp: bool) -> bool:
        """Search until all plans are proven or no search has more to do. False if time ran out first."""
        search, limits, tasks = self._search, self._search.limits, self._tasks(with_milp)
        search.stretch()  # From here on, other workers' findings are taken in.
        reserve = search.params.portfolio.reserve * limits.remaining * (search.count == 2)
        search.limits = replace(limits.within(limits.remaining - reserve), stop=self._stop)
        watched = [replace(task, steps=self._watched(task.steps)) for task in tasks]
        try:
            run_tasks(watched, search.threads, search.limits)
            is_late = not search.limits.remaining and not self._stop.is_set()
        finally:
            self._stop.set()
            search.limits = limits
            for task in tasks:
                task.steps.close()
        if is_late:
            run_tasks([self._new_front_search().fill_in_haste()], 1, limits)
            self._provers.publish()
        elif search.count == 1 and len(search.archive):
            self._break_ties(search.archive.entries[0])
        return not is_late

    def _break_ties(self, best: Entry) -> None:
        """A heuristic's plan may be optimal, and still ship goods for nothing or emit more than it must."""
        search = self._search
        x = self._solvers[0].polisher.polish(best.x, search.objectives[0])
        if x is not None and (entry := search.entry(x)) and no_worse(entry.point, best.point):
            search.archive.replace(best, entry)

    def _tasks(self, with_milp: bool) -> list[Task]:
        search, params = self._search, self._search.params.portfolio
        with_milp = with_milp and bool(self._reduction.program.milp.integer.any())
        # Beside HiGHS on the only subproblem, the interior-point method has just the simplex tree's time.
        share = 1 / params.front_tree_priority if with_milp and search.count == 1 else 1
        lns = params.neighbourhood_priority / search.threads
        return [
            Task(self._find_plans(), params.outline_priority),
            Task(self._aggregate(), params.aggregation_priority),
            Task(self._move_sites(), params.facility_priority),
            *self._provers.tasks(with_milp=with_milp, share=share),
            *(Task(self._search_neighbourhoods(seed), lns, params.boost) for seed in range(search.threads)),
            Task(self._dive(), share * params.dive_priority),
        ]

    def _watched(self, steps: Steps) -> Steps:
        """A task that ends the portfolio once all is proven."""
        search = self._search
        for progress in steps:
            is_complete = not self._phase.is_finding_plans or (search.count == 1 and len(search.archive))
            if is_complete and all(map(search.is_proven, search.chosen())):
                self._stop.set()
            yield progress

    def _new_front_search(self) -> FrontSearch:
        return FrontSearch(self._search, self._evaluator, self._gaps, self._designs)

    def _find_plans(self) -> Steps:
        """Outline the front. Then fill it again whenever a better plan has dominated several."""
        front_search = self._new_front_search()
        yield from front_search.outline()
        self._phase.has_outline = True
        yield None
        while self._search.count > 1 and len(self._search.archive):
            yield from front_search.anchors()
            if self._search.count == 2 and self._is_short():
                yield from front_search.fill()
            yield BLOCKED

    def _move_sites(self) -> Steps:
        while not self._phase.has_outline:
            yield BLOCKED
        yield from self._new_front_search().improve()
        self._phase.is_finding_plans = False
        yield None

    def _search_neighbourhoods(self, seed: int) -> Steps:
        while not self._phase.has_outline and (self._search.count > 1 or not len(self._search.archive)):
            yield BLOCKED
        yield from NeighbourhoodSearch(self._search, self._reduction, self._relaxed, seed).steps()

    def _dive(self) -> Steps:
        while not self._phase.has_outline:
            yield BLOCKED
        yield from self._provers.lagrangian.dives(self._new_front_search().improve_from)

    def _relaxed(self) -> Floats | None:
        x = self._solvers[0].last_relaxed
        return self._provers.lagrangian.last_relaxed if x is None else x

    def _aggregate(self) -> Steps:
        search = self._search
        if search.model.network.periods > 1 and self._is_large():
            aggregated = AggregatedSearch(search, self._evaluator)
            yield from aggregated.designs()
            yield from aggregated.rough_bound()
            if self._is_short():
                yield from self._new_front_search().fill()
            yield from aggregated.fine_bound()

    def _is_large(self) -> bool:
        return len(self._reduction.program.milp.rows) > self._search.params.aggregation.max_rows

    def _is_short(self) -> bool:
        return 1 < len(self._search.archive) < self._search.max_plans
