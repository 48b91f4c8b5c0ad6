"""A stochastic job's model as one first stage and a recourse for each scenario, which decomposition needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.formulation import formulate_for_any_design
from greenloop.model.model import Model
from greenloop.model.stochastic.recourse import Recourse, Stages, Template
from greenloop.model.stochastic.scenario_models import scenario_model, scenario_models
from greenloop.network.arrays import Floats, Network
from greenloop.network.faults import InvalidInputError
from greenloop.network.scenarios.scenario_set import ScenarioSet

MAX_TEMPLATES_TRIED = 4
"""A scenario is tried on the base's template and the latest few, so that the work grows linearly."""


@dataclass(frozen=True)
class TwoStage:
    """The design's own columns and rows, and each scenario's recourse. No scenario's whole model is kept."""

    scenarios: ScenarioSet
    units: dict[str, float]
    """The underlying objectives, each with the unit in which all costs here are counted."""
    design: Milp
    recourses: list[Recourse]

    @property
    def is_about_money(self) -> bool:
        """Whether cost, or profit, is the only underlying objective."""
        return list(self.units) in (["cost"], ["profit"])

    def solution(self, index: int, design: Floats, x: Floats) -> tuple[Model, Floats]:
        """A scenario's model, formulated again, and its solution with this design and recourse."""
        model = scenario_model(self.scenarios, self.scenarios.members[index], list(self.units))
        stages, whole = _stages(model, self.units), np.zeros(len(model.milp.lower))
        whole[stages.first], whole[stages.second] = (
            design,
            x[self.recourses[index].template.columns_of(stages)],
        )
        return model, whole


def two_stage(
    scenarios: ScenarioSet, base: Network, units: dict[str, float], has_time: Callable[[], object]
) -> TwoStage:
    """Splits each scenario's model. Raises InvalidInputError, or TimeoutError once `has_time` is false."""
    templates, recourses, bounds = list[Template](), [], []
    with suppress(InvalidInputError):  # The base need not be a scenario, so it may lack a capacity.
        templates.append(Template(_stages(formulate_for_any_design(base, list(units)), units)))
    rows: dict[bytes, tuple[Floats, float, float]] = {}
    for model in scenario_models(scenarios, list(units)):
        if not has_time():
            raise TimeoutError
        stages, milp = _stages(model, units), model.milp
        recourses.append(_fitted(stages, templates))
        rows |= _by_content(stages.design_rows())
        bounds.append((milp.lower[stages.first], milp.upper[stages.first]))
        integer = milp.integer[stages.first]
    lower, upper = np.max(bounds, axis=0)[0], np.min(bounds, axis=0)[1]
    matrix = csr_array(np.reshape([terms for terms, _, _ in rows.values()], (len(rows), len(lower))))
    sides = np.reshape([sides for _, *sides in rows.values()], (-1, 2)).T
    return TwoStage(scenarios, units, Milp(Rows(matrix, *sides), lower, upper, integer), recourses)


def _stages(model: Model, units: dict[str, float]) -> Stages:
    return Stages(model, np.array([model.objectives[name] / unit for name, unit in units.items()]))


def _fitted(stages: Stages, templates: list[Template]) -> Recourse:
    """The recourse on the first template that fits it, or else on a new one, which is added."""
    for template in templates[:1] + templates[1:][1 - MAX_TEMPLATES_TRIED :]:
        if recourse := template.fit(stages):
            return recourse
    templates.append(Template(stages))
    recourse = templates[-1].fit(stages)
    assert recourse is not None
    return recourse


def _by_content(rows: Rows) -> dict[bytes, tuple[Floats, float, float]]:
    """Each row under a key that its copies in other scenarios share."""
    table = np.column_stack([rows.matrix.toarray(), rows.lower, rows.upper])
    return {row.tobytes(): (row[:-2].copy(), row[-2], row[-1]) for row in table}
