"""Poses → how many users lie at or below each value, in one block of slots.

Each function here becomes a `Counter` once its leading arguments are given. A solver then adds it
up over its own slots.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.everyone import observe
from vlcnoma.solvers.plain.gains import Gains
from vlcnoma.solvers.plain.light import OneBudget
from vlcnoma.solvers.plain.picking import Draws

Counter = Callable[[Draws, slice], Arrays]  # The slice says which of the block's slots count.


def _at_most(values: NDArray, limits: NDArray) -> NDArray:
    return np.sort(values, axis=None).searchsorted(limits, "right")


def count_population(
    scene: Scene, angles_deg: NDArray, thresholds: NDArray, draws: Draws, counted: slice
) -> Arrays:
    """The arrays of `Population`, in a scene whose reports have neither noise nor delay."""

    def by_slot(values: NDArray) -> NDArray:
        return values.reshape(draws.users, -1)[:, counted]

    gains, mean = Gains(scene, draws.true, draws.seed), draws.reported("mean") or draws.true
    gain = by_slot(gains.light(gains.home if scene.cells else None).gain)
    in_view = gain > 0
    if scene.cells:
        assert draws.cell is not None
        in_view &= by_slot(gains.home) == draws.cell[counted]
    return {
        "angle_cdf": _at_most(by_slot(draws.true.angle_deg), angles_deg),
        "mean_angle_cdf": _at_most(by_slot(mean.angle_deg), angles_deg),
        "in_view_pmf": np.bincount(in_view.sum(axis=0), minlength=draws.users + 1),
        "gain_cdf": _at_most(np.log(gain[in_view]), thresholds),
    }


def count_sinrs(
    scene: Scene, budget: OneBudget, sinrs: NDArray, draws: Draws, counted: slice
) -> Arrays:
    """`snr_cdf` in `cells`, where each user's true home LED serves it."""
    gains = Gains(scene, draws.true, draws.seed)
    sinr = gains.light(gains.home).snr(budget).reshape(draws.users, -1)
    return {"snr_cdf": _at_most(sinr[:, counted], sinrs)}


def count_everyone(
    scene: Scene,
    scheme: Scheme,
    case: Case,
    sinrs: NDArray,
    rates: NDArray,
    draws: Draws,
    counted: slice,
) -> Arrays:
    """Under `served: all`: `snr_cdf` by [value], and `rate_cdf` by [access, value]."""
    ((_, make_fields),) = observe(scene, scheme, draws, case).under([case])
    by_access = list(map(make_fields, case.links.accesses))
    return {
        "snr_cdf": _at_most(by_access[0]["snr"][counted], sinrs),
        "rate_cdf": np.array([_at_most(each["rate"][counted], rates) for each in by_access]),
    }
