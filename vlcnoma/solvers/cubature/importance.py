"""Put the points where a scheme looks: a short survey finds how to spread each coordinate.

This is the cross-entropy method. Each coordinate's density moves toward its marginal distribution
among the users who matter. A survey has a scramble of its own, so it cannot bias the estimates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.cubature.axes import STEP_BITS, STEPS, Axis, build_axis
from vlcnoma.solvers.cubature.cloud import Cloud, build_cloud, user_net
from vlcnoma.solvers.cubature.effort import SCRAMBLES
from vlcnoma.solvers.cubature.poses import Users

_PARTS = 64  # Of each coordinate.
_POINTS = 1 << 14
_KEPT, _EVEN = 0.1, 0.1  # Shares of the next density: as before, and without any focus.
_FLAT = 1.6  # A density that nowhere exceeds this is not worth its uneven weights.


class Survey(NamedTuple):
    density: NDArray  # By [coordinate, part], with the mean 1.
    axes: list[Axis]
    grain: float  # The typical weight of a point that matters.
    probes: NDArray  # Values of ln g, spread over those points' gains, at which errors are judged.


def survey(
    users: Users, matters: Callable[[Cloud], NDArray], start: Survey | None = None
) -> Survey:
    """`matters` says how much each point does. `start` is the survey of a wider set."""
    density = start.density if start else np.ones((len(users.random), _PARTS))
    axes = start.axes if start else _axes(users, density)
    steps = user_net(users, SCRAMBLES, _POINTS).whole(_POINTS)[: len(axes)] >> STEP_BITS
    for _ in range(2 if start else 1):
        cloud = build_cloud(users, axes, SCRAMBLES, _POINTS)
        mass = cloud.weight * matters(cloud).astype(float)
        if not (mass.any() and axes):
            break
        wanted = np.array([_marginal(*each, mass) for each in zip(axes, steps, strict=True)])
        density = (1 - _KEPT - _EVEN) * wanted + _KEPT * density + _EVEN
        axes = _axes(users, density)
    if start and (_in_use(density) <= _FLAT * _in_use(start.density)).all():
        density, axes = start.density, start.axes  # Then the two sets can share their clouds.
    cloud = build_cloud(users, axes, SCRAMBLES, _POINTS)
    chosen = cloud.part((matters(cloud) > 0) & (cloud.weight > 0))
    if not len(chosen.weight):
        return Survey(density, axes, start.grain if start else 1.0, np.zeros(1))
    weight = chosen.weight.astype(float)
    grain = float((weight**2).sum() / weight.sum())
    # The gains at one rank of K users span about 1/√K of asin √u, where u is their quantile.
    count = 12 + 3 * math.isqrt(users.scene.users) * users.scheme.ranked
    shares = np.sin((np.arange(count) + 0.5) * (np.pi / 2 / count)) ** 2
    return Survey(density, axes, grain, quantiles(chosen.gain, weight, shares))


def quantiles(values: NDArray, weight: NDArray, shares: NDArray) -> NDArray:
    order = np.argsort(values)
    reached = np.cumsum(weight[order], dtype=float)
    return values[order][np.searchsorted(reached, shares * reached[-1])].astype(float)


def _in_use(density: NDArray) -> NDArray:
    """The density that the points get: a coordinate with little focus gets none."""
    return np.where(density.max(axis=1, keepdims=True) > _FLAT, density, 1.0)


def _axes(users: Users, density: NDArray) -> list[Axis]:
    return [
        build_axis(curve, own if own.max() > 1 else None)
        for curve, own in zip(users.random.values(), _in_use(density), strict=True)
    ]


def _marginal(axis: Axis, step: NDArray, mass: NDArray) -> NDArray:
    """The density of `mass` over one coordinate's parts, smoothed."""
    by_step = np.bincount(step, mass, STEPS)
    by_part = np.bincount((axis.position * _PARTS).astype(int), by_step, _PARTS)
    smooth = np.convolve(np.pad(by_part, 2, "edge"), [1, 3, 4, 3, 1], "valid")
    return smooth / smooth.mean()
