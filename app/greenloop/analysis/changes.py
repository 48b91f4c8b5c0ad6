"""What changes from one plan to another, as users receive it."""

from pydantic import BaseModel, Field


class Amounts(BaseModel):
    """One figure in both plans."""

    before: float | None = Field(description="Null for a metric that the first plan's network lacks.")
    after: float | None = Field(description="Null for a metric that the second plan's network lacks.")
    change: float | None = Field(description="`after` less `before`, where both are known.")


class SiteChange(BaseModel):
    site: str = Field(description="The site's id.")
    before: list[int] = Field(description="The periods in which the first plan has it open.")
    after: list[int] = Field(description="The periods in which the second plan has it open.")


class SiteChanges(BaseModel):
    opened: list[SiteChange] = Field(description="Open at some time in the second plan only.")
    closed: list[SiteChange] = Field(description="Open at some time in the first plan only.")
    retimed: list[SiteChange] = Field(description="Open in both, but in other periods of those they share.")


class FlowChange(BaseModel):
    origin: str = Field(alias="from", description="The id of the site that ships.")
    to: str = Field(description="The id of the site that receives.")
    mode: str = Field(description="The mode's id.")
    item: str = Field(description="The item's id.")
    period: int = Field(description="The period of departure, from 1.")
    before: float = Field(description="Units sent in the first plan.")
    after: float = Field(description="Units sent in the second plan.")
    change: float = Field(description="`after` less `before`.")


class ItemFlows(BaseModel):
    """One item, over all lanes and periods. A unit counts once for each lane that it takes."""

    before: float = Field(description="Units sent in the first plan.")
    after: float = Field(description="Units sent in the second plan.")
    added: float = Field(description="The sum of the rises.")
    removed: float = Field(description="The sum of the falls.")


class FlowChanges(BaseModel):
    count: int = Field(description="How many flows differ, by lane and period.")
    by_item: dict[str, ItemFlows] = Field(description="Item id to its totals, over all flows.")
    largest: list[FlowChange] = Field(description="Up to `limit` of those that differ, the most units first.")


class CategoryChanges(BaseModel):
    """Category to its amounts. The changes of each objective sum to the change of its value."""

    cost: dict[str, Amounts] = Field(description="Money spent, discounted to period 1.")
    revenue: dict[str, Amounts] = Field(description="Money earned, discounted to period 1.")
    emissions: dict[str, Amounts] = Field(description="Emissions, in each network's own unit.")


class PlanComparison(BaseModel):
    """What changes from one plan to another. Ids are matched by name, and units are not converted."""

    values: dict[str, Amounts] = Field(description="Every objective of either plan.")
    by_category: CategoryChanges = Field(description="Where money and emissions change.")
    sites: SiteChanges = Field(description="The sites that open, close or change their timing.")
    flows: FlowChanges = Field(description="The flows that move.")
    notes: list[str] = Field(description="What to bear in mind in reading it.")
