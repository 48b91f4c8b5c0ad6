"""How a job reads the network's uncertain numbers."""

from typing import Literal

from greenloop.network.fields import Strict, described


class Uncertainty(Strict):
    """The reading of every `{low, likely, high}` in the network."""

    method: Literal["nominal"] = described("`nominal` takes `likely`.", default="nominal")
