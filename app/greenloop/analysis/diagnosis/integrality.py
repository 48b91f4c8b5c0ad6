"""Which whole-number choices rule out a plan that fractions of them would allow."""

from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Choice
from greenloop.analysis.diagnosis.fleets import has_few_legs
from greenloop.model.backends import SolveLimits, some_solution
from greenloop.model.big_m.incentives import harmed_by_opening
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.families import Trait
from greenloop.model.formulation import formulate
from greenloop.model.model import Model
from greenloop.network.arrays import Network
from greenloop.search.params import SearchParams

WORDS: dict[Choice, str] = {
    "open_sites": "a site is either open or closed",
    "single_partners": "some sites have a single source or destination",
    "whole_trips": "trips are whole",
    "discounts": "a discount is either reached or not",
    "tours": "a stop is served by one whole tour",
}
_TAGS: dict[Choice, Trait] = {
    "open_sites": Trait.SITES,
    "single_partners": Trait.PARTNERS,
    "whole_trips": Trait.TRIPS,
    "discounts": Trait.DISCOUNTS,
    "tours": Trait.TOURS,
}


def whole_number_causes(network: Network, limits: SolveLimits, params: SearchParams) -> list[Choice]:
    """The choices of which any one alone does it, or else all that the network has, if together they do."""
    if not (suspects := _suspects(network)):
        return []
    model = formulate(network, ["shortage"], legs=False)
    choices = [choice for choice in suspects if model.layout.variables(_TAGS[choice]).any()]
    if not choices or not _has_plan(model, list(_TAGS), limits):
        return []
    if len(choices) == 1:
        return choices
    has_legs = network.fleets_to_route and has_few_legs(network, params)
    exact = formulate(network, ["shortage"]) if has_legs else model
    return [
        each for each in choices if _has_plan(model if each == "tours" else exact, [each], limits)
    ] or choices


def _suspects(network: Network) -> list[Choice]:
    """Some choices only cost or emit, so they can break nothing but a limit on an objective."""
    is_limited, sites = bool(objective_limits(network)), network.sites
    matters: dict[Choice, bool] = {
        "open_sites": is_limited or bool(harmed_by_opening(network).any()),
        "single_partners": bool((sites.single_source | sites.single_destination).any()),
        "whole_trips": is_limited,
        "discounts": is_limited,
        "tours": bool(network.fleets_to_route),
    }
    return [choice for choice, it_does in matters.items() if it_does]


def _has_plan(model: Model, fractional: list[Choice], limits: SolveLimits) -> bool:
    milp, layout, tags = model.milp, model.layout, [_TAGS[choice] for choice in fractional]
    kept = np.flatnonzero(~(layout.constraints(*tags) & layout.constraints(Trait.NEEDS_INTEGERS)))
    milp = replace(milp, rows=milp.rows.only(kept), integer=milp.integer & ~layout.variables(*tags))
    return some_solution(milp, model.flow_nodes, limits) is not None
