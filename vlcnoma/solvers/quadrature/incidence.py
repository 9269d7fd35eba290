"""`mean_angle`: the inner integral, over the mean incidence t = θ̄ of the users at one distance.

At the bearing α and path gain P, such a user has the key y = ln(P·cos t). It fails unless its true
incidence t − deviation is within ±c. With f the density of ψ̄ and D the deviation's CDF,

    H_r(α, c) = ∫ f(α − t)·(1 − D(t + c) + D(t − c))·B_r(y) dt,   |t| ≤ Θ, in radians

B_r is a polynomial on each cell of keys (`rank_weights.py`). So the kernel adds up, for each cell,
the moments of x under the rest of the integrand, and the ranks enter once for a whole panel.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.gauss_rules import gauss_rules
from vlcnoma.solvers.quadrature.piecewise import ANCHOR, FIRST, LEFT, SCALE, UPPER, density_terms
from vlcnoma.solvers.quadrature.rank_weights import TERMS, Cells

_NODES, _WEIGHTS = gauss_rules(7)
# A segment gets one more node than 2 for each of these that its difficulty exceeds.
_DIFFICULTIES = np.array([0.03, 0.25, 0.8, 1.6, 3.0])
_RIGHT = math.pi / 2
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1)])
_BEND = UPPER  # The column of `Pieces` that says how fast a piece bends, per radian.


class Pieces(NamedTuple):
    """Piecewise polynomials by [t > 0 or t < 0, piece, column], with the columns of a table.

    They are mirrored for each side so that their arguments rise with |t|.
    """

    mean_density: NDArray  # Of |t| − α where t > 0, and of |t| + α where t < 0.
    deviation_cdf: NDArray  # With a constant piece beyond each end.


def polynomial_pieces(distributions: Distributions) -> Pieces:
    cdf = distributions.deviation[:-1, FIRST:].copy()
    cdf[:, 0] += distributions.deviation[:-1, UPPER]
    one = np.eye(cdf.shape[1])[0]
    rising, falling = (
        _pieces(distributions.deviation, cdf, 1),
        _pieces(distributions.deviation, one - cdf, -1),
    )
    padded = np.zeros((2, len(rising) + 2, rising.shape[1]))
    padded[:, 1:-1] = rising, falling
    padded[:, [0, -1], LEFT], padded[:, -2, FIRST] = (-np.inf, np.inf), 1
    density = density_terms(distributions.mean)
    return Pieces(
        np.stack([_pieces(distributions.mean, density, sign) for sign in (-1, 1)]), padded
    )


def _pieces(table: NDArray, terms: NDArray, sign: int) -> NDArray:
    """These polynomials on the table's pieces, as functions of sign·z."""
    out = np.zeros((len(table), FIRST + terms.shape[1]))
    out[:, LEFT], out[:-1, FIRST:] = sign * table[::sign, LEFT], terms[::sign]
    out[:-1, [ANCHOR, SCALE]] = sign * table[:-1, [ANCHOR, SCALE]][::sign]
    out[:, _BEND] = np.abs(out[:, SCALE]) * (terms.shape[1] > 2)
    return out


class Nodes(NamedTuple):
    """Nodes of the outer integral, by [panel, node]."""

    bearing: NDArray
    log_path: NDArray
    cone: NDArray
    weight: NDArray  # In the integral,
    error_weight: NDArray  # and in the estimate of its error.


def integrate(
    pieces: Pieces, cells: Cells, half_fov: float, nodes: Nodes
) -> tuple[NDArray, NDArray]:
    """Σ weight·H_r by [panel, rank − 1], and the largest error of any rank by [panel]."""
    count, _, users = cells.terms.shape
    out = np.zeros((len(nodes.bearing), 2, users))
    # The cell of the highest key at each node, which is that of t = 0.
    top = np.searchsorted(cells.edges[1:-1], nodes.log_path)
    _integrate(*pieces, *cells, half_fov, np.stack(nodes), top, np.zeros((3, count, TERMS)), out)
    return out[:, 0], np.abs(out[:, 1]).max(axis=1)


@inline
def _polynomial(pieces: NDArray, side: int, piece: int, z: float) -> float:
    s, total = (z - pieces[side, piece, ANCHOR]) * pieces[side, piece, SCALE], 0.0
    for column in range(pieces.shape[2] - 1, FIRST - 1, -1):
        total = total * s + pieces[side, piece, column]
    return total


