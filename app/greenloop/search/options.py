"""The parameters of the exact methods."""

from typing import Literal

from greenloop.network.schema.fields import Strict, described


class Options(Strict):
    """A method's own parameters."""


class AutoOptions(Options):
    """The parameters of `auto`."""

    tours: Literal["auto", "heuristic"] = described(
        "`heuristic` plans tours without the exact model, even where the network is small enough for it.",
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
