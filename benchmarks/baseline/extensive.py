"""The extensive form of a stochastic job: a block for each scenario, with the same sites open in all."""

from typing import Any

import pyomo.environ as pyo

from benchmarks.baseline.network import Network
from benchmarks.baseline.readings import Reading
from benchmarks.baseline.solve import Answer, Minimiser, state
from benchmarks.baseline.statement import Expression, Statement

SUFFIX = "_at_risk"


def optimise_scenarios(
    scenarios: list[tuple[float, dict[str, Any]]],
    objective: str,
    risk_level: float,
    *,
    no_worse_than: dict[str, float] | None = None,
    big_m: float | None = None,
) -> Answer:
    """The best expected value, or value at risk, over networks with their probabilities."""
    whole = Statement(Network(scenarios[0][1]), Reading(), 0)
    blocks = [state(instance, None, big_m) for _, instance in scenarios]
    for number, (block, _) in enumerate(blocks):
        whole.model.add_component(f"scenario{number}", block.model)
        for key, is_open in block.is_open.items():
            if number and not isinstance(is_open, int):
                whole.require(is_open == blocks[0][0].is_open[key])

    def signed(name: str) -> tuple[int, Expression]:
        own = [objectives[name.removesuffix(SUFFIX)] for _, objectives in blocks]
        losses = [(p, each.sign * each.plain) for (p, _), each in zip(scenarios, own, strict=True)]
        is_tail = name.endswith(SUFFIX)
        return own[0].sign, _tail(whole, losses, risk_level) if is_tail else sum(
            p * loss for p, loss in losses
        )

    for name, bound in (no_worse_than or {}).items():
        sign, loss = signed(name)
        whole.require(loss + whole.zero <= sign * bound)
    sign, loss = signed(objective)
    whole.model.goal = pyo.Objective(expr=loss + whole.zero)
    answer = Minimiser(whole, 0, None).minimise()
    return answer if answer.value is None else Answer(answer.outcome, sign * answer.value)


def _tail(milp: Statement, losses: list[tuple[float, Expression]], risk_level: float) -> Expression:
    """At least the mean of the worst 1 - `risk_level`, by Rockafellar and Uryasev (2002)."""
    threshold, excesses = milp.variable(pyo.Reals), [milp.variable() for _ in losses]
    for excess, (_, loss) in zip(excesses, losses, strict=True):
        milp.require(threshold + excess >= loss)
    return threshold + sum(p * excess for (p, _), excess in zip(losses, excesses, strict=True)) / (
        1 - risk_level
    )
