"""Gauss–Kronrod rules, and the geometry that tells where integrands have kinks."""

import math

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from vlcnoma.jit import device, inline

STACK = 48  # The deepest halving of a panel.


def kronrod(size: int) -> tuple[NDArray, NDArray, NDArray]:
    """The 2·size + 1 nodes on [0, 1], their weights, and those less the embedded Gauss rule's."""
    gauss, gauss_weights = legendre.leggauss(size)
    x, w = legendre.leggauss(2 * size + 2)
    basis = legendre.legvander(x, size + 1)
    # The added nodes are the roots of the polynomial orthogonal to P_size times all lower ones.
    moments = (basis[:, : size + 1].T * w * basis[:, size]) @ basis
    stieltjes = np.append(np.linalg.solve(moments[:, :-1], -moments[:, -1]), 1)
    nodes = np.sort(np.concatenate([gauss, legendre.legroots(stieltjes).real]))
    weights = np.linalg.solve(legendre.legvander(nodes, 2 * size).T, np.eye(2 * size + 1)[0])
    errors = weights.copy()
    errors[1::2] -= gauss_weights / 2
    return (nodes + 1) / 2, weights, errors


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
