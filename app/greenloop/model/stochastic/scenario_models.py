"""Formulates each scenario on its own, with big-Ms that hold whichever design the others lead to.

Bound propagation and dominance change no site, and leave a scenario no worse in any objective. Means and
CVaR never rise as one scenario improves, so they keep every efficient point of those too. Two steps of
`formulate` do reason about the design. Bounds from a scenario's own efficient plans are not used, and a site
may be fixed open only if that harms no scenario.
"""

from collections.abc import Iterator

import numpy as np

from greenloop.model.big_m.incentives import Incentives
from greenloop.model.constraints.core import needs_capacity
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.families import VARIABLES, Trait, family_names
from greenloop.model.formulation import formulate, formulate_for_any_design
from greenloop.model.model import Model
from greenloop.network.arrays import Bools
from greenloop.network.faults import InvalidInputError, input_error, shown
from greenloop.network.scenarios.scenario_set import Scenario, ScenarioSet

FIRST_STAGE = family_names(VARIABLES, "one", Trait.SITES)
"""The families of variables that are the same in all scenarios."""


def first_stage(model: Model) -> Bools:
    """Which of a model's columns are of the first stage. The constant is the first of them."""
    return model.layout.variables(*FIRST_STAGE)


def scenario_model(scenarios: ScenarioSet, scenario: Scenario, objectives: list[str]) -> Model:
    """One scenario's model for a job's objectives. Raises InvalidInputError, with pointers into the job."""
    build = formulate if len(scenarios) == 1 else formulate_for_any_design
    try:
        return build(scenario.network, scenarios.underlying(objectives))
    except InvalidInputError as error:
        raise InvalidInputError(map(scenario.outline.about, error.faults)) from None


def scenario_models(scenarios: ScenarioSet, objectives: list[str]) -> Iterator[Model]:
    """Each scenario's model in turn. Read them to the end, where they are checked against each other."""
    sites = len(scenarios.members[0].network.sites.ids)
    fixed_by, is_free = dict[int, Scenario](), np.ones(sites, dtype=bool)
    choices = None
    for scenario in scenarios.members:
        model = scenario_model(scenarios, scenario, objectives)
        if (choices := choices or _choices(model)) != _choices(model):
            detail = f"The scenario {shown(scenario.name)} has other sites to choose from than the first."
            raise input_error("fields_clash", scenario.outline.place, detail)
        fixed_by |= dict.fromkeys(np.flatnonzero(_fixed_open(model)).tolist(), scenario)
        is_free &= _free_to_open(model, scenarios.underlying(objectives))
        yield model
    faults = [
        scenario.outline.about(needs_capacity(scenario.network, site))
        for site, scenario in fixed_by.items()
        if not is_free[site]
    ]
    if faults:
        raise InvalidInputError(faults)


def _choices(model: Model) -> bytes:
    """A fingerprint of what a model's first-stage columns stand for."""
    layout, first = model.layout, first_stage(model)
    return np.vstack([layout.sites()[:, first], layout.periods()[first]]).tobytes()


def _fixed_open(model: Model) -> Bools:
    """The sites that could close, but were fixed open for want of a big-M."""
    is_fixed = model.layout.widen(model.milp.lower * model.layout.variables("open")) > 0
    return np.asarray((is_fixed[model.layout.open] & (model.layout.open >= 0)).any(axis=1))


def _free_to_open(model: Model, objectives: list[str]) -> Bools:
    incentives = Incentives(model.accounts, objectives, objective_limits(model.network))
    return incentives.free_to_open(model.network, model.layout.open, model.layout.opened)
