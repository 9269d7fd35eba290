"""The integrals of `band.py` for receivers with a heading. `cone.py` has the chance at one r.

The integrand has a kink wherever the rim of a cone, θ = c(r) or an edge of the band, passes a
corner of the region that (ψ, ω) is drawn from, or touches its side ω = W.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.solvers.quadrature import panels
from vlcnoma.solvers.quadrature.band import (
    EVERYONE,
    FEW_USERS,
    Band,
    Integrals,
    band_integrals,
    rough_quantiles,
)
from vlcnoma.solvers.quadrature.cone import Sides, sides
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.geometry import cones, crossings, reaches
from vlcnoma.solvers.quadrature.piecewise import cdfs, densities

_LOOSER, _LOOSEST = 30, 2e-7  # The tolerance, beside the plane's: each node is an integral here.
_MOST_CORNERS = 12  # Measured distributions have more, but slight ones, which halving deals with.
_FLANKS = np.array([1e-7, 1e-3, 1 - 1e-3, 1 - 1e-7])  # Quantiles of the tilt.
_NARROW = 0.5  # Radians between the outer two.
_BATCH = 200_000  # Integrals times cuts times pieces of the tilt's CDF, between calls of `advance`.


def failing(
    distributions: Distributions,
    bands: Sequence[Band],
    thresholds: NDArray,
    limits: NDArray | None,
    beyond: bool,
    advance: Advance,
) -> NDArray:
    """As `integrals.failing`, for bands on the actual angle."""
    every = band_integrals(bands, thresholds)
    fixed = _fixed_cuts(distributions, bands[0].nearer + bands[0].farther + 1)
    out = np.empty((len(every.threshold), 1 if limits is None else len(limits)))
    size = max(
        _BATCH // ((len(fixed) + 8) * (len(distributions.coarse_tilt) + 8) + out.shape[1]), 1
    )
    for first in range(0, len(out), size):
        asked = every.pick(slice(first, first + size))
        out[first : first + size] = _integrate(distributions, asked, fixed, limits, beyond)
        advance(len(asked.threshold) / len(out))
    return out.reshape(len(thresholds), len(bands), -1).T


def _fixed_cuts(distributions: Distributions, users: int) -> NDArray:
    """Those of the distance's distribution, and some that leave no rank's peak hidden."""
    if users <= FEW_USERS:
        return distributions.distance_cuts
    # In asin √F, every rank has the standard deviation 1/(2√K).
    angles = np.linspace(0, np.pi / 2, math.ceil(0.4 * math.sqrt(users)) + 1)[1:-1]
    return np.union1d(
        distributions.distance_cuts, rough_quantiles(distributions.distance, np.sin(angles) ** 2)
    )


def _integrate(
    distributions: Distributions,
    asked: Integrals,
    fixed: NDArray,
    limits: NDArray | None,
    beyond: bool,
) -> NDArray:
    def integrand(owner: NDArray, r: NDArray) -> tuple[NDArray, NDArray]:
        return _integrand(distributions, asked.pick(owner[:, None]), r)

    cuts, tolerance = (
        _cuts(distributions, asked, fixed),
        min(_LOOSER * distributions.tolerance, _LOOSEST),
    )
    if limits is None:
        return panels.totals(integrand, cuts, tolerance)[:, None]
    if not beyond:
        return panels.up_to(integrand, cuts, limits, tolerance)
    mirrored = -cuts[:, ::-1], -limits[::-1]
    return panels.up_to(lambda owner, r: integrand(owner, -r), *mirrored, tolerance)[:, ::-1]


def _integrand(
    distributions: Distributions, asked: Integrals, r: NDArray
) -> tuple[NDArray, NDArray]:
    """w(r)·P(max(a, c(r)) < θ ≤ b | r), and its rounding error, by [panel, node]."""
    weight = densities(distributions.distance, r)
    if asked.log_scale.any():
        nearer = cdfs(distributions.distance, r)
        log_rank = asked.nearer * np.log(np.maximum(nearer, 1e-300)) + asked.log_scale
        log_rank += asked.farther * np.log(np.maximum(1 - nearer, 1e-300))
        weight *= np.exp(log_rank) * (log_rank > -100)
    inner = np.maximum(
        asked.inner,
        np.minimum(cones(distributions.power, r, asked.threshold), distributions.half_fov),
    )
    outer = np.broadcast_to(asked.outer, r.shape)
    used = ((inner < outer) & (weight > 0)).any(axis=1)
    both = _sides(distributions, np.tile(r[used], (2, 1)), np.vstack([inner[used], outer[used]]))
    (within_inner, within_outer), (past_inner, past_outer) = (np.split(side, 2) for side in both)
    # Of the two ways to take the difference, use the one with the smaller terms.
    chance, size = np.zeros((2, *r.shape))
    size[used] = np.minimum(within_outer, past_inner)
    chance[used] = np.where(
        within_outer < past_inner, within_outer - within_inner, past_inner - past_outer
    )
    return weight * np.maximum(chance, 0) * (inner < outer), 2e-15 * weight * np.sqrt(np.abs(size))


def _sides(distributions: Distributions, r: NDArray, cone: NDArray) -> Sides:
    """`sides` by [panel, node]. Many integrals share panels and cones; each is computed once."""
    inside = (cone == EVERYONE).astype(float)
    outside = 1 - inside
    rows = np.flatnonzero(((cone > 0) & (cone < EVERYONE)).any(axis=1))
    if len(rows):
        rows = rows[np.lexsort((r[rows, 0], r[rows, -1], cone[rows, 0]))]
        pairs = np.hstack([r[rows], cone[rows]])
        new = np.append(True, (pairs[1:] != pairs[:-1]).any(axis=1))
        first, copy = rows[new], np.cumsum(new) - 1
        found = sides(
            distributions.coarse_tilt,
            distributions.spread,
            np.arctan(r[first].ravel()),
            cone[first].ravel(),
        )
        inside[rows], outside[rows] = (side.reshape(len(first), -1)[copy] for side in found)
    return Sides(inside, outside)


def _cuts(distributions: Distributions, asked: Integrals, fixed: NDArray) -> NDArray:
    """The ascending distances at which the integrand is not smooth, by [integral, cut]."""
    power, threshold = distributions.power, asked.threshold[:, None]
    inner, widest = asked.inner[:, None], np.minimum(asked.outer, distributions.half_fov)[:, None]
    # Between these two distances, c(r) falls from the widest angle that counts to the narrowest.
    shrinks, edge = (
        np.clip(reaches(power, threshold - np.log(np.cos(angle))), fixed[0], fixed[-1])
        for angle in (widest, inner)
    )
    corners = _corners(distributions)
    bounded = asked.outer[:, None] < EVERYONE
    at_widest, at_inner = (
        _steady_kinks(distributions, corners, widest),
        _steady_kinks(distributions, corners, inner),
    )
    passes = crossings(power, corners.tilt, threshold - np.log(corners.cos), shrinks, edge)
    cuts = [
        np.broadcast_to(fixed, (len(threshold), len(fixed))),
        shrinks,
        edge,
        np.where(bounded, np.maximum(at_widest, shrinks), np.minimum(at_widest, shrinks)),
        np.where(inner > 0, np.maximum(at_inner, edge), np.nan),
        passes,
    ]
    if 0 < distributions.spread < math.pi:
        cuts.append(np.clip(_touches(power, distributions.spread, threshold), shrinks, edge))
    return np.sort(np.fmin(np.fmax(np.hstack(cuts), fixed[0]), fixed[-1]), axis=1)


class _Corners(NamedTuple):
    """Normals, each as the tilt of its shadow in the LED's plane: cos θ = cos·cos(α − tilt)."""

    tilt: NDArray
    cos: NDArray


