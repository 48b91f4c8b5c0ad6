"""How a job reads the network's uncertain numbers."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from greenloop.network.arrays import Floats
from greenloop.network.schema.fields import Strict, described

_PARAMETERS = {"fuzzy": ("confidence",), "robust": ("level", "budget")}


@dataclass(frozen=True)
class Triangle:
    """Triangular uncertain numbers as arrays. For plain numbers the three are equal."""

    low: Floats
    likely: Floats
    high: Floats

    def harm(self, worst: Floats) -> Floats:
        """The deviation from `likely` to `worst`, which is 0 where both are unlimited."""
        harm: Floats = np.subtract(worst, self.likely, where=worst != self.likely, out=np.zeros(worst.shape))
        return harm

    def expected(self) -> Floats:
        """The expected value (low + 4 × likely + high) / 6."""
        return self.likely + (self.harm(self.low) + self.harm(self.high)) / 6


class Uncertainty(Strict):
    """How a job reads every `{low, likely, high}` in its network."""

    method: Literal["nominal", "fuzzy", "robust"] = described(
        "`nominal` takes `likely`. `fuzzy` needs `confidence`, and `robust` needs `level`.", default="nominal"
    )
    confidence: float | None = described(
        "Fuzzy: how far quantities and capacities move towards their worst end.", "share", ge=0.5, le=1
    )
    level: float | None = described(
        "Robust: how far numbers move towards their worst end.", "share", ge=0, le=1
    )
    budget: float | None = described(
        "Robust: how many costs, prices and emissions move in each objective. Default: all.", "count", ge=0
    )

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        own = _PARAMETERS.get(self.method, ())
        if own and getattr(self, own[0]) is None:
            raise ValueError(f"the method {self.method!r} needs {own[0]!r}")
        for name in ("confidence", "level", "budget"):
            if name not in own and getattr(self, name) is not None:
                raise ValueError(f"the method {self.method!r} takes no {name!r}")
        return self

    def planned(self, number: Triangle, worst: Floats) -> Floats:
        """The value to plan with for a quantity or a capacity: `likely`, moved towards `worst`."""
        return number.likely + (self.confidence or self.level or 0) * number.harm(worst)

    def estimated(self, number: Triangle, worst: Floats) -> Floats:
        """The value to plan with for a cost, price or rate that no budget of uncertainty covers."""
        return number.expected() if self.method == "fuzzy" else self.planned(number, worst)

    def sold(self, quantity: Triangle) -> Floats:
        """The amount of an uncertain demand that earns revenue, however much of it is planned for."""
        return quantity.expected() if self.method == "fuzzy" else quantity.likely
