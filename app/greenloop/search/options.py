"""The `options` of each method. `python -m benchmarks.methods taguchi` tunes the metaheuristics' defaults."""

from typing import Literal, Self

from pydantic import model_validator

from greenloop.network.schema.fields import Strict, Whole, described


class Options(Strict):
    """A method's own parameters."""


class AutoOptions(Options):
    """The parameters of `auto`."""

    tours: Literal["auto", "heuristic"] = described(
        "`heuristic` plans tours without the exact model, even where the network is small enough for it.",
        default="auto",
    )
    scenarios: Literal["auto", "extensive", "decomposed"] = described(
        "Whether a stochastic job is solved as one model, or by scenario. Default: by its size.",
        default="auto",
    )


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


def _moves(default: float) -> float:
    return described("The mean number of changes in one mutation.", "move", default, ge=1, le=100)


def _crossover_rate(default: float) -> float:
    return described("The chance that two parents are crossed.", "ratio", default, ge=0, le=1)


def _mutation_rate(default: float) -> float:
    return described("The chance that a new genome mutates.", "ratio", default, ge=0, le=1)


def _archive(default: int) -> int:
    return described("The most genomes kept as the best so far.", "genome", default, ge=4, le=1000)


class PopulationOptions(Options):
    """What all metaheuristics share."""

    population: Whole = described("The genomes that each iteration evaluates.", "genome", 16, ge=4, le=1000)
    iterations: Whole | None = described(
        "Stop after this many. A job that ends so returns the same plans for the same seed.", ge=1
    )
    patience: Whole = described(
        "Stop after this many iterations in a row without a better plan.", "iteration", 200, ge=1
    )
    moves: float = _moves(1.5)
    rounded_ends: bool = described(
        "The first population holds the rounded LP optimum of each objective, beside random genomes.",
        default=True,
    )


class GeneticOptions(PopulationOptions):
    """What the genetic algorithms share."""

    crossover_rate: float = _crossover_rate(0.5)
    mutation_rate: float = _mutation_rate(0.5)


class Nsga2Options(GeneticOptions):
    """The parameters of `nsga2`."""

    moves: float = _moves(1)
    crossover_rate: float = _crossover_rate(0.9)
    mutation_rate: float = _mutation_rate(0.9)


class Nsga3Options(GeneticOptions):
    """The parameters of `nsga3`."""

    mutation_rate: float = _mutation_rate(0.2)


class Spea2Options(GeneticOptions):
    """The parameters of `spea2`."""

    moves: float = _moves(1)
    archive: Whole = _archive(50)


class MopsoOptions(PopulationOptions):
    """The parameters of `mopso`."""

    inertia: float = described("The share of its velocity that a particle keeps.", "ratio", 0.2, ge=0, le=1)
    cognitive: float = described("The pull towards a particle's own best.", "ratio", 0.5, ge=0, le=4)
    social: float = described("The pull towards a leader from the archive.", "ratio", 1.5, ge=0, le=4)
    mutation_rate: float = _mutation_rate(0.5)
    archive: Whole = _archive(50)


class MosaOptions(PopulationOptions):
    """The parameters of `mosa`. Its `population` is the number of chains."""

    temperature: float = described("Where annealing starts.", "ratio", 0.01, gt=0, le=100)
    cooling: float = described("What the temperature is multiplied by.", "ratio", 0.1, gt=0, lt=1)
    steps: Whole = described("The iterations at each temperature.", "iteration", 1, ge=1)
    start: Literal["random", "nsga2"] = described(
        "`nsga2` runs that method first, and anneals its result.", default="random"
    )
    start_iterations: Whole = described("How long `nsga2` runs first.", "iteration", 20, ge=1)


class GoaOptions(PopulationOptions, LpMetricOptions):
    """The parameters of `goa`. `scale` and `p` apply where the job has `weights`."""

    attraction: float = described("f: the strength of attraction.", "ratio", 0.75, ge=0, le=10)
    length_scale: float = described("l: the reach of attraction.", "ratio", 1.5, gt=0, le=10)
    c_max: float = described("The coefficient c at the start of a cycle.", "ratio", 1.0, gt=0, le=10)
    c_min: float = described("The coefficient c at its end.", "ratio", 1e-5, ge=0, le=10)
    cycle: Whole = described("L: the iterations over which c falls.", "iteration", 5, ge=1)
    mutation_rate: float = _mutation_rate(0.9)
    archive: Whole = _archive(50)

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.c_min > self.c_max:
            raise ValueError(f"`c_min` is {self.c_min:g}, which is above `c_max`, {self.c_max:g}")
        return self
