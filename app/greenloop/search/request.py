"""What a job asks of the search."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from greenloop.model.solvers import SolverName
from greenloop.network.scenarios.settings import JobUncertainty
from greenloop.network.schema.fields import Amount, Id, NumberOrWord, Strict, TimeLimit, Whole, described
from greenloop.search.design import Design
from greenloop.search.options import (
    AutoOptions,
    GoaOptions,
    LpMetricOptions,
    MopsoOptions,
    MosaOptions,
    Nsga2Options,
    Nsga3Options,
    Options,
    Spea2Options,
    WeightedOptions,
)

Metaheuristic = Literal["nsga2", "nsga3", "spea2", "mopso", "mosa", "goa"]
Method = Literal["auto", "epsilon", "weighted", "lp_metric", Metaheuristic]
METAHEURISTICS: tuple[Metaheuristic, ...] = get_args(Metaheuristic)
DEFAULT_POINTS = 20

OPTIONS: dict[Method, type[Options]] = {
    "auto": AutoOptions,
    "epsilon": Options,
    "weighted": WeightedOptions,
    "lp_metric": LpMetricOptions,
    "nsga2": Nsga2Options,
    "nsga3": Nsga3Options,
    "spea2": Spea2Options,
    "mopso": MopsoOptions,
    "mosa": MosaOptions,
    "goa": GoaOptions,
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
    time_limit: TimeLimit = described("Wall time for the whole job from its start.", "s", 60)
    gap: float = described("The gap that counts as optimal. 0 asks for proof.", "ratio", 1e-4, ge=0, le=1)
    weights: dict[Id, Amount] | None = described(
        "Objective name to weight (others 0), for `weighted`, `lp_metric`, `goa` and the recommended plan.",
        "ratio",
    )
    seed: Whole = described("Seeds every random choice.", default=0, ge=0, lt=2**31)
    uncertainty: JobUncertainty = described(
        "How uncertain numbers are read, or the scenarios to plan for.", default=JobUncertainty()
    )
    solver: SolverName = described(
        "The MILP solver. `GET /v1/solvers` lists those installed.", default="highs"
    )
    options: dict[str, Any] | None = described("The method's own parameters.")
    design: Design | None = described("Sites to hold, and perhaps flows. Only the rest is optimised.")
