"""Reduce a question's thresholds to those that need an integral of their own."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.piecewise import LEFT

ALL_FAIL = 1.0  # A threshold above every gain; its failures are the whole population.


class GainThresholds(NamedTuple):
    """The thresholds that differ in effect, and where each one that was asked is among them."""

    values: NDArray  # Ascending, and ending in ALL_FAIL.
    scheduled: NDArray  # Indices, in the shape of the thresholds of a scheduled slot.
    alone: NDArray  # Likewise for a role that is served alone.


def gain_range(distributions: Distributions) -> tuple[float, float]:
    """Bounds on the ln g of a user in view. At a 180° FOV the lower is cos(π/2) in floats."""
    strongest, weakest = (
        -distributions.power / 2 * np.log1p(distributions.distance[[0, -1], LEFT] ** 2)
    )
    return weakest + math.log(math.cos(distributions.half_fov)), strongest


def distinct(
    distributions: Distributions, thresholds: NDArray, alone: NDArray | None = None
) -> GainThresholds:
    """All thresholds above the range of gains are one, and so are all below it."""
    alone = np.empty(0) if alone is None else alone
    weakest, strongest = gain_range(distributions)
    every = np.concatenate([thresholds.ravel(), alone.ravel(), [ALL_FAIL]])
    every = np.where(every >= strongest, ALL_FAIL, every)
    every[every <= weakest] = weakest - 1
    values = np.unique(every)
    index = np.searchsorted(values, every[:-1])
    scheduled = index[: thresholds.size].reshape(thresholds.shape)
    return GainThresholds(values, scheduled, index[thresholds.size :].reshape(alone.shape))
