"""A job's `uncertainty`, with the fields by which it plans for several scenarios."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from greenloop.network.changes.change import MAX_CHANGES, Change
from greenloop.network.schema.fields import Id, Selector, Share, Strict, Whole, described
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.settings import MAX_SCENARIOS

DEFAULT_RISK_LEVEL = 0.9


class WeightedScenario(Strict):
    """One future of a stochastic job: the network with some changes."""

    name: Id = described("Unique in the job.", default=...)
    probability: Share | None = described("Give it for all scenarios or for none.", "share")
    changes: list[Change] | None = described("Applied in order. Default: none.", max_length=MAX_CHANGES)


class Outages(Strict):
    """One scenario for each of some sites, in which that site's `capacity` is 0."""

    site: Selector = described("An id, a group, or a list of them.", default=...)
    probability: Share | None = described("Of each of these scenarios.", "share")
    periods: list[Annotated[Whole, Field(ge=1)]] | None = described(
        "The periods of the outage, from 1. Default: all.", "period", min_length=1
    )


class JobUncertainty(Uncertainty):
    """How a job reads every `{low, likely, high}` in its network, or the scenarios that it plans for."""

    method: Literal["nominal", "fuzzy", "robust", "stochastic"] = described(  # type: ignore[assignment]
        "`nominal` takes `likely`. `fuzzy` needs `confidence`, `robust` needs `level`, "
        "and `stochastic` needs `scenarios`, `samples` or `outages`.",
        default="nominal",
    )
    scenarios: list[WeightedScenario] | None = described(
        "Stochastic: the futures that one design must serve.", min_length=1, max_length=MAX_SCENARIOS
    )
    samples: Whole | None = described(
        "Stochastic, in place of `scenarios`: so many equally likely draws of the uncertain numbers.",
        "count",
        ge=1,
        le=MAX_SCENARIOS,
    )
    outages: Outages | None = described("Stochastic: further scenarios, each without one site.")
    risk_level: float | None = described(
        "Stochastic: the objectives `…_at_risk` are the mean of the worst 1 − this of the probability. "
        f"Default {DEFAULT_RISK_LEVEL}.",
        "share",
        ge=0,
        lt=1,
    )

    @property
    def is_stochastic(self) -> bool:
        return self.method == "stochastic"

    @model_validator(mode="after")
    def _has_scenarios_if_stochastic(self) -> Self:
        fields = ("scenarios", "samples", "outages", "risk_level")
        given = [name for name in fields if getattr(self, name) is not None]
        if given and not self.is_stochastic:
            raise ValueError(f"the method {self.method!r} takes no {given[0]!r}")
        if self.is_stochastic and not (self.scenarios or self.samples or self.outages):
            raise ValueError("the method 'stochastic' needs 'scenarios', 'samples' or 'outages'")
        if self.scenarios and self.samples:
            raise ValueError("give 'scenarios' or 'samples', not both")
        return self
