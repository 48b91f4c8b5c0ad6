"""What a job asks of the search."""

from typing import Annotated, Any, Literal

from pydantic import Field

from greenloop.network.fields import Amount, Id, Strict, Whole, described
from greenloop.network.uncertainty import Uncertainty

Method = Literal["auto", "epsilon"]
Solver = Literal["highs"]


class Options(Strict):
    """A method's own parameters."""


OPTIONS: dict[Method, type[Options]] = {"auto": Options, "epsilon": Options}


class Request(Strict):
    """The settings of a search. All have defaults."""

    objectives: list[Id] | None = described(
        "Objective names. Default cost and emissions, or profit and emissions where the network has prices.",
        min_length=1,
        max_length=2,
    )
    method: Method = described("How the front is searched for.", default="auto")
    points: Annotated[Whole, Field(ge=1, le=100_000)] = described("The most plans to return.", "plan", 20)
    time_limit: float = described("Wall time for the whole job from its start.", "s", 60, gt=0, le=7 * 86_400)
    gap: float = described("The gap that counts as optimal. 0 asks for proof.", "ratio", 1e-4, ge=0, le=1)
    weights: dict[Id, Amount] | None = described("Objective name to its weight.", "ratio")
    seed: Whole = described("Seeds every random choice.", default=0, ge=0, lt=2**31)
    uncertainty: Uncertainty = described("How uncertain numbers are read.", default=Uncertainty())
    solver: Solver = described("The MILP solver.", default="highs")
    options: dict[str, Any] | None = described("The method's own parameters.")