def _corners(distributions: Distributions) -> _Corners:
    """The normals at the corners of the tilt's density, and at ψ = 0, with ω = 0 and with ω = W."""
    tilts = distributions.tilt_corners
    if len(tilts) > _MOST_CORNERS:
        tilts = np.append(
            tilts[[0, -1]], rough_quantiles(distributions.tilt, np.array([0.1, 0.5, 0.9]))
        )
    if len(distributions.tilt) > len(
        tilts
    ):  # The steep flanks of a narrow peak could hide between nodes.
        flanks = rough_quantiles(distributions.tilt, _FLANKS)
        tilts = np.append(tilts, flanks) if np.ptp(flanks) < _NARROW else tilts
    if distributions.spread and tilts.min() < 0 < tilts.max():
        tilts = np.append(tilts, 0.0)
    up, toward = (
        np.tile(np.cos(tilts), 2),
        np.outer([1, math.cos(distributions.spread)], np.sin(tilts)),
    )
    shadows = up + 1j * toward.ravel()
    shadows = shadows[np.unique(shadows.round(13), return_index=True)[1]]
    return _Corners(np.angle(shadows), np.abs(shadows))


def _steady_kinks(distributions: Distributions, corners: _Corners, cone: NDArray) -> NDArray:
    """The r at which cones of these fixed angles pass a corner or touch ω = W, or NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        aside = np.maximum(1 - corners.cos**2, 0).round(15)
        half = np.arctan2(np.sqrt(np.sin(cone) ** 2 - aside), np.cos(cone))
        touch = np.arcsin(np.sin(cone) / math.sin(distributions.spread))
    bearings = np.hstack([corners.tilt - half, corners.tilt + half, touch])
    return np.where((bearings > 0) & (bearings < np.pi / 2), np.tan(bearings), np.nan)


def _touches(power: float, spread: float, threshold: NDArray) -> NDArray:
    """The r at which the best tilt of the heading W just reaches the threshold.

    With y = ln cos²α that is power·y + ln(cos²W + sin²W·e^y) = 2·threshold, which is nearly linear.
    """
    y = 2 * np.minimum(threshold, 0) / power
    for _ in range(6):  # Newton's method.
        rising = math.sin(spread) ** 2 * np.exp(y)
        total = math.cos(spread) ** 2 + rising
        y = y - (power * y + np.log(total) - 2 * threshold) / (power + rising / total)
    return reaches(2.0, y)
