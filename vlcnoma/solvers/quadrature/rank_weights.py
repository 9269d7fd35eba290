"""`mean_angle`: the weight of each report for each rank, which is computed once for a scene.

A user's key is y = ln ḡ, and U(y) is its CDF among the eligible users. Rank r of K eligible users
has the key y with a density that is that of any one of them times

    B_r(y) = K·C(K − 1, r − 1)·U(y)^(r − 1)·(1 − U(y))^(K − r)

The keys are cut into cells, on each of which every B_r is a polynomial.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.solvers.quadrature.band import Band
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.geometry import best_bearings
from vlcnoma.solvers.quadrature.integrals import failing
from vlcnoma.solvers.quadrature.order_statistics import log_choose
from vlcnoma.solvers.quadrature.piecewise import LEFT
from vlcnoma.solvers.quadrature.thresholds import gain_range

TERMS = 8  # Of a cell's polynomials.
_NODES = chebyshev.chebpts2(TERMS)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, TERMS - 1))
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))[-2:] * [[0.25], [1]]
_WIDEST = 1.5  # A cell, in standard deviations of a rank.
_MOST_CELLS = 1500


class Cells(NamedTuple):
    """B_r as a polynomial in x, which runs from −1 to 1 across each cell."""

    edges: NDArray  # Ascending keys.
    terms: NDArray  # By [cell, power of x, rank − 1].
    ranks: NDArray  # By [cell, 2]: the range of rank − 1 outside which B_r is negligible.


def split_into_cells(
    distributions: Distributions, eligible: float, users: int, tolerance: float, advance: Advance
) -> Cells:
    """Halve cells until each is narrow, and its polynomials' error times its mass is small.

    The tilt in `distributions` is the mean one, and `eligible` is the chance that a user is
    eligible.
    """
    edges = key_kinks(distributions, distributions.distance[:, LEFT], distributions.tilt_corners)
    low, high, done = edges[:-1], edges[1:], []
    count = len(low)
    while len(low):
        keys = (low[:, None] * (1 - _NODES) + high[:, None] * (1 + _NODES)) / 2
        thresholds, index = np.unique(keys, return_inverse=True)
        below = failing(
            distributions, [Band(0.0, distributions.half_fov)], thresholds, advance=advance
        )[0, 0]
        shares = np.clip(below / eligible, 0, 1)[index]
        # In asin √U, every rank has the standard deviation 1/(2√K).
        span = 2 * math.sqrt(users) * np.ptp(np.arcsin(np.sqrt(shares)), axis=1)
        weights = _rank_weights(shares, users)
        error = np.abs(_TO_LAST_TERMS @ weights).sum(axis=1).max(axis=1) * np.ptp(shares, axis=1)
        poor = (span > _WIDEST) | ((error > tolerance) & (count < _MOST_CELLS))
        poor &= high - low > 1e-13 * (1 + np.abs(low))
        done.append((low[~poor], weights[~poor]))
        parts = np.clip(np.ceil(span[poor] / _WIDEST), 2, 8).astype(int)
        low, high = _split(low[poor], high[poor], parts)
        count += len(low) - len(parts)
    low, weights = map(np.concatenate, zip(*done, strict=True))
    order = np.argsort(low)
    matters = weights.max(axis=1)[order] > 1e-30
    ranks = np.column_stack([matters.argmax(axis=1), users - matters[:, ::-1].argmax(axis=1)])
    return Cells(np.append(low[order], edges[-1]), _TO_POWERS @ weights[order], ranks)


def _split(low: NDArray, high: NDArray, parts: NDArray) -> tuple[NDArray, NDArray]:
    """The ends of so many equal parts of each cell."""
    cell = np.repeat(np.arange(len(parts)), parts)
    place = np.arange(len(cell)) - (np.cumsum(parts) - parts)[cell]
    shares = np.stack([place, place + 1]) / parts[cell]
    starts, stops = low[cell] * (1 - shares) + high[cell] * shares
    return starts, stops


def _rank_weights(shares: NDArray, users: int) -> NDArray:
    """B_r at these values of U, with the rank as a last axis."""
    weaker, shares = np.arange(users), shares[..., None]
    logs = log_choose(users - 1) + weaker * np.log(np.maximum(shares, 1e-300))
    logs += weaker[::-1] * np.log(np.maximum(1 - shares, 1e-300))
    return users * np.exp(np.maximum(logs, -100))


def key_kinks(distributions: Distributions, distances: NDArray, steps: NDArray) -> NDArray:
    """The keys at the corners of the eligible region in (α, θ̄), where U is not smooth.

    It is not smooth either where a curve of equal key touches a line along which a density steps:
    at these distances and at these mean tilts, which ascend and include the ends of their
    distributions.
    """
    power, half_fov = distributions.power, distributions.half_fov
    knots = np.arctan(distances)
    nearest, farthest, tilts = knots[0], knots[-1], steps[[0, -1]]
    corners = [(end, t) for end in (nearest, farthest) for t in (-half_fov, half_fov)]
    corners += [(bearing, 0) for bearing in knots]
    for tilt in tilts:
        bearings = nearest, farthest, tilt - half_fov, tilt + half_fov
        corners += [(bearing, bearing - tilt) for bearing in bearings]
    best = best_bearings(power, steps)
    bearing, t = np.vstack([corners, np.column_stack([best, best - steps])]).T
    inside = (np.abs(t) <= half_fov + 1e-14) & (nearest <= bearing) & (bearing <= farthest)
    inside &= np.abs(bearing - t - tilts.mean()) <= np.ptp(tilts) / 2 + 1e-14
    keys = power * np.log(np.cos(bearing[inside])) + np.log(np.maximum(np.cos(t[inside]), 1e-11))
    keys = np.unique(np.concatenate([keys, gain_range(distributions)]))
    return keys[np.diff(keys, prepend=-np.inf) > 1e-13]
