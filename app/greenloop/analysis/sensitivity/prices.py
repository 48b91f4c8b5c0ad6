"""Shadow prices and marginal costs as users receive them."""

from pydantic import BaseModel, Field

from greenloop.analysis.sensitivity.places import Kind, Place


class BindingBound(Place):
    """A capacity or limit that binds, with its one-sided shadow prices."""

    kind: Kind
    amount: float = Field(description="The bound, as the job reads it.")
    shadow_price: float | None = Field(
        description="What the objective gains for each unit that the bound is relaxed: a maximum raised, "
        "or a minimum lowered. Null for a count of sites, which is held."
    )
    tightening_price: float | None = Field(
        description="What it loses for each unit of tightening. Null if the design cannot follow."
    )


class MarginalCost(Place):
    """The marginal cost of one demand in one period. For profit, the unit's own revenue is left out."""

    demand: float
    delivered: float
    marginal_cost: float | None = Field(
        description="What the objective loses for each further unit. Null if the design has no room."
    )
    marginal_saving: float | None = Field(
        description="What it gains for each unit less. Null if the design cannot do with less."
    )


class ShadowPrices(BaseModel):
    """Rates of change for small moves of one number at a time, valid for this design only."""

    objective: str = Field(description="The objective that is priced.")
    unit: str | None = Field(description="Its unit, where the network names one.")
    held_objectives: dict[str, float] = Field(description="Other objectives, with the worst values allowed.")
    plan_value: float = Field(description="The objective in the plan.")
    value: float = Field(description="The objective with the design's best flows, which the prices are of.")
    valid_for: str = Field(description="What is held, in plain words.")
    complete: bool = Field(description="False until all is priced, and if time ran out or it was cancelled.")
    binding: list[BindingBound] = Field(description="The highest shadow price first.")
    customers: list[MarginalCost] = Field(description="Every demand above 0, by period.")
    notes: list[str]
