"""Map a Sobol coordinate to a value of one random quantity, and a weight.

Points need not follow the distribution. If they have the density q where the distribution has p,
each carries the weight p/q, and every mean stays right. So tails, and whatever a scheme looks for,
get more points.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf, log_ndtr

from vlcnoma.jit import kernel
from vlcnoma.model.scene import Distribution
from vlcnoma.solvers.cubature.sobol import BITS, BLOCK, Net

STEPS = 4096  # Equal parts of a coordinate. Within each, the distribution counts as uniform.
STEP_BITS = BITS - 12  # A coordinate's low bits, which say where in its step it lies.
_EVEN_SHARE = 1 / 16  # Of the points, spread evenly over the range for the sake of the tails.
_REACH = {"gaussian": 8.0, "laplace": 24.0}  # In standard deviations; beyond lies under 1e-14.


class Curve(NamedTuple):
    """The corners of a piecewise-linear CDF. Two at one value make an atom."""

    value: NDArray
    chance: NDArray

    @property
    def random(self) -> bool:
        return bool(self.value[-1] > self.value[0])

    def scaled(self, factor: float, origin: float = 0.0) -> "Curve":
        return Curve((self.value - origin) * factor, self.chance)


def uniform(low: float, high: float) -> Curve:
    return Curve(np.array([low, high], float), np.array([0.0, 1.0]))


@lru_cache(maxsize=64)
def cdf_curve(distribution: Distribution) -> Curve:
    if distribution.kind == "uniform" or distribution.low == distribution.high:
        return uniform(distribution.low, distribution.high)
    if distribution.kind == "measured":
        return Curve(*np.array(distribution.knots).T)
    if distribution.kind == "disc":
        value = np.linspace(distribution.low, distribution.high, 2 * STEPS + 1)
        rising = (value - distribution.low) * (value + distribution.low)
    else:
        nearest, reach = (
            min(max(distribution.center, distribution.low), distribution.high),
            _REACH[distribution.kind] * distribution.std,
        )
        ends = max(distribution.low, nearest - reach), min(distribution.high, nearest + reach)
        value = np.linspace(*ends, 2 * STEPS + 1)
        rising = _bell_cdf(distribution.kind, (value - distribution.center) / distribution.std)
    if not rising[-1] > rising[0]:
        return uniform(value[0], value[0])
    return Curve(value, (rising - rising[0]) / (rising[-1] - rising[0]))


def _bell_cdf(kind: str, score: NDArray) -> NDArray:
    """The CDF up to an offset and a factor, also where the range lies far out in one tail."""
    if score[0] < 0 < score[-1]:
        if kind == "gaussian":
            return erf(score / math.sqrt(2))
        return -np.sign(score) * np.expm1(-math.sqrt(2) * np.abs(score))
    log_tail = log_ndtr(-np.abs(score)) if kind == "gaussian" else -math.sqrt(2) * np.abs(score)
    return np.expm1(log_tail - log_tail.max()) * (-1 if score[0] >= 0 else 1)


def noise(std: float) -> Curve:
    """A Gaussian error of mean 0."""
    return cdf_curve(Distribution("gaussian", -7.0, 7.0, std=1.0)).scaled(std)


@lru_cache(maxsize=64)
def cdf_curve_of_sum(first: Distribution, second: Distribution) -> Curve:
    """φ = φ̄ + deviation as one random quantity, which saves the cubature a dimension."""
    one, other = cdf_curve(first), cdf_curve(second)
    if not (one.random and other.random):
        moving, still = (one, other) if one.random else (other, one)
        return moving.scaled(1, -still.value[0])
    step = (np.ptp(one.value) + np.ptp(other.value)) / STEPS
    masses, start = [], 0.0
    for curve in (one, other):
        count = math.ceil(np.ptp(curve.value) / step)
        edges = (curve.value[0] + curve.value[-1]) / 2 + step * (np.arange(count + 1) - count / 2)
        inner = np.interp(edges[1:-1], curve.value, curve.chance)
        masses.append(np.diff(inner, prepend=0, append=1))
        start += edges[0]
    chance = np.concatenate([[0], np.cumsum(np.convolve(*masses))])
    value = start + step * (np.arange(len(chance)) + 0.5)
    value[[0, -1]] = one.value[[0, -1]] + other.value[[0, -1]]
    return Curve(value, chance / chance[-1])


class Axis(NamedTuple):
    """One quantity's map.

    A *position* runs from 0 to 1 along the curve, and is nearly its CDF. Without a focus the
    points are uniform in it.
    """

    steps: NDArray  # By [step, 3]: the first value, its growth with each low bit, and the weight.
    position: NDArray  # Of the middle of each step.
    even: tuple[float, float] | None  # The range, where it is all that is needed: weights are 1.


def build_axis(curve: Curve, focus: NDArray | None = None) -> Axis:
    """`focus` is the points' relative density, in equal parts of the position."""
    even = (curve.value - curve.value[0]) / np.ptp(curve.value)
    along = (1 - _EVEN_SHARE) * curve.chance + _EVEN_SHARE * even
    ends = np.linspace(0, 1, STEPS + 1)
    if focus is not None:
        reached = np.concatenate([[0], np.cumsum(focus)])
        ends = np.interp(ends, reached / reached[-1], np.linspace(0, 1, len(reached)))
    value, chance = (np.interp(ends, along, each) for each in curve)
    slope, weight = np.diff(value) / (1 << STEP_BITS), np.maximum(np.diff(chance), 0) * STEPS
    steps = np.stack([value[:-1], slope, weight], axis=1)
    plain = (value[0], value[-1]) if focus is None and len(curve.value) == 2 else None
    return Axis(steps.astype(np.float32), (ends[1:] + ends[:-1]) / 2, plain)


def values_at(axes: list[Axis], points: Net, span: range) -> tuple[NDArray, NDArray]:
    """The values by [axis, point], and each point's weight. `span` is whole blocks of points."""
    values = np.empty((len(axes), len(span)), np.float32)
    weight = np.ones(len(span), np.float32)
    for index, axis in enumerate(axes):
        high = points.high[index, span.start // BLOCK : span.stop // BLOCK]
        if axis.even:
            start, step = np.array([axis.even[0], np.ptp(axis.even) / (1 << BITS)], np.float32)
            _spread_evenly(start, step, points.low[index], high, values[index])
        else:
            _look_up(axis.steps.ravel(), points.low[index], high, values[index], weight)
    return values, weight


@kernel
def _spread_evenly(start: float, step: float, low: NDArray, high: NDArray, out: NDArray) -> None:
    for block in range(len(high)):
        own, part = high[block], out[block * BLOCK :]
        for i in range(BLOCK):
            part[i] = start + step * np.float32(np.int32(low[i] ^ own))


@kernel
def _look_up(steps: NDArray, low: NDArray, high: NDArray, out: NDArray, weight: NDArray) -> None:
    for block in range(len(high)):
        own, part, weights = high[block], out[block * BLOCK :], weight[block * BLOCK :]
        for i in range(BLOCK):
            whole = np.uint32(low[i] ^ own)
            step = np.uint64(3 * (whole >> STEP_BITS))
            within = np.float32(np.int32(whole & ((1 << STEP_BITS) - 1)))
            part[i] = steps[step] + within * steps[step + np.uint64(1)]
            weights[i] *= steps[step + np.uint64(2)]
