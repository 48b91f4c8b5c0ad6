"""Build the model and optimise one objective with HiGHS."""

from dataclasses import dataclass
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import Results, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.baseline import customers, operations, sites, transport
from benchmarks.baseline.limits import define_limits
from benchmarks.baseline.network import Network
from benchmarks.baseline.objectives import Objective, define_objectives
from benchmarks.baseline.readings import Reading
from benchmarks.baseline.statement import Statement

# Later families read the sums that earlier ones fill.
FAMILIES = (
    sites.define_openings,
    transport.define_transport,
    operations.define_supplies,
    operations.define_processes,
    operations.define_stocks,
    customers.define_demands,
    customers.define_returns,
    operations.define_balances,
    sites.define_throughput,
    sites.define_idle_while_closed,
)
INTEGRALITY_TOLERANCES = (1e-6, 1e-9)
ROUNDING = 1e-7
MAYBE_UNBOUNDED = (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Answer:
    outcome: Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
    value: float | None = None


def state(
    instance: dict[str, Any], uncertainty: dict[str, Any] | None = None, big_m: float | None = None
) -> tuple[Statement, dict[str, Objective]]:
    """The network's constraints, and its objectives by name."""
    network = Network(instance)
    milp = Statement(network, Reading(**uncertainty or {}), big_m or network.generous_volume())
    for define in FAMILIES:
        define(milp)
    objectives = define_objectives(milp)
    define_limits(milp, objectives)
    return milp, objectives


def optimise(
    instance: dict[str, Any],
    objective: str,
    *,
    no_worse_than: dict[str, float] | None = None,
    uncertainty: dict[str, Any] | None = None,
    big_m: float | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
) -> Answer:
    """The best value of `objective`, with other objectives held to `no_worse_than`.

    `big_m` caps the units that a site touches in a period wherever no capacity does. It is a guess by
    default, and an optimum that grows with it is really unbounded. `time_limit` is for each solver run.
    """
    milp, objectives = state(instance, uncertainty, big_m)
    for name, bound in (no_worse_than or {}).items():
        milp.require(objectives[name].sign * (objectives[name].worsened - bound) <= 0)
    goal = objectives[objective]
    milp.model.goal = pyo.Objective(expr=goal.sign * goal.worsened + milp.zero)
    answer = Minimiser(milp, gap, time_limit).minimise()
    return answer if answer.value is None else Answer(answer.outcome, goal.sign * answer.value)


class Minimiser:
    def __init__(self, milp: Statement, gap: float, time_limit: float | None) -> None:
        self.milp, self.gap, self.time_limit = milp, gap, time_limit
        self.solver = Highs()

    def minimise(self) -> Answer:
        """A nearly-zero binary times a big-M lets flow leak, so only a value with whole integers counts."""
        for tolerance in INTEGRALITY_TOLERANCES:
            found = self._run(tolerance)
            if found.incumbent_objective is None or found.termination_condition in MAYBE_UNBOUNDED:
                return self._without_optimum(found.termination_condition)
            value = self._value_with_integers_fixed(found)
            finished = found.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
            if not finished:
                break
            if value is not None and value - found.incumbent_objective <= ROUNDING * max(1, abs(value)):
                return Answer("optimal", value)
        return Answer("no_solution" if value is None else "feasible", value)

    def _value_with_integers_fixed(self, found: Results) -> float | None:
        values = found.solution_loader.get_vars()
        integers = [(variable, variable.bounds) for variable in values if variable.is_integer()]
        for variable, _ in integers:
            variable.bounds = (round(values[variable]),) * 2
        result = self._run(INTEGRALITY_TOLERANCES[-1])
        for variable, bounds in integers:
            variable.bounds = bounds
        return result.incumbent_objective

    def _without_optimum(self, condition: TerminationCondition) -> Answer:
        if condition in MAYBE_UNBOUNDED:
            # HiGHS may not know which of the two it is; with nothing to gain, only infeasibility remains.
            self.milp.model.goal.set_value(self.milp.zero)
            answer = Minimiser(self.milp, self.gap, self.time_limit).minimise()
            return answer if answer.value is None else Answer("unbounded")
        return Answer("infeasible" if condition == TerminationCondition.provenInfeasible else "no_solution")

    def _run(self, tolerance: float) -> Results:
        return self.solver.solve(
            self.milp.model,
            threads=1,
            rel_gap=self.gap,
            time_limit=self.time_limit,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={"mip_feasibility_tolerance": tolerance},
        )
