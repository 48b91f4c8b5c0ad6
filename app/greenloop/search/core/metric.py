"""The LP-metric: how far a plan lies from the ideal point."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.options import LpMetricOptions, Options, WeightedOptions
from greenloop.search.points import noise, spans

SUM_WEIGHT = 1e-5
"""The weight of the sum beside the largest distance. It keeps out plans that are beaten on a lesser one."""


class LpMetric:
    """The weighted L1 or Chebyshev distance from the ideal point of a pay-off table."""

    def __init__(self, table: Floats, options: Options) -> None:
        self.takes_largest = isinstance(options, LpMetricOptions) and options.p != 1
        self.ideal, self.scale = table.min(axis=0), spans(table)
        if isinstance(options, WeightedOptions) and options.scale == "ideal":
            self.scale = np.where(np.abs(self.ideal) > noise(self.scale), np.abs(self.ideal), self.scale)

    def distances(self, points: Floats, weights: Floats) -> Floats:
        parts = weights / weights.sum() * (points - self.ideal) / self.scale
        return parts.max(axis=1) + SUM_WEIGHT * parts.sum(axis=1) if self.takes_largest else parts.sum(axis=1)
