"""The marginal abatement costs along a front, as the API returns them."""

from collections.abc import Iterator

from pydantic import BaseModel, Field

from greenloop.analysis.fronts.abatement import CurvePoint, abatement_curve
from greenloop.network.faults import shown
from greenloop.schemas.results.front import FrontDocument, Objective
from greenloop.search.front import Outcome


class NoTradeOffError(ValueError):
    """A front has no abatement costs, since its objectives are not emissions and cost or profit."""


class PriceRange(BaseModel):
    """The carbon prices at which a plan is the best. Where both ends are equal, it only ties with others."""

    low: float = Field(description="The least price.")
    high: float | None = Field(description="The greatest price, or null where there is none.")


class AbatementStep(BaseModel):
    """One plan of a front, and what it costs to abate emissions from its next dirtier neighbour."""

    id: str = Field(description="The plan's id.")
    plan: int = Field(description="Its position on the front, from 1.")
    values: dict[str, float] = Field(description="Its cost or profit, and its emissions.")
    gap: float | None = Field(description="As on the front.")
    joint_gap: float | None = Field(description="As on the front.")
    abated: float | None = Field(
        description="How much less it emits than its neighbour. Null for the first plan and a dominated one."
    )
    marginal_cost: float | None = Field(description="The cost added, or profit lost, for each unit abated.")
    best_at: PriceRange | None = Field(
        description="The carbon prices at which no plan of this front is better. Null if there is none."
    )
    dominated: bool = Field(
        description="Another plan beats it in money and emissions: it is on the front for a third objective."
    )


class Abatement(BaseModel):
    """A front's marginal abatement costs, and the carbon prices that favour each plan.

    A price here is charged on the horizon's emissions, in money of period 1, on top of `carbon.price`.
    """

    job_id: str = Field(description="The job whose front this is.")
    outcome: Outcome | None = Field(description="The job's. Null until it has ended.")
    objectives: list[Objective] = Field(description="The job's first of cost and profit, and then emissions.")
    unit: str | None = Field(description="Of marginal costs and prices, where the network names both units.")
    plans: list[AbatementStep] = Field(description="The cheapest, or most profitable, first.")
    notes: list[str] = Field(description="What the figures mean and how far they are proven, in plain words.")


def abatement(front: FrontDocument) -> Abatement:
    """Compute a front's abatement costs. Raises NoTradeOffError unless it trades money against emissions."""
    money, emissions = _axes(front.objectives)
    curve = abatement_curve(
        [(money.sign * plan.values[money.name], plan.values["emissions"]) for plan in front.solutions]
    )
    return Abatement(
        job_id=front.job_id,
        outcome=front.outcome,
        objectives=[money, emissions],
        unit=f"{money.unit} per {emissions.unit}" if money.unit and emissions.unit else None,
        plans=[_step(point, front, money) for point in curve],
        notes=list(_notes(front, curve)) if curve else ["The front has no plan."],
    )


def _axes(objectives: list[Objective]) -> tuple[Objective, Objective]:
    money = [each for each in objectives if each.name in ("cost", "profit")]
    emissions = [each for each in objectives if each.name == "emissions"]
    if not (money and emissions):
        names = ", ".join(shown(each.name) for each in objectives)
        raise NoTradeOffError(
            f"Abatement needs a front of 'emissions' and 'cost' or 'profit'. This one is of {names}."
        )
    return money[0], emissions[0]


def _step(point: CurvePoint, front: FrontDocument, money: Objective) -> AbatementStep:
    plan = front.solutions[point.plan]
    return AbatementStep(
        id=plan.id,
        plan=point.plan + 1,
        values={name: plan.values[name] for name in (money.name, "emissions")},
        gap=plan.gap,
        joint_gap=plan.joint_gap,
        abated=point.abated,
        marginal_cost=point.marginal_cost,
        best_at=PriceRange(low=point.prices[0], high=point.prices[1]) if point.prices else None,
        dominated=point.is_dominated,
    )


def _notes(front: FrontDocument, curve: list[CurvePoint]) -> Iterator[str]:
    yield "Prices add to any carbon.price of the network, and are in money of period 1."
    if len(curve) == 1:
        yield "The front has one plan, so there is nothing to compare it with."
    else:
        yield "Best means best among these plans. A front with more points may hold better ones."
    if any(point.prices is None and not point.is_dominated for point in curve):
        yield "A plan that is never best lies off the convex hull. Only a cap on emissions can favour it."
    if len(front.objectives) > 2:
        yield "The other objectives are ignored, though they may change from plan to plan."
    gaps = [plan.gap for plan in front.solutions]
    if None in gaps:
        yield "Some plans have no proven gap, so the true marginal costs may be far from these."
    elif (widest := max(gap or 0 for gap in gaps)) > 1e-9:
        yield f"Plans are proven only within {100 * widest:.2g}%. Steps of about that size are uncertain."
    if front.outcome != "optimal":
        yield "The search has not proven this front, so plans may be missing."
