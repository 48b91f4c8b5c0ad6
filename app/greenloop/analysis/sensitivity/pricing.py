"""Computes the shadow price of each bound that binds a plan, and the marginal cost of each demand."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from greenloop.analysis.sensitivity.derivatives import Derivatives, OutOfTimeError, Perturbation
from greenloop.analysis.sensitivity.places import Places
from greenloop.analysis.sensitivity.prices import BindingBound, MarginalCost, ShadowPrices
from greenloop.analysis.sensitivity.pricing_lp import PricedBounds, pricing_lp
from greenloop.model.algebra import ABSENT
from greenloop.model.backends import SolveLimits
from greenloop.model.constraints.objectives import sign_of
from greenloop.network.arrays import Ints
from greenloop.network.faults import Fault, InvalidInputError, listed
from greenloop.plan.evaluation.activity import Activity


class Pricing:
    """One plan's pricing, a price at a time, so that its `result` can be read while it runs."""

    def __init__(
        self, activity: Activity, places: Places, objective: str, hold: list[str] | None, others: list[str]
    ) -> None:
        """Without `hold`, the job's `others` are held only if the plan gives up `objective` for them."""
        self._activity, self._network, self._places = activity, activity.network, places
        self._objective, self._hold, self._others = objective, hold, others
        self._lp = pricing_lp(activity, [objective, *others, *(hold or [])])
        self._held: list[str] = []
        self._solved: Derivatives | None = None
        self._binding: list[BindingBound] = []
        self._customers: list[MarginalCost] = []
        self._complete = False

    def run(self, limits: SolveLimits) -> Iterator[float]:
        """Computes the prices, and yields the share that is done after each."""
        with suppress(OutOfTimeError):
            solved = self._solved = self._optimum(limits)
            tight = [(each, entries) for each in self._lp.bounds for entries in _tight(each, solved)]
            demands = np.argwhere(self._network.demands.quantity > 0).tolist()
            for bounds, entries in tight:
                self._binding.append(self._price_bound(solved, bounds, entries))
                yield len(self._binding) / (len(tight) + len(demands))
            for key, period in demands:
                self._customers.append(self._price_demand(solved, key, period))
                yield (len(tight) + len(self._customers)) / (len(tight) + len(demands))
            self._complete = True

    def result(self) -> ShadowPrices | None:
        """The prices so far. None until the design's best flows are known."""
        if self._solved is None:
            return None
        values = self._activity.plan.values
        return ShadowPrices(
            objective=self._objective,
            unit=self._network.units.get(self._objective),
            held_objectives={name: values[name] for name in self._held},
            plan_value=values[self._objective],
            value=sign_of(self._network, self._objective) * self._solved.value + 0.0,
            valid_for=self._valid_for(),
            complete=self._complete,
            binding=sorted(self._binding, key=lambda each: -(each.shadow_price or 0)),
            customers=self._customers,
            notes=list(self._notes(self._solved)),
        )

    def _optimum(self, limits: SolveLimits) -> Derivatives:
        """Solves the pricing LP, with the objectives held that must be."""
        solved = self._holding(self._hold or [], limits)
        if self._hold is None and self._others and not solved.plan_is_best:
            solved = self._holding(self._others, limits)
        if np.isinf(solved.value):
            detail = f"With this design, {self._objective} can improve without limit. Hold another objective."
            raise InvalidInputError([Fault("unbounded", "/objective", detail)])
        solved.choose_optimum()
        return solved

    def _holding(self, names: list[str], limits: SolveLimits) -> Derivatives:
        self._held = names
        for name in names:
            self._lp = self._lp.holding(name)
        lp = self._lp
        return Derivatives(lp.milp, lp.objectives[self._objective], lp.x, self._network, limits)

    def _price_bound(self, solved: Derivatives, bounds: PricedBounds, entries: Ints) -> BindingBound:
        first, step = entries[0], bounds.step[entries]
        period = None if bounds.period[first] == ABSENT else int(bounds.period[first])
        place = self._places.of(bounds.kind, int(bounds.key[first]), period, bounds.origin.row)
        size = float(np.abs(step).max())
        move = Perturbation(bounds.row[entries], np.minimum(step, 0) / size, np.maximum(step, 0) / size)
        relaxed, tightened = (None, None) if bounds.origin.is_count else map(solved.rate, (move, -move))
        return BindingBound(
            **dict(place),
            kind=bounds.kind,
            amount=bounds.amount[first],
            shadow_price=_price(relaxed, -size),
            tightening_price=_price(tightened, size),
        )

    def _price_demand(self, solved: Derivatives, key: int, period: int) -> MarginalCost:
        demands, cell = self._network.demands, (key, period)
        rows = np.array([self._lp.demand[cell], self._lp.min_fill[cell]])
        step = np.array([1, demands.min_fill[cell]])[rows != ABSENT]
        more = Perturbation(rows[rows != ABSENT], step, step)
        earned = demands.price.value[cell] * self._network.discount[period] * (self._objective == "profit")
        return MarginalCost(
            **dict(self._places.of("demand", key, period, None)),
            demand=demands.quantity[cell],
            delivered=self._activity.plan.deliveries[cell],
            marginal_cost=_price(solved.rate(more), 1, earned),
            marginal_saving=_price(solved.rate(-more), -1, earned),
        )

    def _valid_for(self) -> str:
        others = f"{listed(self._held)} may get no worse" if self._held else "no other objective is held"
        return (
            "This design only: its open sites, whole trips, tours, discount levels and single partners are "
            f"held. Flows are planned for {self._objective}, and {others}."
        )

    def _notes(self, solved: Derivatives) -> Iterator[str]:
        if not solved.plan_is_best:
            yield f"Other flows give this design a better {self._objective}. The prices are of those flows."
        if self._held and any(each.marginal_cost is None for each in self._customers):
            yield (
                f"Some demand cannot grow while {listed(self._held)} may get no worse. "
                "That may be the cause: price another objective, or hold none."
            )
        if (self._network.discount != 1).any():
            yield "Money is discounted to period 1."
        if self._network.budget:
            yield "Each objective includes its protection under the budget of uncertainty."


def _tight(bounds: PricedBounds, solved: Derivatives) -> list[Ints]:
    """For each binding bound, which is one key in one period, its tight entries."""
    groups: dict[tuple[int, int], list[int]] = {}
    for entry in np.flatnonzero(solved.is_tight(bounds.row, bounds.step > 0)).tolist():
        groups.setdefault((bounds.key[entry], bounds.period[entry]), []).append(entry)
    return [np.array(entries) for entries in groups.values()]


def _price(rate: float | None, factor: float, added: float = 0) -> float | None:
    """rate × factor + added, to ten significant digits. A sum that cancels is 0."""
    if rate is None:
        return None
    total = rate * factor + added
    return float(f"{total:.10g}") + 0.0 if abs(total) > 1e-10 * abs(added) else 0.0
