"""How the gain varies with distance, which tells where integrands have kinks.

Distances are r = d/ℓ, and the LED's *bearing* from the vertical is α = atan r. A receiver with
the tilt ψ toward the LED has θ = α − ψ, and the relative gain g = cos θ·cos^power α, where
power = m + 2. A threshold is a value of ln g. Angles are in radians.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel


def reaches(power: float, thresholds: NDArray) -> NDArray:
    """The r at which a receiver that faces the LED just meets it: cos^power α = e^threshold."""
    return np.sqrt(np.expm1(np.minimum(np.maximum(-2 * thresholds / power, 0.0), 600.0)))


def cones(power: float, r: NDArray, thresholds: NDArray) -> NDArray:
    """The θ below which a receiver at r exceeds it: acos(e^threshold/cos^power α), or else 0."""
    log_cos = np.minimum(thresholds + power / 2 * np.log1p(r * r), 0.0)
    return np.arctan2(np.sqrt(-np.expm1(2 * log_cos)), np.exp(log_cos))


def best_bearings(power: float, tilts: NDArray) -> NDArray:
    """The α at which each tilt has most gain: where tan(ψ − α) = power·tan α."""
    return (tilts - np.arcsin(np.sin(tilts) * ((power - 1) / (power + 1)))) / 2


def distances_at(bearings: NDArray) -> NDArray:
    """r = tan α, for any α: 0 below its range, and huge above it."""
    return np.tan(np.minimum(np.maximum(bearings, 0.0), np.pi / 2))


def crossings(
    power: float, tilts: NDArray, thresholds: NDArray, near: NDArray, far: NDArray
) -> NDArray:
    """The r in (near, far) at which the gain at each tilt passes a threshold, or NaN.

    The result is by [integral, crossing]: for each tilt one before the gain's peak, and one after
    it. `thresholds` broadcasts to [integral, tilt], and `near` and `far` are columns.
    """
    asked = np.empty((5, len(thresholds), len(tilts)))
    asked[0], asked[1], asked[2], asked[3] = tilts, thresholds, near, far
    asked[4] = np.minimum(np.maximum(distances_at(best_bearings(power, tilts)), near), far)
    out = np.empty((len(thresholds), 2 * len(tilts)))
    _crossings(power, asked.reshape(5, -1), out.reshape(-1))
    return out


@kernel
def _crossings(power: float, asked: NDArray, out: NDArray) -> None:
    """Newton's method on cos ψ + r·sin ψ = e^threshold·(1 + r²)^((power + 1)/2), in a bracket.

    The rows of `asked` are ψ, the threshold, the least and the greatest r, and the r of most gain.
    """
    for index in range(len(out)):
        pair, out[index] = index >> 1, np.nan
        above, below = asked[4, pair], asked[2 + (index & 1), pair]
        if above == below or asked[2, pair] >= asked[3, pair]:
            continue
        sin, cos, r = math.sin(asked[0, pair]), math.cos(asked[0, pair]), above
        for turn in range(100):
            log_needed = asked[1, pair] + (power + 1) / 2 * math.log1p(r * r)
            needed = math.exp(log_needed if log_needed < 700 else 700.0)
            excess = cos + r * sin - needed
            if turn < 2 and (excess <= 0 if turn == 0 else excess >= 0):
                break  # The first two turns try the ends, and the threshold is not between them.
            if turn == 0:
                r = below
                continue
            out[index] = r
            if excess > 0:
                above = r
            else:
                below = r
            step = excess / (sin - needed * (power + 1) * r / (1 + r * r))
            if abs(step) <= 4e-16 * (r + 1e-3):
                break
            r -= step
            if not (r - above) * (r - below) < 0 or needed > 3 * (1 + r):
                r = (above + below) / 2
