"""Analysis jobs: the stress tests, pricings and appraisals of one plan.

The API and the database call them examinations.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from greenloop.admission.limits import within
from greenloop.analysis.appraisal.report import AppraisalReport
from greenloop.analysis.sensitivity.prices import ShadowPrices
from greenloop.analysis.stress.report import StressReport
from greenloop.network.arrays import BUILT_IN_OBJECTIVES
from greenloop.network.faults import Fault, InvalidInputError, input_error, pointer, shown, suggestion
from greenloop.network.load import load
from greenloop.network.sampling import count_uncertain
from greenloop.network.scenarios.loading import load_scenarios
from greenloop.network.scenarios.scenario_set import AT_RISK
from greenloop.network.scenarios.settings import JobUncertainty
from greenloop.network.schema.fields import WHOLE, Id, Strict, Text, TimeLimit, Whole, described
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.schemas.jobs.job import JobError, Status
from greenloop.settings import MAX_SAMPLES

AnalysisKind = Literal["stress_test", "pricing", "appraisal"]
PATHS: dict[AnalysisKind, str] = {
    "stress_test": "/v1/stress-tests",
    "pricing": "/v1/pricings",
    "appraisal": "/v1/appraisals",
}
_MONEY_OBJECTIVES = ("cost", "profit")
_Samples = Annotated[int, Field(ge=1, le=MAX_SAMPLES), WHOLE, within("max_samples")]


class _Settings(Strict):
    objective: Id | None = described(
        "What flows are planned for. Default: the job's cost or profit, or else its first objective."
    )
    time_limit: TimeLimit = described("Wall time from its start.", "s", 60)


class StressSettings(_Settings):
    """The settings of a stress test."""

    samples: _Samples = described("How many samples to draw.", "count", 100)
    seed: Whole = described("The same seed draws the same samples, for any plan.", default=0, ge=0, lt=2**31)
    gap: float = described("The gap at which a sample counts as solved.", "ratio", 1e-3, ge=0, le=1)


class PricingSettings(_Settings):
    """The settings of a pricing, which finds a plan's shadow prices."""

    hold: list[Id] | None = described(
        "The objectives that may get no worse than in the plan. Default: the job's others, unless the plan's "
        "flows are the best for `objective` without them.",
        max_length=20,
    )


class AppraisalSettings(_Settings):
    """The settings of an appraisal, which finds what planning for scenarios is worth."""

    uncertainty: JobUncertainty | None = described(
        "The scenarios, as a job states them. Default: those of the plan's job."
    )
    seed: Whole = described("Seeds the draws. Default: that of the plan's job.", default=0, ge=0, lt=2**31)
    samples: _Samples = described("How many fresh draws, if the scenarios are samples.", "count", 100)
    gap: float = described("The gap at which a scenario counts as solved.", "ratio", 1e-3, ge=0, le=1)


class AnalysisEnvelope(Strict):
    """The fields of an analysis job's body that are not its settings."""

    solution_id: Id = described("A stored plan.", default=...)
    name: Text | None = described("A name for people to read.")


class StressTestBody(StressSettings, AnalysisEnvelope):
    """A request for a stress test: the plan whose sites are kept, and how to sample its network."""


class PricingBody(PricingSettings, AnalysisEnvelope):
    """A request for a pricing: a plan, and the objective in which to state its shadow prices."""


class AppraisalBody(AppraisalSettings, AnalysisEnvelope):
    """A request for an appraisal: the plan whose sites are kept, and the objective to appraise them by."""


BODIES: dict[AnalysisKind, type[AnalysisEnvelope]] = {
    "stress_test": StressTestBody,
    "pricing": PricingBody,
    "appraisal": AppraisalBody,
}
_SETTINGS: dict[AnalysisKind, type[_Settings]] = {
    "stress_test": StressSettings,
    "pricing": PricingSettings,
    "appraisal": AppraisalSettings,
}


class ExaminationLinks(BaseModel):
    """The routes of an analysis job."""

    self: str
    cancel: str
    solution: str


