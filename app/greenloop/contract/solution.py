"""One plan in detail, as users receive it."""

from pydantic import Field, computed_field

from greenloop.contract.front import SolutionSummary
from greenloop.plan.breakdown import Breakdown
from greenloop.plan.columns import COLUMNS


class SolutionDetail(SolutionSummary):
    """One plan of a front, with its breakdown and the routes of its tables."""

    job_id: str
    breakdown: Breakdown = Field(description="Where its money and emissions come from.")

    @computed_field(description="Table name to its path.")  # type: ignore[prop-decorator]
    @property
    def links(self) -> dict[str, str]:
        return {table: f"/v1/solutions/{self.id}/{table}" for table in COLUMNS}
