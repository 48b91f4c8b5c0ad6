"""What a job asks of the search."""

from typing import Annotated, Any, Literal

from pydantic import Field

from greenloop.model.solvers import SolverName
from greenloop.network.fields import Amount, Id, NumberOrWord, Strict, Whole, described
from greenloop.network.uncertainty import Uncertainty

Method = Literal["auto", "epsilon", "weighted", "lp_metric"]
DEFAULT_POINTS = 20


class Options(Strict):
    """A method's own parameters."""


class WeightedOptions(Options):
    """The parameters of `weighted`."""

    scale: Literal["range", "ideal"] = described(
        "Each objective's distance from its best value is divided by its range in the pay-off table, "
        "or by the size of that best value. Where that is 0, the range is used.",
        default="range",
    )


class LpMetricOptions(WeightedOptions):
    """The parameters of `lp_metric`."""

    p: Literal[1, "inf", "infinity"] = described(
        "1 minimises the sum of the weighted distances, `inf` the largest.", default=1
    )


OPTIONS: dict[Method, type[Options]] = {
    "auto": Options,
    "epsilon": Options,
    "weighted": WeightedOptions,
    "lp_metric": LpMetricOptions,
}


class Request(Strict):
    """The settings of a search. All have defaults."""

    objectives: list[Id] | None = described(
        "Objective names. Default cost and emissions, or profit and emissions where the network has prices.",
        min_length=1,
        max_length=5,
    )
    method: Method = described("How the front is searched for.", default="auto")
    points: NumberOrWord[Annotated[Whole, Field(ge=1, le=100_000)], Literal["all"]] = described(
        "The most plans to return, or `all`: the complete front, where it is finite.", "plan", DEFAULT_POINTS
    )
    time_limit: float = described("Wall time for the whole job from its start.", "s", 60, gt=0, le=7 * 86_400)
    gap: float = described("The gap that counts as optimal. 0 asks for proof.", "ratio", 1e-4, ge=0, le=1)
    weights: dict[Id, Amount] | None = described(
        "Objective name to weight (others 0), for `weighted`, `lp_metric` and the recommended plan.",
        "ratio",
    )
    seed: Whole = described("Seeds every random choice.", default=0, ge=0, lt=2**31)
    uncertainty: Uncertainty = described("How uncertain numbers are read.", default=Uncertainty())
    solver: SolverName = described(
        "The MILP solver. `GET /v1/solvers` lists those installed.", default="highs"
    )
    options: dict[str, Any] | None = described("The method's own parameters.")
