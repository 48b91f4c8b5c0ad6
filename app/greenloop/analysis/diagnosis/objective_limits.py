"""Limits on objectives, such as the carbon cap: how far each must move to admit the best plan there is."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.diagnosis.document import Cause, Code
from greenloop.analysis.diagnosis.fleets import has_few_legs
from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, rounded
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.analysis.diagnosis.trials import Trials
from greenloop.model.algebra import ONE
from greenloop.model.backends import mip
from greenloop.model.constraints.limits import ObjectiveLimit
from greenloop.model.formulation import formulate
from greenloop.network.arrays import Network
from greenloop.network.changes.numbers import tidy
from greenloop.plan.plan import Plan

_SHARE_OF_TIME = 0.25
_PROVEN = 1e-6


@dataclass(frozen=True)
class Reached:
    """The best that was found, and a bound on the best there is. Both are signed as the limit's `most` is."""

    value: float
    bound: float | None
    plan: Plan | None


def with_limits(network: Network, kept: list[ObjectiveLimit]) -> Network:
    """With these limits on objectives in place of its own. Every row keeps its position."""
    endless = np.full(network.periods, np.inf)
    rows = [
        replace(x, min=-endless, max=endless) if x.measure in network.objectives else x
        for x in network.limits
    ]
    cap = np.inf
    for limit in kept:
        bound = np.full(network.periods, limit.side * limit.most)
        if limit.row is None:
            cap = limit.most
        else:
            row = rows[limit.row]
            rows[limit.row] = replace(row, max=bound) if limit.side > 0 else replace(row, min=bound)
    return replace(network, limits=rows, carbon=replace(network.carbon, cap=cap))


class ObjectiveLimitRelaxation:
    """Brings the limits back one by one, into a network that has a plan without them."""

    def __init__(self, network: Network, source: JobSource, trials: Trials, plan: Plan | None) -> None:
        self._network, self._source, self._trials = network, source, trials
        self._kept: list[ObjectiveLimit] = []
        self.plan = plan
        """One that keeps the limits so far, if any is known."""
        self.conflict: list[Cause] = []

    def remedy(self, limit: ObjectiveLimit) -> Remedy | None:
        """Call it for each limit in turn. None if it can be kept, or nothing is known."""
        if not self._plan_keeps(limit):
            reached = self._best(limit) if limit.direction > 0 else self._worst(limit)
            self.plan = reached.plan if reached else None
            if reached and reached.value > limit.most + 1e-9 * abs(limit.most):
                self.conflict = [self._source.cause(*self._place(earlier)) for earlier in self._kept]
                self._kept.append(replace(limit, most=rounded(reached.value, 1)))
                return self._remedy(limit, reached)
        self._kept.append(limit)
        return None

    def _plan_keeps(self, limit: ObjectiveLimit) -> bool:
        """A plan's values include their protection, which is no help against the objective's sense."""
        is_flattered = limit.direction < 0 and bool(self._network.budget)
        return self.plan is not None and not is_flattered and self._value(limit, self.plan) <= limit.most

    def _value(self, limit: ObjectiveLimit, plan: Plan) -> float:
        return limit.side * plan.values[limit.objective]

    def _known(self, limit: ObjectiveLimit, bound: float | None = None) -> Reached | None:
        return None if self.plan is None else Reached(self._value(limit, self.plan), bound, self.plan)

    def _best(self, limit: ObjectiveLimit) -> Reached | None:
        network = with_limits(self._network, self._kept)
        front = self._trials.best(
            network, limit.objective, _SHARE_OF_TIME, lambda plan: self._value(limit, plan) <= limit.most
        )
        if not front.solutions:
            return self._known(limit) if front.outcome == "no_solution" else None
        plan, gap = front.solutions[0].plan, front.solutions[0].gap
        value = self._value(limit, plan)
        return Reached(value, None if gap is None else value - gap * (abs(value) or 1), plan)

    def _worst(self, limit: ObjectiveLimit) -> Reached | None:
        """A limit against the objective's sense, such as a least cost. No search goes that way."""
        network = with_limits(self._network, [*self._kept, limit])
        model = formulate(network, ["shortage"], has_few_legs(network, self._trials.params))
        likely = model.accounts[limit.objective].likely
        cost = -np.pad(likely, (0, model.layout.width - len(likely)))[model.layout.columns]
        rows, own = model.milp.rows, np.flatnonzero(model.layout.constraints("objective_limit"))[-1:]
        if not len(own) or (not cost.any() and limit.most >= 0):
            return None
        milp = replace(model.milp, rows=rows.only(np.setdiff1d(np.arange(len(rows)), own)))
        result = mip.solve(milp, cost, self._trials.part(_SHARE_OF_TIME))
        if result.x is None:
            return self._known(limit)
        # The model's bounds came from the limit, so they may cut off activities that work against it.
        is_proof = not (likely[ONE + 1 :] < 0).any() and np.isfinite(result.bound)
        value, bound = float(cost @ result.x), result.bound if is_proof else None
        if has_few_legs(network, self._trials.params) or value <= limit.most:
            return Reached(value, bound, None)
        return self._known(limit, bound)  # Estimated tours give a bound, but no plan need come near it.

    def _place(self, limit: ObjectiveLimit) -> tuple[Code, FieldRef, str]:
        side = limit.side
        if limit.row is None:
            return "carbon_cap", FieldRef("carbon", 0, "cap"), f"carbon.cap is {figure(limit.most)}"
        ref = FieldRef("limits", limit.row, "max" if side > 0 else "min")
        rule = f"The `{ref.field}` of {self._source.subject(ref)} is {figure(side * limit.most)}"
        return "limit_max" if side > 0 else "limit_min", ref, rule

    def _remedy(self, limit: ObjectiveLimit, reached: Reached) -> Remedy:
        (code, ref, rule), side = self._place(limit), limit.side
        most, extreme = rounded(reached.value, 1), "least" if side > 0 else "most"
        new, bound = tidy(side * most), None if reached.bound is None else side * reached.bound
        if reached.bound is not None and reached.value - reached.bound <= _PROVEN * abs(most):
            detail = f"{rule} and the {extreme} possible is {figure(new)}."
        else:
            proof = "" if bound is None else f" No plan passes {figure(bound)}."
            detail = f"{rule} and the {extreme} found is {figure(new)}.{proof}"
        change = f"{'Raise' if side > 0 else 'Lower'} it to {figure(new)}."
        return Remedy(code, ref, detail, change, new, tidy(most - limit.most), bound=bound)
