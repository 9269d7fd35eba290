"""The chance that a receiver at one distance has the LED within a cone θ ≤ c about its normal.

With the LED at the bearing α, a receiver of tilt ψ and heading ω has

    cos θ = cos α·cos ψ + sin α·sin ψ·cos ω

Below |ψ| = |α − c| it is inside at every heading if c > α, and else at none. Above |ψ| = α + c it
is inside at none. Between the two, θ passes c at the heading ω*, an arccosine that is computed as

    tan²(ω*/2) = |(t − t₁)·(t − t₂) / ((t + t₁)·(t + t₂))|,  t, t₁, t₂ = tan(½·(ψ, α − c, α + c))

Headings below ω* are inside if ψ > 0, and outside if not. Their share is min(ω*/W, 1), for a
heading that is uniform within ±W, and it is integrated over the distribution of ψ. Angles are in
radians.

That integral has a fixed rule whose nodes move smoothly with c. So does its error, which therefore
cancels in the difference of two cones, and a thin band keeps its digits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel
from vlcnoma.solvers.quadrature.gauss_rules import gauss
from vlcnoma.solvers.quadrature.piecewise import (
    ANCHOR,
    FIRST,
    LEFT,
    SCALE,
    density_terms,
    piece_at,
    split_cdfs,
)

_NODES, _WEIGHTS = gauss(8)
_NARROWEST = 1e-9  # A narrower distribution of the tilt counts as one point.
_TERMS = 10  # Of a density's polynomial.
# atan(z)/z for 0 ≤ z ≤ 1 in powers of z², highest first, to 1e-13. Libm's would not vectorise.
_ATAN = (
    Chebyshev.interpolate(lambda x: np.arctan(np.sqrt(x)) / np.sqrt(x), 15, (0, 1))
    .convert(kind=Polynomial)
    .coef[::-1]
    .copy()
)

# The queue holds segments of the integrals over ψ, by [one of these rows, segment], until there
# are enough for a vector loop. On a segment, ψ = END + SIGN·u², with u from U to U + WIDTH, which
# makes the square root of ω* at END smooth.
_OWNER, _END, _SIGN, _U, _WIDTH, _T1, _T2, _ANCHOR, _SCALE, _INSIDE, _OUTSIDE, _DENSITY = range(12)
_SIZE = 160


class Sides(NamedTuple):
    """P(θ ≤ c) and P(θ > c). Each is computed for itself, and keeps its digits when it is small."""

    inside: NDArray
    outside: NDArray


def sides(tilt: NDArray, spread: float, bearing: NDArray, cone: NDArray) -> Sides:
    """For the table of ψ, the heading's spread W, and 1-D arrays of α and c in [0, π/2]."""
    if spread == 0:
        return _between(tilt, bearing - cone, bearing + cone)
    if tilt[-1, LEFT] - tilt[0, LEFT] < _NARROWEST:
        return _at_one_tilt(tilt[[0, -1], LEFT].mean(), spread, bearing, cone)
    near, far = np.abs(bearing - cone), bearing + cone
    core, rim = _between(tilt, -near, near).inside, _between(tilt, -far, far).outside
    out = np.stack([core * (cone > bearing), core * (cone <= bearing) + rim])
    terms = np.zeros((len(tilt) - 1, _TERMS))
    terms[:, : tilt.shape[1] - FIRST - 1] = density_terms(tilt)
    tangents = np.tan((bearing - cone) / 2), np.tan(far / 2)
    asked = np.column_stack([near, far, *tangents, *_at_widest_heading(spread, bearing, cone)])
    _add_rings(tilt, terms, spread, asked, np.empty((_DENSITY + _TERMS, _SIZE)), out)
    return Sides(*out)


def _between(table: NDArray, low: NDArray, high: NDArray) -> Sides:
    """The chances of low < Z ≤ high, and of the rest."""
    whole, part = split_cdfs(table, np.stack([low, high]))
    whole, part = whole[1] - whole[0], part[1] - part[0]
    return Sides(np.maximum(whole + part, 0), np.maximum(1 - whole - part, 0))


def _at_one_tilt(tilt: float, spread: float, bearing: NDArray, cone: NDArray) -> Sides:
    least, most = np.abs(bearing - tilt), np.abs(bearing + tilt)  # θ at ω = 0 and at ω = π.
    start = np.sin((cone - least) / 2) * np.sin((cone + least) / 2)
    stop = np.sin((most - cone) / 2) * np.sin((most + cone) / 2)
    crossed = 2 * np.arctan2(np.sqrt(np.abs(start)), np.sqrt(np.abs(stop)))
    first = np.where(start * stop > 0, np.minimum(crossed / spread, 1), 1.0)
    # `first` is the share of headings that are on the same side as ω = 0.
    facing = np.where(start == 0, most <= cone, start > 0)
    return Sides(np.where(facing, first, 1 - first), np.where(facing, 1 - first, first))


