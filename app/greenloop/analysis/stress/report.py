"""A stress test's samples and their spread, as users receive them."""

from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, Field

from greenloop.network.arrays import Sense

SampleStatus = Literal["met", "short", "infeasible", "unbounded", "unsolved"]


class Sample(BaseModel):
    """One draw of the uncertain numbers, and the best plan for it with the same sites."""

    sample: int = Field(description="From 1. With the seed, it decides the draws.")
    status: SampleStatus = Field(
        description="`met`: every rule is kept. `short`: demand that must be met cannot all be. "
        "`infeasible`: no plan, however little is delivered. `unsolved`: no tours were found in time."
    )
    proven: bool = Field(description="Within the gap. Only a sample that is not may differ from run to run.")
    demand: float = Field(description="The units of all demands and periods.")
    fill_rate: float | None = Field(description="The share of `demand` that is delivered. 0 if `infeasible`.")
    values: dict[str, float] | None = Field(description="Every objective. Null where there is no plan.")


class Spread(BaseModel):
    """The distribution of one figure over the samples."""

    count: int = Field(description="The samples that have this figure.")
    mean: float
    standard_error: float | None = Field(description="Of the mean. Null for a single sample.")
    p5: float
    p25: float
    p50: float
    p75: float
    p95: float
    best: float
    worst: float
    worst_sample: int

    @classmethod
    def of(cls, by_sample: dict[int, float], sense: Sense) -> Self:
        values = np.array(list(by_sample.values()))
        loss = values if sense == "min" else -values
        return cls(
            count=len(values),
            mean=values.mean(),
            standard_error=values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else None,
            **{f"p{share}": np.percentile(values, share) for share in (5, 25, 50, 75, 95)},
            best=values[loss.argmin()],
            worst=values[loss.argmax()],
            worst_sample=list(by_sample)[loss.argmax()],
        )


class StressReport(BaseModel):
    """How a plan's sites fare over samples of the uncertain numbers."""

    objective: str = Field(description="What each sample's flows are planned for.")
    units: dict[str, str] = Field(description="Objective to its unit, where the network names one.")
    uncertain_numbers: int = Field(description="How many are drawn for each sample.")
    samples_asked: int
    samples_finished: int = Field(description="Fewer than asked while it runs, or if it was cut short.")
    statuses: dict[SampleStatus, int] = Field(description="How many samples have each status that occurs.")
    likely: Sample | None = Field(description="Sample 0, with every number at `likely`. Not in the spread.")
    spread: dict[str, Spread] = Field(description="Of every objective, over the samples that have a plan.")
    fill_rate: Spread | None
    samples: list[Sample]
    notes: list[str]
