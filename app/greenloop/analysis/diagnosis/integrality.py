"""Finds the kinds of integer decision whose relaxation makes an infeasible network feasible."""

from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Choice
from greenloop.analysis.diagnosis.trials import Trials
from greenloop.model.backends import SolveLimits, some_solution
from greenloop.model.big_m.incentives import harmed_by_opening
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.families import Trait
from greenloop.model.formulation import formulate
from greenloop.model.model import Model
from greenloop.network.arrays import Network

CHOICES: dict[Choice, tuple[Trait, str]] = {
    "open_sites": (Trait.SITES, "a site is either open or closed"),
    "single_partners": (Trait.PARTNERS, "some sites have a single source or destination"),
    "whole_trips": (Trait.TRIPS, "trips are whole"),
    "discounts": (Trait.DISCOUNTS, "a discount is either reached or not"),
    "tours": (Trait.TOURS, "a stop is served by one whole tour"),
}
"""Each kind of integer decision: the trait of its families, and the reason that a summary gives for it."""
_TRAITS = {choice: trait for choice, (trait, _) in CHOICES.items()}


def integer_causes(network: Network, trials: Trials) -> list[Choice]:
    """The kinds of decision that give a plan when relaxed alone, or else all, if together they give one."""
    if not (candidates := _candidates(network)):
        return []
    limits, model = trials.part(0.1), formulate(network, ["shortage"], legs=False)
    choices = [choice for choice in candidates if model.layout.variables(_TRAITS[choice]).any()]
    if not choices or not _is_feasible(model, list(_TRAITS), limits):
        return []
    if len(choices) == 1:
        return choices
    has_legs = network.fleets_to_route and trials.has_few_legs(network)
    exact = formulate(network, ["shortage"]) if has_legs else model
    alone = [each for each in choices if _is_feasible(model if each == "tours" else exact, [each], limits)]
    return alone or choices


def _candidates(network: Network) -> list[Choice]:
    """The kinds that could be the cause. One that only costs or emits needs a limit on an objective."""
    is_limited, sites = bool(objective_limits(network)), network.sites
    matters: dict[Choice, bool] = {
        "open_sites": is_limited or bool(harmed_by_opening(network).any()),
        "single_partners": bool((sites.single_source | sites.single_destination).any()),
        "whole_trips": is_limited,
        "discounts": is_limited,
        "tours": bool(network.fleets_to_route),
    }
    return [choice for choice in matters if matters[choice]]


def _is_feasible(model: Model, relaxed: list[Choice], limits: SolveLimits) -> bool:
    """Whether a solution is found with these decisions continuous, less the rows that need them integer."""
    milp, layout, traits = model.milp, model.layout, [_TRAITS[choice] for choice in relaxed]
    kept = np.flatnonzero(~(layout.constraints(*traits) & layout.constraints(Trait.NEEDS_INTEGERS)))
    milp = replace(milp, rows=milp.rows.only(kept), integer=milp.integer & ~layout.variables(*traits))
    return some_solution(milp, model.flow_nodes, limits) is not None