def _at_widest_heading(spread: float, bearing: NDArray, cone: NDArray) -> tuple[NDArray, NDArray]:
    """The two tilts with ω* = W, where min(ω*/W, 1) has a kink; NaN if there are none."""
    if spread >= math.pi:
        return np.full(len(cone), np.nan), np.full(len(cone), np.nan)
    sin, aside = np.sin(cone), np.sin(bearing) * math.sin(spread)
    middle = np.arctan2(np.sin(bearing) * math.cos(spread), np.cos(bearing))
    with np.errstate(invalid="ignore"):
        half = np.arctan2(np.sqrt((sin - aside) * (sin + aside)), np.cos(cone))
    return middle - half, middle + half


@kernel
def _add_rings(
    tilt: NDArray, terms: NDArray, spread: float, asked: NDArray, queue: NDArray, out: NDArray
) -> None:
    """Add to `out`, by [inside or outside, cone], the part of |α − c| < |ψ| < α + c.

    That is two ranges of ψ. Each is walked from both of its ends to its middle, in segments that
    stop at the distribution's knots and at the kinks.
    """
    queued = 0
    for walk in range(4 * len(asked)):
        index, side, from_far = walk >> 2, 1.0 - (walk & 2), walk & 1
        near, far = asked[index, 0], asked[index, 1]
        end, sign = side * asked[index, from_far], -side if from_far else side
        # x = |ψ − end|. ω* is singular at ψ = 0 and ±π too, so segments grow away from those.
        lowest, highest = sign * (tilt[0, LEFT] - end), sign * (tilt[-1, LEFT] - end)
        x, last = max(min(lowest, highest), 0.0), min(max(lowest, highest), (far - near) / 2)
        graded = 1.5 * (math.pi - far if from_far else near) + 1e-9
        piece = piece_at(tilt, end + sign * x) if x < last else 0
        while x < last:
            knot = sign * (tilt[piece + (sign > 0), LEFT] - end)
            while graded <= x:
                graded *= 9.0
            stop = min(min(knot, last), graded)
            for column in range(4, 6):
                kink = sign * (asked[index, column] - end)
                if x < kink < stop:
                    stop = kink
            if stop > x:
                queue[_OWNER, queued], queue[_END, queued] = index, end
                queue[_SIGN, queued], queue[_U, queued] = sign, math.sqrt(x)
                queue[_WIDTH, queued] = (stop - x) / (math.sqrt(stop) + math.sqrt(x))
                queue[_T1, queued], queue[_T2, queued] = asked[index, 2], asked[index, 3]
                queue[_ANCHOR, queued] = tilt[piece, ANCHOR]
                queue[_SCALE, queued] = tilt[piece, SCALE]
                for term in range(_TERMS):
                    queue[_DENSITY + term, queued] = terms[piece, term]
                x, queued = stop, queued + 1
                if queued == _SIZE:
                    queued = _empty(queue, queued, spread, out)
            if knot <= x:
                piece += 1 if sign > 0 else -1
    _empty(queue, queued, spread, out)


@device
def _empty(queue: NDArray, queued: int, spread: float, out: NDArray) -> int:
    """Integrate the queued segments, and add each to its cone. Returns how many are left: 0."""
    for k in range(queued):
        queue[_INSIDE, k] = queue[_OUTSIDE, k] = 0.0
    for node in range(len(_NODES)):
        place, weight, per_spread = _NODES[node], 2 * _WEIGHTS[node], 1 / spread
        for k in range(queued):
            u = queue[_U, k] + queue[_WIDTH, k] * place
            tilt = queue[_END, k] + queue[_SIGN, k] * u * u
            s, density = (tilt - queue[_ANCHOR, k]) * queue[_SCALE, k], 0.0
            for term in range(_TERMS):
                density = density * s + queue[_DENSITY + _TERMS - 1 - term, k]
            first = min(_crossed(tilt, queue[_T1, k], queue[_T2, k]) * per_spread, 1.0)
            mass = weight * queue[_WIDTH, k] * u * density
            queue[_INSIDE, k] += mass * (first if tilt > 0 else 1 - first)
            queue[_OUTSIDE, k] += mass * (1 - first if tilt > 0 else first)
    for k in range(queued):
        out[0, int(queue[_OWNER, k])] += queue[_INSIDE, k]
        out[1, int(queue[_OWNER, k])] += queue[_OUTSIDE, k]
    return 0


@inline
def _crossed(tilt: float, t1: float, t2: float) -> float:
    """ω*, by the formula at the top."""
    # tan(ψ/2) = rise/run, by ten terms of Lambert's continued fraction.
    x = tilt * tilt / 4
    rise = tilt / 2 * (654729075.0 + x * (-91891800.0 + x * (2837835.0 + x * (55.0 * x - 25740.0))))
    run = 654729075.0 + x * (-310134825.0 + x * (18918900.0 + x * (-315315.0 + x * (1485.0 - x))))
    above = abs((rise - t1 * run) * (rise - t2 * run))
    below = abs((rise + t1 * run) * (rise + t2 * run))
    square, series = min(above, below) / (max(above, below) + 1e-290), 0.0
    for term in range(len(_ATAN)):
        series = series * square + _ATAN[term]
    angle = 2 * math.sqrt(square) * series
    return angle if above < below else math.pi - angle