@kernel
def _integrate(
    mean: NDArray,
    deviation: NDArray,
    edges: NDArray,
    terms: NDArray,
    ranks: NDArray,
    half_fov: float,
    nodes: NDArray,
    top: NDArray,
    moments: NDArray,
    out: NDArray,
) -> None:
    """`moments` is by [of one node, of the panel, or of its error; cell; power], and is left 0."""
    last = deviation.shape[1] - 2
    for panel in range(len(top)):
        lowest, highest = len(edges), 0  # The cells that the panel has touched.
        for node in range(top.shape[1]):
            path, cone = nodes[1, panel, node], nodes[2, panel, node]
            first = least = top[panel, node]
            for side in range(2):
                shift = (2 * side - 1) * nodes[0, panel, node]
                # Walk up in |t|, by segments in which no piece or cell ends.
                t, end = mean[side, 0, LEFT] - shift, mean[side, -1, LEFT] - shift
                t, end = t if t > 0 else 0.0, end if end < half_fov else half_fov
                own = lower = upper = 0
                cell, leaves = first + 1, 0.0
                while t < end:
                    while mean[side, own + 1, LEFT] - shift <= t:
                        own += 1
                    while deviation[side, lower + 1, LEFT] + cone <= t:
                        lower += 1
                    while deviation[side, upper + 1, LEFT] - cone <= t:
                        upper += 1
                    stop = _least(mean[side, own + 1, LEFT] - shift, end)
                    stop = _least(deviation[side, lower + 1, LEFT] + cone, stop)
                    stop = _least(deviation[side, upper + 1, LEFT] - cone, stop)
                    if lower == 0 and upper == last:  # No deviation is large enough to fail.
                        t = stop
                        continue
                    if leaves <= t:
                        key = path + _log_cos(t) if leaves < t else np.inf
                        cell -= 1
                        while cell > 0 and edges[cell] > key:
                            cell -= 1
                        cos = math.exp(_least(edges[cell] - path, 0.0))
                        leaves = math.acos(cos) if cell > 0 else end
                        least = cell if cell < least else least
                    # ln cos t is singular at π/2, which segments approach by shrinking steps.
                    stop = _least(_least(leaves, stop), t + 0.6 * (_RIGHT - t) + 1e-3)
                    if stop <= t:
                        continue
                    middle = (edges[cell] + edges[cell + 1]) / 2
                    scale, width = 1 / (edges[cell + 1] - middle), stop - t
                    # The share of a cell or piece that it spans; y falls at the rate tan t.
                    bend = (1.5 + 0.4 * scale * stop) / (_RIGHT + 1e-3 - stop)
                    bend += deviation[side, lower, _BEND] + deviation[side, upper, _BEND]
                    difficulty, size = width * (bend + mean[side, own, _BEND]), 2
                    for index in range(len(_DIFFICULTIES)):
                        size += difficulty > _DIFFICULTIES[index]
                    for index in range(size):
                        at = t + width * _NODES[size, index]
                        x = (path + _log_cos(at) - middle) * scale
                        x = _least(x, 1.0) if x > -1 else -1.0
                        term = 1 - _polynomial(deviation, side, upper, at + cone)
                        term += _polynomial(deviation, side, lower, at - cone)
                        term *= width * _WEIGHTS[size, index]
                        term *= _polynomial(mean, side, own, at + shift)
                        for power in range(TERMS):
                            moments[0, cell, power] += term
                            term *= x
                    t = stop
            for cell in range(least, first + 1):
                for power in range(TERMS):
                    moments[1, cell, power] += nodes[3, panel, node] * moments[0, cell, power]
                    moments[2, cell, power] += nodes[4, panel, node] * moments[0, cell, power]
                    moments[0, cell, power] = 0.0
            lowest = least if least < lowest else lowest
            highest = first if first > highest else highest
        for cell in range(lowest, highest + 1):
            for row in range(2 * TERMS):
                which, power = row // TERMS, row % TERMS
                moment, moments[1 + which, cell, power] = moments[1 + which, cell, power], 0.0
                if moment != 0:
                    for rank in range(np.uintp(ranks[cell, 0]), np.uintp(ranks[cell, 1])):
                        out[panel, which, rank] += moment * terms[cell, power, rank]


@inline
def _least(a: float, b: float) -> float:
    return a if a < b else b


@inline
def _log_cos(t: float) -> float:
    """ln cos t for 0 ≤ t ≤ π/2, from the series of sin(π/2 − t). Libm's cos is slower."""
    rest, series = _RIGHT - t, 0.0
    for index in range(len(_SINE)):
        series = series * (rest * rest) + _SINE[index]
    return math.log(series * rest + 1e-30)
