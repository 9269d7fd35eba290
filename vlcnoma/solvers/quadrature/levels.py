"""Reduce a question's levels to those that need an integral of their own."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.quadrature.laws import Laws
from vlcnoma.solvers.quadrature.table import LEFT

ALL_FAIL = 1.0  # A level above every gain; its failures are the whole population.


class Levels(NamedTuple):
    """The levels that differ in effect, and where each level that was asked is among them."""

    values: NDArray  # Ascending, and ending in ALL_FAIL.
    scheduled: NDArray  # Indices, in the shape of the levels of a scheduled slot.
    alone: NDArray  # Likewise for a role that is served alone.


def gain_range(laws: Laws) -> tuple[float, float]:
    """Bounds on the ln g of a user in view. At a 180° FOV the lower is cos(π/2) in floats."""
    strongest, weakest = -laws.power / 2 * np.log1p(laws.distance[[0, -1], LEFT] ** 2)
    return weakest + math.log(math.cos(laws.half_fov)), strongest


def distinct(laws: Laws, levels: NDArray, alone: NDArray | None = None) -> Levels:
    """All levels above the range of gains are one, and so are all below it."""
    alone = np.empty(0) if alone is None else alone
    weakest, strongest = gain_range(laws)
    every = np.concatenate([levels.ravel(), alone.ravel(), [ALL_FAIL]])
    every = np.where(every >= strongest, ALL_FAIL, every)
    every[every <= weakest] = weakest - 1
    values = np.unique(every)
    index = np.searchsorted(values, every[:-1])
    scheduled = index[: levels.size].reshape(levels.shape)
    return Levels(values, scheduled, index[levels.size :].reshape(alone.shape))
