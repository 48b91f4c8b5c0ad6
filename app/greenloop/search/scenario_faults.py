"""The settings and networks that a stochastic job refuses, each by name."""

from collections.abc import Iterator

from greenloop.network.faults import Fault, shown
from greenloop.network.scenarios.scenario_set import ScenarioSet
from greenloop.search.request import METAHEURISTICS, Request


def setting_faults(request: Request) -> Iterator[Fault]:
    """The settings that do not go with the job's `uncertainty`."""
    if not request.uncertainty.is_stochastic:
        return
    if request.method in METAHEURISTICS:
        detail = (
            f"The method {request.method!r} cannot plan for scenarios. "
            "Use 'auto', 'epsilon', 'weighted' or 'lp_metric'."
        )
        yield Fault("unsupported", "/method", detail)
    if request.design and request.design.with_flows:
        detail = "Flows are planned anew in each scenario, so a stochastic job can hold only sites."
        yield Fault("unsupported", "/design/with_flows", detail)
    is_decomposed = request.method == "auto" and (request.options or {}).get("scenarios") == "decomposed"
    if is_decomposed and (request.points == "all" or request.solver != "highs"):
        detail = "Decomposition needs a number of `points` and the solver 'highs'."
        yield Fault("fields_clash", "/options/scenarios", detail)


def tour_faults(scenarios: ScenarioSet) -> Iterator[Fault]:
    """A fault if any scenario has vehicle tours."""
    if network := next((each.network for each in scenarios.members if each.network.fleets), None):
        mode = network.fleets[0].mode
        detail = (
            f"The mode {shown(network.modes[mode])} has `tours`, which a stochastic job cannot plan. "
            "Give its lanes a cost by distance, or use 'robust' or 'fuzzy'."
        )
        yield Fault("unsupported", f"/instance/modes/{mode}/tours", detail)
