"""A network and a request, checked together."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from greenloop.model.formulation import formulate
from greenloop.model.model import Model
from greenloop.model.solvers import missing
from greenloop.model.stochastic.extensive import extensive_form
from greenloop.model.tours.legs import count_legs
from greenloop.network.arrays import BUILT_IN_OBJECTIVES, Floats, Network
from greenloop.network.faults import Fault, InvalidInputError, pointer, shown, suggestion
from greenloop.network.graph.unservable import UNSERVABLE
from greenloop.network.load import Loaded, load
from greenloop.network.scenarios.loading import load_scenarios
from greenloop.network.scenarios.scenario_set import AT_RISK, ScenarioSet
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.network.warnings.objectives import is_always_zero
from greenloop.network.warnings.settings import setting_warnings
from greenloop.plan.checker import check
from greenloop.plan.plan import Plan
from greenloop.plan.rules.violation import Violation
from greenloop.plan.stochastic import StochasticPlan, check_scenarios
from greenloop.search.design import hold
from greenloop.search.options import AutoOptions, Options
from greenloop.search.params import SearchParams
from greenloop.search.request import METAHEURISTICS, OPTIONS, Request
from greenloop.search.scenario_faults import setting_faults, tour_faults

MAX_FLOWS_FORMULATED_AT_ONCE = 250_000
"""A larger model is first built by the search, so a capacity that it needs fails the job instead."""


@dataclass(frozen=True)
class Problem:
    """A validated network with a job's settings, from which the model is built on first use."""

    network: Network
    request: Request
    options: Options
    objectives: list[str]
    warnings: list[Fault]
    params: SearchParams = field(default_factory=SearchParams)
    scenarios: ScenarioSet | None = None
    """Those of a stochastic job. Its `network` is then the base, with the objectives at risk."""

    @property
    def networks(self) -> list[Network]:
        """The networks in which a plan must keep every rule."""
        return [each.network for each in self.scenarios.members] if self.scenarios else [self.network]

    @property
    def flow_count(self) -> int:
        """The flows that the whole model can have."""
        return sum(len(network.lanes.link) * network.periods for network in self.networks)

    def check(self, plan: Plan) -> list[Violation]:
        """The rules that a plan for this problem violates."""
        if self.scenarios and isinstance(plan, StochasticPlan):
            return check_scenarios(self.scenarios, plan)
        return check(self.network, plan)

    @property
    def weights(self) -> Floats | None:
        given = self.request.weights
        return np.array([given.get(name, 0) for name in self.objectives], dtype=float) if given else None

    @cached_property
    def model(self) -> Model:
        return self._formulated(self._has_legs)

    @property
    def _has_legs(self) -> bool:
        """Whether the model states tours leg by leg, or only bounds them."""
        may_be_exact = isinstance(self.options, AutoOptions) and self.options.tours == "auto"
        max_legs = self.params.routing.max_legs_of_auto if may_be_exact else 0
        return _must_be_exact(self.request) or count_legs(self.network) <= max_legs

    def exact_model(self) -> Model:
        """The model with its legs, whatever the method. Raises InvalidInputError if they are too many."""
        if faults := list(_size_faults(self.network, "/instance/modes", self.params)):
            raise InvalidInputError(faults)
        return self.model if self._has_legs else self._formulated(legs=True)

    def _formulated(self, legs: bool) -> Model:
        if self.scenarios:
            return extensive_form(self.scenarios, self.objectives)
        try:
            return formulate(self.network, self.objectives, legs)
        except InvalidInputError as error:
            raise InvalidInputError(_in_instance(error.faults)) from None


def _must_be_exact(request: Request) -> bool:
    is_heuristic = request.method == "auto" and request.solver == "highs" and request.points != "all"
    return not is_heuristic and request.method not in METAHEURISTICS


