"""An appraisal, as users receive it."""

from typing import Self

import numpy as np
from pydantic import BaseModel, Field

CONFIDENCE = 0.95


class ScenarioAppraisal(BaseModel):
    """The objective in one scenario, under three designs. A value is null where no plan was found."""

    scenario: str
    probability: float
    value: float | None = Field(description="With the plan's sites.")
    with_average_design: float | None = Field(description="With the sites that suit the average future.")
    with_foresight: float | None = Field(description="With the best sites for this scenario alone.")
    regret: float | None = Field(description="How much worse `value` is than `with_foresight`.")


class FreshDraws(BaseModel):
    """The objective with the plan's sites, on samples that its job did not see."""

    count: int = Field(description="The draws so far.")
    without_plan: int = Field(
        description="Those in which these sites have no plan. The mean leaves them out."
    )
    mean: float | None
    low: float | None = Field(description="The lower end of the mean's 95% confidence interval.")
    high: float | None = Field(description="Its upper end. Both are null with fewer than two plans.")

    @classmethod
    def of(cls, draws: list[float | None]) -> Self:
        """The interval is Student's, as the draws are independent and did not shape the design."""
        from scipy.special import stdtrit  # Slow to import, and needed only here.

        values = np.array([value for value in draws if value is not None])
        mean, low, high = float(values.mean()) if len(values) else None, None, None
        if mean is not None and len(values) > 1:
            half = stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(len(values))
            low, high = mean - half, mean + half
        return cls(count=len(draws), without_plan=len(draws) - len(values), mean=mean, low=low, high=high)


class AppraisalReport(BaseModel):
    """What a plan gains over the design for the average future, and what foresight would gain over it."""

    objective: str = Field(description="What every scenario's flows are planned for.")
    unit: str | None
    value: float | None = Field(description="The expected value with the plan's sites.")
    with_average_design: float | None = Field(
        description="The expected value with the sites that suit the average future. "
        "Null if they have no plan in some scenario."
    )
    with_foresight: float | None = Field(description="The expected value if each scenario had its own sites.")
    value_of_stochastic_solution: float | None = Field(
        description="How much better `value` is than `with_average_design`. It can be negative for a plan "
        "that was chosen for another objective."
    )
    value_of_perfect_information: float | None = Field(description="The expected regret.")
    average_design: list[str] | None = Field(description="The sites that are open for the average future.")
    scenarios: list[ScenarioAppraisal] = Field(description="Those done so far. The totals wait for all.")
    fresh_draws: FreshDraws | None = Field(description="Null unless the plan's job has `samples`.")
    proven: bool = Field(
        description="Every solve so far ended within the gap, or proved that there is no plan."
    )
    notes: list[str]
