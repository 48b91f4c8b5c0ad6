"""Appraises a stochastic plan, by planning each scenario with its sites, the average future's, and any."""

from collections.abc import Iterator
from dataclasses import replace

from greenloop.analysis.appraisal.report import AppraisalReport, FreshDraws, ScenarioAppraisal
from greenloop.analysis.planning import plan_for
from greenloop.model.backends import SolveLimits
from greenloop.model.constraints.objectives import sign_of
from greenloop.network.arrays import Bools, Held, Network
from greenloop.network.document import Row
from greenloop.network.faults import listed, shown
from greenloop.network.load import load
from greenloop.network.sampling import draw_sample, expand_unchecked
from greenloop.network.scenarios.average import average_network
from greenloop.network.scenarios.loading import load_scenarios
from greenloop.network.scenarios.scenario_set import Scenario
from greenloop.network.scenarios.settings import JobUncertainty
from greenloop.plan.plan import Plan
from greenloop.plan.tables import open_sites
from greenloop.search.design import Design, hold

_OVERRUN = 4
"""One solve may take so many times an equal part of the time left, since most need far less."""
_NO_MEAN = (
    "The scenarios differ in more than amounts, so the network as posted stands for the average future."
)


class Appraising:
    """One appraisal, a scenario at a time, so that its `result` can be read while it runs."""

    def __init__(
        self,
        document: Row,
        uncertainty: JobUncertainty,
        seed: int,
        design: Design,
        objective: str,
        draws: int,
    ) -> None:
        """`uncertainty` and `seed` are those of the plan's job. `draws` counts only if that has `samples`."""
        base = load(document)
        self._scenarios, _ = load_scenarios(document, base, uncertainty, seed)
        self._document, self._base, self._seed, self._objective = document, base.network, seed, objective
        self._open = ~hold(base.network, design)[0].is_shut
        self._sign = sign_of(base.network, objective)
        seen = uncertainty.samples or 0
        self._fresh = range(seen + 1, seen + 1 + (draws if seen else 0))
        self._solves, self._solved = 1 + 3 * len(self._scenarios) + len(self._fresh), 0
        self._mean = average_network(self._scenarios)
        self._average: Plan | None = None
        self._rows: list[ScenarioAppraisal] = []
        self._draws: list[float | None] = []
        self._is_proven = True

    def run(self, limits: SolveLimits) -> Iterator[float]:
        """Yields the share that is done after each scenario and draw. One that is cut short is left out."""
        self._average = self._plan(self._mean or self._base, None, limits)
        for scenario in self._scenarios.members:
            row = self._appraised(scenario, limits)
            if not limits.remaining:
                return
            self._rows.append(row)
            yield self._solved / self._solves
        for number in self._fresh:
            value = self._value(
                expand_unchecked(draw_sample(self._document, self._seed, number)), self._open, limits
            )
            if not limits.remaining:
                return
            self._draws.append(value)
            yield self._solved / self._solves

    def result(self) -> AppraisalReport:
        value, average, foresight = map(self._expected, ("value", "with_average_design", "with_foresight"))
        return AppraisalReport(
            objective=self._objective,
            unit=self._base.units.get(self._objective),
            value=value,
            with_average_design=average,
            with_foresight=foresight,
            value_of_stochastic_solution=self._worse_by(average, value),
            value_of_perfect_information=self._worse_by(value, foresight),
            average_design=self._average and open_sites(self._base, self._average),
            scenarios=self._rows,
            fresh_draws=FreshDraws.of(self._draws) if self._fresh else None,
            proven=self._is_proven,
            notes=list(self._notes()),
        )

    def _appraised(self, scenario: Scenario, limits: SolveLimits) -> ScenarioAppraisal:
        value = self._value(scenario.network, self._open, limits)
        average = self._value(scenario.network, self._average.open, limits) if self._average else None
        self._solved += not self._average
        foresight = self._value(scenario.network, None, limits)
        if foresight is not None:  # Within its gap, that solve may end behind a design that is known.
            known = (each for each in (foresight, value, average) if each is not None)
            foresight = min(known, key=lambda each: self._sign * each)
        return ScenarioAppraisal(
            scenario=scenario.name,
            probability=scenario.probability,
            value=value,
            with_average_design=average,
            with_foresight=foresight,
            regret=self._worse_by(value, foresight),
        )

    def _value(self, network: Network, is_open: Bools | None, limits: SolveLimits) -> float | None:
        plan = self._plan(network, is_open, limits)
        return None if plan is None else plan.values[self._objective]

    def _plan(self, network: Network, is_open: Bools | None, limits: SolveLimits) -> Plan | None:
        """The best plan with these sites, or with any."""
        seconds = _OVERRUN * limits.remaining / (self._solves - self._solved)
        held = network if is_open is None else replace(network, held=Held(is_open))
        front = plan_for(
            held, self._objective, "auto" if is_open is None else "epsilon", limits.within(seconds)
        )
        self._solved += 1
        self._is_proven &= front.outcome in ("optimal", "infeasible") or not limits.remaining
        return front.solutions[0].plan if front.solutions else None

    def _expected(self, field: str) -> float | None:
        values = [getattr(row, field) for row in self._rows]
        is_whole = len(values) == len(self._scenarios) and None not in values
        return float(self._scenarios.probabilities @ values) if is_whole else None

    def _worse_by(self, one: float | None, other: float | None) -> float | None:
        return None if one is None or other is None else self._sign * (one - other) + 0.0

    def _notes(self) -> Iterator[str]:
        if self._mean is None:
            yield _NO_MEAN
        if self._rows and self._average is None:
            yield "No plan was found for the average future."
        elif failed := [shown(row.scenario) for row in self._rows if row.with_average_design is None]:
            yield f"With the sites for the average future, no plan was found in {listed(failed)}."
        if not self._is_proven:
            yield "Some solves ran out of time, so their values may be worse than the best. Allow more time."
