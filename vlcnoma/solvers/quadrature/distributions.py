"""A scene's distributions as tables, with tilts ψ = φ − 90° so that θ = atan r − ψ."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.solvers.quadrature.fewer_pieces import coarse
from vlcnoma.solvers.quadrature.piecewise import (
    FIRST,
    LEFT,
    point_table,
    split_cdfs,
    sum_tails,
    tabulate,
)

RADIAN = math.pi / 180
_DEPTH = 70.0  # A peaked distribution ends where its density has fallen by e^70.
_MOST_KINKS = 160
_NARROWEST_DEG = 2e-7 / RADIAN


class Distributions(NamedTuple):
    """The first five are tables, as in `piecewise.py`. Angles are in radians."""

    distance: NDArray  # Of r = d/ℓ.
    mean: NDArray  # Of ψ̄.
    deviation: NDArray
    tilt: NDArray  # Of ψ = mean + deviation.
    coarse_tilt: NDArray  # The same in fewer pieces, for integrals over both distance and heading.
    distance_cuts: NDArray  # Where every integral over r is split.
    tilt_kinks: NDArray  # The knots of `tilt`, thinned if they are very many.
    tilt_corners: NDArray  # Those at which its density is not smooth, or peaks.
    power: float  # m + 2, so that g = cos θ·cos^power(atan r).
    half_fov: float  # Θ
    spread: float  # W: the heading ω is uniform within ±W of the LED's direction.
    tolerance: float  # Relative, for the cruder rule of an integral in the plane.


@lru_cache(maxsize=64)
def tabulate_distributions(scene: Scene) -> Distributions:
    tilt = _sum_table(scene.mean_angle, scene.deviation)
    measured = bool(scene.mean_angle.knots or scene.deviation.knots)
    # Two measured distributions make thousands of slight kinks. Adaptive halving handles those.
    stride = -(-len(tilt) // _MOST_KINKS)
    return Distributions(
        distance=cdf_table(scene.distance, 0.0, 1 / scene.height_m),
        mean=cdf_table(scene.mean_angle, 90.0, RADIAN),
        deviation=cdf_table(scene.deviation, 0.0, RADIAN),
        tilt=tilt,
        coarse_tilt=coarse(tilt) if measured and scene.geometry == "turned" else tilt,
        distance_cuts=_distance_cuts(scene.distance, scene.height_m),
        tilt_kinks=np.append(tilt[:-1:stride, LEFT], tilt[-1, LEFT]),
        tilt_corners=_sum_corners(scene.mean_angle, scene.deviation),
        power=scene.order + 2,
        half_fov=scene.half_fov_deg * RADIAN,
        spread=scene.heading_spread_deg * RADIAN,
        tolerance=1e-7 if measured or stride > 1 else 1e-9,
    )


def reported_distributions(scene: Scene, widened: bool) -> Distributions:
    """With the mean tilt in place of the tilt. If `widened`, even one point has a density."""
    mean = scene.mean_angle
    low, high = cdf_table(mean, 90.0, RADIAN)[[0, -1], LEFT] / RADIAN + 90
    if widened and high - low < _NARROWEST_DEG:
        # Stay between facing the wall and facing away from it, so that nobody new is in view.
        low = min(max((low + high - _NARROWEST_DEG) / 2, 0), 180 - _NARROWEST_DEG)
        mean = Distribution("uniform", low, low + _NARROWEST_DEG)
    table = cdf_table(mean, 90.0, RADIAN)
    return Distributions(
        distance=cdf_table(scene.distance, 0.0, 1 / scene.height_m),
        mean=table,
        deviation=cdf_table(scene.deviation, 0.0, RADIAN),
        tilt=table,
        coarse_tilt=table,
        distance_cuts=_distance_cuts(scene.distance, scene.height_m),
        tilt_kinks=table[:, LEFT].copy(),
        power=scene.order + 2,
        half_fov=scene.half_fov_deg * RADIAN,
        tolerance=1e-7 if mean.knots else 1e-9,
        spread=0.0,
        tilt_corners=density_corners(mean, 90.0),
    )


@lru_cache(maxsize=64)
def _distance_cuts(distribution: Distribution, height_m: float) -> NDArray:
    """The knots of the distribution of r, and cuts that let panels grow no faster than r itself."""
    knots, growing = cdf_table(distribution, 0.0, 1 / height_m)[:, LEFT], 1.5 * 4.0 ** np.arange(50)
    return np.union1d(knots, growing[(knots[0] < growing) & (growing < knots[-1])])


@lru_cache(maxsize=256)
def cdf_table(distribution: Distribution, origin: float, scale: float) -> NDArray:
    """The table of (value − origin)·scale."""
    low, high = (distribution.low - origin) * scale, (distribution.high - origin) * scale
    if low == high:
        return point_table(low)
    if distribution.kind in ("gaussian", "laplace"):
        return _peaked(
            distribution.kind,
            low,
            high,
            (distribution.center - origin) * scale,
            distribution.std * scale,
        )
    if distribution.kind == "disc":
        return tabulate(
            lambda z, upper: np.where(upper, high**2 - z**2, z**2 - low**2) / (high**2 - low**2),
            np.array([low, high]),
            degree=2,
        )
    values, below = np.array(
        distribution.knots or [(distribution.low, 0), (distribution.high, 1)], float
    ).T
    values = (values - origin) * scale
    return tabulate(
        lambda z, upper: np.abs(upper - np.interp(z, values, below)), np.unique(values), degree=1
    )


def _peaked(kind: str, low: float, high: float, center: float, std: float) -> NDArray:
    """A truncated Gaussian or Laplace distribution."""
    from scipy.special import log_ndtr

    gaussian = kind == "gaussian"
    # A wider distribution is flat to 1e-8, and would only lose digits.
    scale = min(std if gaussian else std / math.sqrt(2), 1e8 * (high - low))

    def log_cdf(z: NDArray) -> NDArray:
        if gaussian:
            return log_ndtr(z)
        return np.minimum(z, 0) + np.log1p(-np.exp(-np.maximum(z, 0)) / 2)

    def log_mass(start: NDArray, stop: NDArray) -> NDArray:
        a, b = (start - center) / scale, (stop - center) / scale
        a, b = np.where(a + b > 0, (-b, -a), (a, b))
        with np.errstate(divide="ignore"):
            return log_cdf(b) + np.log(np.maximum(-np.expm1(log_cdf(a) - log_cdf(b)), 0))

    nearest = abs(min(max(center, low), high) - center) / scale
    falls = np.arange(0, _DEPTH + 1, 2.5)
    reach = scale * (np.sqrt(nearest**2 + 2 * falls) if gaussian else nearest + falls)
    breaks = np.unique(np.clip(np.concatenate([center - reach, center + reach]), low, high))
    if breaks[-1] - breaks[0] < 1e-12:
        return point_table(breaks[0])
    first, last = breaks[:1], breaks[-1:]

    def tail(z: NDArray, upper: NDArray) -> NDArray:
        part = log_mass(np.where(upper, z, first), np.where(upper, last, z))
        return np.exp(part - log_mass(first, last))

    return tabulate(tail, breaks, degree=10, rounds=2)


@lru_cache(maxsize=64)
def _sum_table(mean_distribution: Distribution, deviation_distribution: Distribution) -> NDArray:
    """The distribution of the tilt."""
    mean, deviation = (
        cdf_table(mean_distribution, 90.0, RADIAN),
        cdf_table(deviation_distribution, 0.0, RADIAN),
    )
    if len(mean) == len(deviation) == 1:
        return point_table(mean[0, LEFT] + deviation[0, LEFT])
    breaks = _sum_corners(mean_distribution, deviation_distribution)

    def tail(z: NDArray, upper: NDArray) -> NDArray:
        if min(len(mean), len(deviation)) == 1:
            point, other = sorted((mean, deviation), key=len)
            whole, part = split_cdfs(other, z - point[0, LEFT])
            return np.maximum(np.where(upper, 1 - whole - part, whole + part), 0)
        if mean_distribution.kind == deviation_distribution.kind == "uniform":
            return _trapezoid(np.where(upper, breaks[-1] - z, z - breaks[0]), mean, deviation)
        out = np.empty(len(z))
        sum_tails(mean, deviation, z, np.where(upper, -1.0, 1.0), out)
        return out

    if {mean_distribution.kind, deviation_distribution.kind} <= {"uniform", "measured"}:
        return tabulate(tail, breaks, degree=2)
    return tabulate(tail, breaks, degree=10, rounds=6)


def _trapezoid(x: NDArray, first: NDArray, second: NDArray) -> NDArray:
    """The paper's Lemma 1: the chance that a sum of two uniform values is within x of one end."""
    a, b = sorted(np.ptp(table[:, LEFT]) for table in (first, second))
    corner = np.minimum(x, a + b - x) ** 2 / (2 * a * b)
    return np.where(x <= a, corner, np.where(x <= b, (x - a / 2) / b, 1 - corner))


def _sum_corners(mean_distribution: Distribution, deviation_distribution: Distribution) -> NDArray:
    return np.unique(
        np.add.outer(
            density_corners(mean_distribution, 90.0), density_corners(deviation_distribution, 0.0)
        )
    )


def density_corners(distribution: Distribution, origin_deg: float) -> NDArray:
    """Where the density of an angle is not smooth, or has its peak, in radians from the origin."""
    table = cdf_table(distribution, origin_deg, RADIAN)
    knots = table[:, LEFT].copy()
    if distribution.kind not in ("gaussian", "laplace") or len(knots) < 3:
        return knots
    return knots[[0, 1 + int(np.abs(table[1:-1, FIRST]).argmax()), -1]]