class Examination(BaseModel):
    """A stress test, a pricing or an appraisal, without its result."""

    id: str
    name: str | None
    solution_id: str
    status: Status
    progress: float = Field(description="From 0 to 1.")
    settings: dict[str, Any] = Field(description="As they were posted, with the defaults filled in.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: JobError | None = Field(description="Null unless it has failed.")
    links: ExaminationLinks

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class StressTest(Examination):
    """A stress test, which replans a plan's flows for samples of the uncertain numbers."""

    result: StressReport | None = Field(description="The samples so far. Null until it has started.")


class Pricing(Examination):
    """A pricing, which finds the shadow prices of a plan's binding constraints."""

    result: ShadowPrices | None = Field(description="The prices so far. Null until the first is known.")


class Appraisal(Examination):
    """An appraisal, which sets a plan's sites against those for the average future, and against foresight."""

    result: AppraisalReport | None = Field(description="The scenarios so far. Null until it has started.")


DOCUMENTS: dict[AnalysisKind, type[StressTest | Pricing | Appraisal]] = {
    "stress_test": StressTest,
    "pricing": Pricing,
    "appraisal": Appraisal,
}


@dataclass(frozen=True)
class PlanSnapshot:
    """The plan that an analysis job works on, with its own job's objectives and uncertainty."""

    plan: Any
    """The plan's tables, as records."""
    objectives: list[str]
    uncertainty: dict[str, Any] | None


def read_analysis_settings(
    kind: AnalysisKind, given: Any, objectives: list[str], instance: Any, job: dict[str, Any]
) -> dict[str, Any]:
    """Validate an analysis job's settings, and return them with the defaults filled in.

    `objectives` are those of the plan's job, and `job` is its settings.
    """
    known = [*BUILT_IN_OBJECTIVES, *(metric["id"] for metric in instance.get("metrics") or ())]
    names = [name if name in known else AT_RISK[name] for name in objectives]
    defaults: dict[str, Any] = {
        "objective": next((name for name in names if name in _MONEY_OBJECTIVES), names[0])
    }
    if kind == "appraisal":
        defaults["seed"] = job.get("seed") or 0
    given = defaults | {name: value for name, value in given.items() if value is not None}
    faults = schema_faults(_SETTINGS[kind], given) + list(_objective_faults(given, known))
    if faults := [*faults, *_plan_faults(kind, instance, job)]:
        raise InvalidInputError(faults)
    settings = _SETTINGS[kind].model_validate(given)
    if isinstance(settings, AppraisalSettings):
        _check_scenarios(settings, instance, job)
    return settings.model_dump()


def _is_stochastic(job: dict[str, Any]) -> bool:
    return (job.get("uncertainty") or {}).get("method") == "stochastic"


def _plan_faults(kind: AnalysisKind, instance: Any, job: dict[str, Any]) -> Iterator[Fault]:
    if kind == "stress_test" and not count_uncertain(instance):
        detail = (
            "The plan's network has no uncertain numbers, so every sample would be the same. "
            'Write a quantity, capacity, price, cost or emission as {"low": a, "likely": b, "high": c}.'
        )
        yield Fault("no_uncertain_numbers", "/solution_id", detail)
    if kind == "pricing" and _is_stochastic(job):
        detail = (
            "A plan for several scenarios has no shadow prices. "
            "Hold its sites in a study of one, and price that."
        )
        yield Fault("unsupported", "/solution_id", detail)


def _check_scenarios(settings: AppraisalSettings, instance: Any, job: dict[str, Any]) -> None:
    if settings.uncertainty and settings.uncertainty.is_stochastic:
        load_scenarios(instance, load(instance), settings.uncertainty, settings.seed)
    elif settings.uncertainty or not _is_stochastic(job):
        detail = (
            "An appraisal needs scenarios: those of the plan's job, "
            "or an `uncertainty` of the method 'stochastic'."
        )
        raise input_error("missing_field", "/uncertainty", detail)


def _objective_faults(given: dict[str, Any], known: list[str]) -> Iterator[Fault]:
    hold = given["hold"] if isinstance(given.get("hold"), list) else []
    named = {"/objective": given["objective"]} | {pointer("hold", k): name for k, name in enumerate(hold)}
    for index, (place, name) in enumerate(named.items()):
        if isinstance(name, str) and name not in known:
            yield Fault(
                "unknown_reference", place, f"There is no objective {shown(name)}.{suggestion(name, known)}"
            )
        elif name in list(named.values())[:index]:
            yield Fault("fields_clash", place, f"{shown(name)} is already priced or held.")