def prepare(instance: Any, settings: dict[str, Any], params: SearchParams | None = None) -> Problem:
    """Checks a network and a job's settings. Raises InvalidInputError with the faults of both."""
    params = params or SearchParams()
    settings = {name: value for name, value in settings.items() if value is not None}
    faults = schema_faults(Request, settings)
    faulty = {fault.pointer.split("/")[1] for fault in faults if fault.pointer}
    sound = {name: settings[name] for name in Request.model_fields if name in settings and name not in faulty}
    request = Request.model_validate(sound)
    if "method" not in faulty:
        of_options = schema_faults(OPTIONS[request.method], request.options or {})
        faults += [fault.under("/options") for fault in of_options]
    faults += [*_request_faults(request), *setting_faults(request)]
    may_be_at_risk = request.uncertainty.is_stochastic or "uncertainty" in faulty
    known = [*_declared_objectives(instance), *(AT_RISK if may_be_at_risk else ())]
    faults += _objective_faults(request.objectives or [], known)
    try:
        loaded = load(instance, request.uncertainty)
    except InvalidInputError as error:
        raise InvalidInputError([*faults, *_in_instance(error.faults)]) from None

    network, warnings = loaded.network, _in_instance(loaded.warnings)
    scenarios = None
    try:
        if request.design is not None:
            network, of_design = hold(network, request.design)
            warnings += of_design
        if request.uncertainty.is_stochastic:
            scenarios, proofs = _scenarios(instance, loaded, request)
            network = scenarios.with_at_risk(network)
            warnings = [warning for warning in warnings if warning.code != UNSERVABLE] + proofs
    except InvalidInputError as error:
        faults += error.faults
    objectives = request.objectives or ["profit" if network.has_prices else "cost", "emissions"]
    if "objectives" not in faulty:
        faults += _weight_faults(request.weights, objectives)
    if _must_be_exact(request):
        faults += _size_faults(network, "/method", params)
    if faults:
        raise InvalidInputError(faults)
    given = request.model_dump(exclude_defaults=True, exclude={"design"})
    warnings += setting_warnings(given, loaded.expansion, _always_zero(objectives, network, scenarios))
    options = OPTIONS[request.method].model_validate(request.options or {})
    problem = Problem(network, request, options, objectives, warnings, params, scenarios)
    if problem.flow_count <= MAX_FLOWS_FORMULATED_AT_ONCE:
        _ = problem.model
    return problem


def _scenarios(instance: Any, base: Loaded, request: Request) -> tuple[ScenarioSet, list[Fault]]:
    """A stochastic job's scenarios, each holding its design, and the warnings that prove one infeasible."""
    scenarios, proofs = load_scenarios(instance, base, request.uncertainty, request.seed)
    if faults := list(tour_faults(scenarios)):
        raise InvalidInputError(faults)
    if (design := request.design) is None:
        return scenarios, proofs
    held = [replace(each, network=hold(each.network, design)[0]) for each in scenarios.members]
    return replace(scenarios, members=held), proofs


def _always_zero(objectives: list[str], network: Network, scenarios: ScenarioSet | None) -> list[str]:
    """The objectives to which nothing adds, in any scenario."""
    if scenarios is None:
        return [name for name in objectives if is_always_zero(network, name)]
    return [
        name
        for name in objectives
        if all(is_always_zero(each.network, scenarios.at_risk.get(name, name)) for each in scenarios.members)
    ]


def _in_instance(faults: list[Fault]) -> list[Fault]:
    return [fault.under("/instance") for fault in faults]


def _request_faults(request: Request) -> Iterator[Fault]:
    if needed := missing(request.solver):
        detail = f"The solver {request.solver!r} is not installed: it needs {needed}."
        yield Fault("solver_missing", "/solver", detail)
    if request.solver != "highs" and request.method in METAHEURISTICS:
        detail = f"The method {request.method!r} solves only linear programs, always with 'highs'."
        yield Fault("fields_clash", "/solver", detail)
    if request.points == "all" and request.method not in ("auto", "epsilon"):
        detail = f"The method {request.method!r} cannot find every plan. Use 'auto' or 'epsilon' for 'all'."
        yield Fault("fields_clash", "/points", detail)


def _size_faults(network: Network, place: str, params: SearchParams) -> Iterator[Fault]:
    if (legs := count_legs(network)) > (most := params.routing.max_legs):
        detail = (
            f"An exact model of this network's tours would have {legs:,} legs over all depots and periods, "
            f"and {most:,} is the most. Solve it with the method 'auto', a number of `points` "
            "and the solver 'highs', or leave each depot fewer stops with `max_distance`."
        )
        yield Fault("too_many_legs", place, detail)


def _declared_objectives(instance: Any) -> list[str]:
    """Read from the document as posted, so that a faulty network does not hide a faulty request."""
    metrics = instance.get("metrics") if isinstance(instance, dict) else None
    ids = [row.get("id") for row in metrics if isinstance(row, dict)] if isinstance(metrics, list) else []
    return [*BUILT_IN_OBJECTIVES, *(name for name in ids if isinstance(name, str))]


def _objective_faults(objectives: list[str], known: list[str]) -> Iterator[Fault]:
    for index, name in enumerate(objectives):
        if name not in known and name in AT_RISK:
            detail = f"{shown(name)} is an objective only where the method of `uncertainty` is 'stochastic'."
            yield Fault("unknown_reference", pointer("objectives", index), detail)
        elif name not in known:
            detail = f"There is no objective {shown(name)}.{suggestion(name, known)}"
            yield Fault("unknown_reference", pointer("objectives", index), detail)
        elif name in objectives[:index]:
            yield Fault("repeated_id", pointer("objectives", index), f"{shown(name)} is listed twice.")


def _weight_faults(weights: dict[str, float] | None, objectives: list[str]) -> Iterator[Fault]:
    if weights is None:
        return
    for name in weights:
        if name not in objectives:
            detail = f"{shown(name)} is not among the job's objectives, {shown(objectives)}."
            yield Fault("unknown_reference", pointer("weights", name), detail)
    if not any(weights.values()):
        yield Fault("out_of_range", "/weights", "At least one weight must be above 0.")
