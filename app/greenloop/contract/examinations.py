"""The questions about one plan that need a solver. Each is run as a job, but is a resource of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from greenloop.analysis.sensitivity.prices import ShadowPrices
from greenloop.analysis.stress.report import StressReport
from greenloop.contract.job import JobError, Status
from greenloop.network.ceilings import within
from greenloop.network.faults import Fault, InvalidInputError, pointer, shown, suggestion
from greenloop.network.fields import WHOLE, Id, Strict, Text, TimeLimit, Whole, described
from greenloop.network.sampling import count_uncertain
from greenloop.network.validation import schema_faults
from greenloop.settings import MOST_SAMPLES

Kind = Literal["stress_test", "pricing"]
PATHS: dict[Kind, str] = {"stress_test": "/v1/stress-tests", "pricing": "/v1/pricings"}
MONEY = ("cost", "profit")
_Samples = Annotated[int, Field(ge=1, le=MOST_SAMPLES), WHOLE, within("max_samples")]


class _Settings(Strict):
    objective: Id | None = described(
        "What flows are planned for. Default: the job's cost or profit, or else its first objective."
    )
    time_limit: TimeLimit = described("Wall time from its start.", "s", 60)


class StressSettings(_Settings):
    samples: _Samples = described("How many samples to draw.", "count", 100)
    seed: Whole = described("The same seed draws the same samples, for any plan.", default=0, ge=0, lt=2**31)
    gap: float = described("The gap at which a sample counts as solved.", "ratio", 1e-3, ge=0, le=1)


class PricingSettings(_Settings):
    hold: list[Id] | None = described(
        "The objectives that may get no worse than in the plan. Default: the job's others, unless the plan's "
        "flows are the best for `objective` without them.",
        max_length=20,
    )


class Envelope(Strict):
    solution_id: Id = described("A stored plan.", default=...)
    name: Text | None = described("A name for people to read.")


class StressTestBody(StressSettings, Envelope):
    """A plan whose sites are kept, and how to sample its network."""


class PricingBody(PricingSettings, Envelope):
    """A plan, and the objective in which to price what binds it."""


BODIES: dict[Kind, type[Envelope]] = {"stress_test": StressTestBody, "pricing": PricingBody}
_SETTINGS: dict[Kind, type[_Settings]] = {"stress_test": StressSettings, "pricing": PricingSettings}


class ExaminationLinks(BaseModel):
    self: str
    cancel: str
    solution: str


class Examination(BaseModel):
    """A stress test or a pricing, without its result."""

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
    result: StressReport | None = Field(description="The samples so far. Null until it has started.")


class Pricing(Examination):
    result: ShadowPrices | None = Field(description="The prices so far. Null until the first is known.")


@dataclass(frozen=True)
class Subject:
    """A plan, with what its job asked for."""

    plan: Any
    """Its tables."""
    objectives: list[str]
    uncertainty: dict[str, Any] | None


def read_settings(
    kind: Kind, given: Any, objectives: list[str], known: list[str], instance: Any
) -> dict[str, Any]:
    """With the defaults filled in. `objectives` are the job's, and `known` all those of its network."""
    given = {name: value for name, value in given.items() if value is not None}
    given = {"objective": next((name for name in objectives if name in MONEY), objectives[0])} | given
    faults = schema_faults(_SETTINGS[kind], given) + list(_objective_faults(given, known))
    if kind == "stress_test" and not count_uncertain(instance):
        detail = (
            "The plan's network has no uncertain numbers, so every sample would be the same. "
            'Write a quantity, capacity, price, cost or emission as {"low": a, "likely": b, "high": c}.'
        )
        faults.append(Fault("no_uncertain_numbers", "/solution_id", detail))
    if faults:
        raise InvalidInputError(faults)
    return _SETTINGS[kind].model_validate(given).model_dump()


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
