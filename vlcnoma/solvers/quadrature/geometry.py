"""How the gain varies with distance, which tells where integrands have kinks.

Distances are r = d/ℓ, and the LED's *bearing* from the vertical is α = atan r. A receiver with
the tilt ψ toward the LED has θ = α − ψ, and the relative gain g = cos θ·cos^power α, where
power = m + 2. A level is a value of ln g. Angles are in radians.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel

STACK = 48  # The deepest halving of a panel.


@device
def insert(cuts: NDArray, count: int, value: float) -> int:
    """Add a value to the sorted `cuts[:count]` if it lies between their ends. Returns the count."""
    if not cuts[0] < value < cuts[count - 1]:
        return count
    place = count
    while cuts[place - 1] > value:
        cuts[place] = cuts[place - 1]
        place -= 1
    cuts[place] = value
    return count + 1


@inline
def log_path(power: float, r: float) -> float:
    """ln g of a receiver at r that faces the LED."""
    return -power / 2 * math.log1p(r * r)


@device
def reach(power: float, level: float) -> float:
    """The r at which `log_path` has fallen to `level`."""
    return math.sqrt(math.expm1(min(max(-2 * level / power, 0.0), 600.0)))


@device
def cone(level: float) -> float:
    """The angle whose cosine has this logarithm; 0 if there is none."""
    if level >= 0:
        return 0.0
    if level < -0.01:
        return math.acos(math.exp(level))
    return 2 * math.asin(math.sqrt(-math.expm1(level) / 2))


@inline
def log_gain_at(power: float, r: float, tilt: float) -> float:
    """ln g of a receiver at r with this tilt, whatever its field of view."""
    facing = (math.cos(tilt) + r * math.sin(tilt)) / math.sqrt(1 + r * r)
    return math.log(max(facing, 1e-300)) + log_path(power, r)


@device
def best_distance(power: float, tilt: float) -> float:
    """The r ≥ 0 at which a receiver with this tilt has most gain."""
    sin, cos = math.sin(tilt), math.cos(tilt)
    if sin <= 0:
        return 0.0
    linear = (power + 1) * cos
    root = math.sqrt(linear**2 + 4 * power * sin**2)
    return 2 * sin / (linear + root) if linear > 0 else (root - linear) / (2 * power * sin)


@device
def crossing(power: float, tilt: float, level: float, above: float, below: float) -> float:
    """The r between `above` and `below` where the gain at this tilt passes the level, or NaN.

    The gain must be monotonic there: pass `best_distance` or a point on one side of it.
    """
    if not log_gain_at(power, above, tilt) > level > log_gain_at(power, below, tilt):
        return math.nan
    sin, cos = math.sin(tilt), math.cos(tilt)
    r = below
    for _ in range(100):
        # Newton's method on cos ψ + r sin ψ = e^level·(1 + r²)^((power + 1)/2), in a bracket.
        needed = math.exp(min(level - log_path(power + 1, r), 700.0))
        if cos + r * sin > needed:
            above = r
        else:
            below = r
        step = (cos + r * sin - needed) / (sin - needed * (power + 1) * r / (1 + r * r))
        if abs(step) <= 4e-16 * (r + 1e-3):
            break
        r -= step
        if not min(above, below) < r < max(above, below) or needed > 3 * (1 + r):
            r = (above + below) / 2
    return r


def reaches(power: float, levels: NDArray) -> NDArray:
    """`reach` for arrays."""
    return np.sqrt(np.expm1(np.clip(-2 * levels / power, 0.0, 600.0)))


def cones(power: float, r: NDArray, levels: NDArray) -> NDArray:
    """The θ below which a receiver at r exceeds a level: acos(e^level/cos^power α), or else 0."""
    log_cos = np.minimum(levels + power / 2 * np.log1p(r * r), 0.0)
    return np.arctan2(np.sqrt(-np.expm1(2 * log_cos)), np.exp(log_cos))


def crossings(
    power: float, tilts: NDArray, levels: NDArray, near: NDArray, far: NDArray
) -> NDArray:
    """The r in (near, far) at which the gain at a tilt passes a level, or NaN.

    The arguments broadcast. A last axis holds the crossings before and after the gain's peak.
    """
    asked = np.stack(np.broadcast_arrays(tilts, levels, near, far), axis=-1)
    out = np.full((*asked.shape[:-1], 2), np.nan)
    _crossings(power, asked.ravel(), out.reshape(-1))
    return out


@kernel
def _crossings(power: float, asked: NDArray, out: NDArray) -> None:
    for index in range(len(out)):
        row = index // 2 * 4
        tilt, level, near, far = asked[row], asked[row + 1], asked[row + 2], asked[row + 3]
        if near < far:
            best = min(max(best_distance(power, tilt), near), far)
            out[index] = crossing(power, tilt, level, best, far if index % 2 else near)
