"""The model, loaded into HiGHS once and solved for many weights and caps. Every objective is minimised."""

import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import Results, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.baseline.solve import state

Point = tuple[float, ...]

NO_CAP = 1e30
"""HiGHS reads this as infinite."""
HIGHS_NO_LIMIT = 2**31 - 1
# Only the caps and the objective change, so Pyomo need not compare the whole model before each solve.
SKIPPED_CHECKS = (
    "check_for_new_or_removed_constraints",
    "check_for_new_or_removed_vars",
    "check_for_new_or_removed_params",
    "update_constraints",
    "update_vars",
    "update_named_expressions",
)


@dataclass(frozen=True)
class Solve:
    """One question, its best plan, and what was proven about it."""

    weights: Point
    caps: Point
    point: Point | None
    bound: float
    """No plan within the caps has a lower weighted sum."""
    is_finished: bool
    design: list[int]
    """The plan's whole-number variables."""


class PersistentModel:
    def __init__(
        self, instance: dict[str, Any], names: list[str], uncertainty: dict[str, Any] | None = None
    ) -> None:
        milp, objectives = state(instance, uncertainty)
        self.signs = [objectives[name].sign for name in names]
        self._goals = [objectives[name].sign * objectives[name].worsened + milp.zero for name in names]
        self._model = model = milp.model
        self._integers = [variable for variable in model.variables.values() if variable.is_integer()]
        model.caps = pyo.Param(range(len(names)), initialize=NO_CAP, mutable=True)
        for index, goal in enumerate(self._goals):
            milp.require(goal <= model.caps[index])
        self._weights: Point = (1, *[0] * (len(names) - 1))
        model.goal = pyo.Objective(expr=self._goals[0])
        self._solver = Highs()
        for check in SKIPPED_CHECKS:
            self._solver.config.auto_updates[check] = False
        self._solver.set_instance(model)

    def minimise(
        self, weights: Point, caps: Point, start: Solve | None, *, first_plan_only: bool, **limits: float
    ) -> Solve:
        """`limits` are Pyomo's `threads`, `rel_gap` and `time_limit`."""
        self._pose(weights, caps)
        if start:
            for variable, value in zip(self._integers, start.design, strict=True):
                variable.set_value(value, skip_validation=True)
        results = self._solver.solve(
            self._model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=start is not None,
            solver_options={"mip_max_improving_sols": 1 if first_plan_only else HIGHS_NO_LIMIT},
            **limits,
        )
        return self._read(results, weights, caps)

    def _pose(self, weights: Point, caps: Point) -> None:
        for index, cap in enumerate(caps):
            self._model.caps[index] = min(cap, NO_CAP)
        if weights != self._weights:
            self._weights = weights
            terms = [weight * goal for weight, goal in zip(weights, self._goals, strict=True) if weight]
            self._model.goal.set_value(sum(terms))

    def _read(self, results: Results, weights: Point, caps: Point) -> Solve:
        if results.termination_condition == TerminationCondition.provenInfeasible:
            return Solve(weights, caps, None, math.inf, is_finished=True, design=[])
        bound = -math.inf if results.objective_bound is None else results.objective_bound
        if results.incumbent_objective is None:
            return Solve(weights, caps, None, bound, is_finished=False, design=[])
        results.solution_loader.load_solution()
        point = tuple(pyo.value(goal) for goal in self._goals)
        is_finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        design = [round(variable.value or 0) for variable in self._integers]
        return Solve(weights, caps, point, bound, is_finished, design)
