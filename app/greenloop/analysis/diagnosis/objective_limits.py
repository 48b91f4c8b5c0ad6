"""Relaxes limits on objectives, such as the carbon cap, each to the best value that a plan reaches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.feasibility_relaxation import MAX_CONFLICT_SET
from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, rounded
from greenloop.analysis.diagnosis.repair import Repair
from greenloop.analysis.diagnosis.trials import with_limits
from greenloop.analysis.keys import code_of
from greenloop.model.algebra import ONE
from greenloop.model.backends import mip
from greenloop.model.constraints.limits import ObjectiveLimit, objective_limits
from greenloop.model.families import NETWORK_RULES
from greenloop.model.formulation import formulate
from greenloop.network.changes.numbers import tidy
from greenloop.plan.plan import Plan

_SHARE_OF_TIME = 0.25
_PROVEN = 1e-6


@dataclass(frozen=True)
class _Optimum:
    """The best value found for a limit, and a bound on the optimum. Both are signed as its `most` is."""

    value: float
    bound: float | None
    plan: Plan | None


def _value(limit: ObjectiveLimit, plan: Plan) -> float:
    return limit.side * plan.values[limit.objective]


def _keeps(limit: ObjectiveLimit, plan: Plan) -> bool:
    return _value(limit, plan) <= limit.most


class ObjectiveLimitRelaxation:
    """Adds the limits on objectives back, one by one, to a network that has a plan without them."""

    def __init__(self, repair: Repair) -> None:
        """The repair's `plan` is kept as one that obeys the limits so far, or None."""
        self._repair, self._network, self._trials = repair, repair.network, repair.trials
        self._kept: list[ObjectiveLimit] = []

    def run(self) -> Iterator[None]:
        """Adopts a remedy for each limit that cannot be kept. The limits before it are its conflict set."""
        repair, conflict = self._repair, []
        for limit in objective_limits(self._network):
            reached = self._reached(limit)
            if reached and reached.value > limit.most + 1e-9 * abs(limit.most):
                conflict = [repair.job.source.cause(*self._described(earlier)) for earlier in self._kept]
                repair.adopt([*repair.remedies, self._remedy(limit, reached)])
                limit = replace(limit, most=rounded(reached.value, 1))
                yield
            self._kept.append(limit)
        repair.conflict = [*conflict, *repair.conflict][:MAX_CONFLICT_SET]

    def _reached(self, limit: ObjectiveLimit) -> _Optimum | None:
        """How near a plan can get to the limit. None if the known plan keeps it, or nothing is known."""
        # A plan's values include their protection, which does not count against the objective's sense.
        is_overstated = limit.direction < 0 and bool(self._network.budget)
        if self._repair.plan is not None and not is_overstated and _keeps(limit, self._repair.plan):
            return None
        reached = self._best(limit) if limit.direction > 0 else self._worst(limit)
        self._repair.plan = reached.plan if reached else None
        return reached

    def _incumbent(self, limit: ObjectiveLimit, bound: float | None = None) -> _Optimum | None:
        plan = self._repair.plan
        return None if plan is None else _Optimum(_value(limit, plan), bound, plan)

    def _best(self, limit: ObjectiveLimit) -> _Optimum | None:
        """Optimises the objective with the ordinary search, which stops once the limit is kept."""
        network = with_limits(self._network, self._kept)
        front = self._trials.best(network, limit.objective, _SHARE_OF_TIME, partial(_keeps, limit))
        if not front.solutions:
            return self._incumbent(limit) if front.outcome == "no_solution" else None
        plan, gap = front.solutions[0].plan, front.solutions[0].gap
        value = _value(limit, plan)
        return _Optimum(value, None if gap is None else value - gap * (abs(value) or 1), plan)

    def _worst(self, limit: ObjectiveLimit) -> _Optimum | None:
        """Optimises against the objective's sense, as for a least cost. No search does, so a MILP must."""
        network = with_limits(self._network, [*self._kept, limit])
        model = formulate(network, ["shortage"], is_exact := self._trials.has_few_legs(network))
        likely = model.accounts[limit.objective].likely
        cost = -np.pad(likely, (0, model.layout.width - len(likely)))[model.layout.columns]
        rows, own = model.milp.rows, np.flatnonzero(model.layout.constraints("objective_limit"))[-1:]
        if not len(own) or (not cost.any() and limit.most >= 0):
            return None
        milp = replace(model.milp, rows=rows.only(np.setdiff1d(np.arange(len(rows)), own)))
        result = mip.solve(milp, cost, self._trials.part(_SHARE_OF_TIME))
        if result.x is None:
            return self._incumbent(limit)
        # The model's bounds came from the limit, so they may cut off activities that work against it.
        is_proof = not (likely[ONE + 1 :] < 0).any() and np.isfinite(result.bound)
        value, bound = float(cost @ result.x), result.bound if is_proof else None
        if is_exact or value <= limit.most:
            return _Optimum(value, bound, None)
        return self._incumbent(limit, bound)  # Estimated tours give a bound, but no plan need be near it.

    def _described(self, limit: ObjectiveLimit) -> tuple[Code, FieldRef, str]:
        """The limit's code, its field, and a sentence that states it."""
        code, value = code_of(limit), figure(limit.side * limit.most)
        if limit.row is None:
            return code, FieldRef("carbon", 0, "cap"), f"carbon.cap is {value}"
        ref = FieldRef("limits", limit.row, NETWORK_RULES[code].field)
        return code, ref, f"The `{ref.field}` of {self._repair.job.source.subject(ref)} is {value}"

    def _remedy(self, limit: ObjectiveLimit, reached: _Optimum) -> Remedy:
        (code, ref, rule), side = self._described(limit), limit.side
        most, extreme = rounded(reached.value, 1), "least" if side > 0 else "most"
        new, bound = tidy(side * most), None if reached.bound is None else side * reached.bound
        if reached.bound is not None and reached.value - reached.bound <= _PROVEN * abs(most):
            detail = f"{rule} and the {extreme} possible is {figure(new)}."
        else:
            proof = "" if bound is None else f" No plan passes {figure(bound)}."
            detail = f"{rule} and the {extreme} found is {figure(new)}.{proof}"
        change = f"{'Raise' if side > 0 else 'Lower'} it to {figure(new)}."
        return Remedy(code, ref, detail, change, new, tidy(most - limit.most), bound=bound)
