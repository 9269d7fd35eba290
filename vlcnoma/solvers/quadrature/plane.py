"""The integrals of `band.py` in the paper's plane, where θ = α − ψ.

NumPy finds the integrand's kinks, and a kernel integrates over the panels between them.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.model.question import Advance
from vlcnoma.solvers.quadrature.band import (
    FEW_USERS,
    Band,
    Integrals,
    band_integrals,
    rough_quantiles,
)
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.gauss_rules import kronrod
from vlcnoma.solvers.quadrature.geometry import crossings, distances_at, reaches
from vlcnoma.solvers.quadrature.piecewise import LEFT, density, joint_tail, mass, split_cdf

_NODES, _WEIGHTS, _ERRORS = kronrod(7)
_DEEPEST, _MOST_HALVINGS = 48, 200  # For one panel.
_BATCH = 100_000  # Panels times the work at a node, between calls of `advance`.


def failing(
    distributions: Distributions,
    bands: Sequence[Band],
    thresholds: NDArray,
    limits: NDArray | None,
    beyond: bool,
    advance: Advance,
) -> NDArray:
    """As `integrals.failing`."""
    on_mean, every = bands[0].on_mean, band_integrals(bands, thresholds)
    out = np.empty((len(every.threshold), 1 if limits is None else len(limits)))
    work = len(distributions.distance_cuts) + 3 * len(distributions.tilt_kinks) + out.shape[1]
    size = max(
        _BATCH
        // (work * (len(distributions.mean) + len(distributions.deviation) if on_mean else 1)),
        1,
    )
    for first in range(0, len(out), size):
        rows = slice(first, first + size)
        asked = every.pick(rows)
        cuts = _cuts(distributions, asked, on_mean)
        if limits is None:
            out[rows, 0] = _over(distributions, asked, on_mean, cuts[:, :-1], cuts[:, 1:]).cumsum(
                1
            )[:, -1]
        else:
            out[rows] = _to_limits(distributions, asked, on_mean, cuts, limits, beyond)
        advance(len(cuts) / len(out))
    return out.reshape(len(thresholds), len(bands), -1).T


def _to_limits(
    distributions: Distributions,
    asked: Integrals,
    on_mean: bool,
    cuts: NDArray,
    limits: NDArray,
    beyond: bool,
) -> NDArray:
    """By [integral, limit]. Whole panels are shared, so a limit adds only a part of one."""
    limits = np.minimum(np.maximum(limits, cuts[0, 0]), cuts[0, -1])
    passed = np.greater_equal if beyond else np.less_equal
    cuts = cuts[:, ::-1] if beyond else cuts  # In the order of integration.
    whole = passed(cuts[:, None, 1:], limits[:, None]).sum(axis=-1)
    rows, count = np.arange(len(cuts))[:, None], cuts.shape[1] - 1
    needed = passed(cuts[:, 1:], limits[0 if beyond else -1])
    begins, ends = np.empty((2, len(cuts), count + len(limits)))
    begins[:, :count], begins[:, count:] = cuts[:, :-1], cuts[rows, whole]
    ends[:, :count], ends[:, count:] = np.where(needed, cuts[:, 1:], cuts[:, :-1]), limits
    values = _over(distributions, asked, on_mean, *((ends, begins) if beyond else (begins, ends)))
    sums = np.zeros(cuts.shape)
    values[:, :count].cumsum(axis=1, out=sums[:, 1:])
    return sums[rows, whole] + values[:, count:]


def _cuts(distributions: Distributions, asked: Integrals, on_mean: bool) -> NDArray:
    """The ascending distances at which the integrand is not smooth, by [integral, cut]."""
    power, half_fov, tilts = distributions.power, distributions.half_fov, distributions.tilt_kinks
    threshold, nearest, farthest = (
        asked.threshold[:, None],
        distributions.distance[0, LEFT],
        distributions.distance[-1, LEFT],
    )
    count, zero = len(threshold), np.zeros(threshold.shape)
    sides = np.array([asked.inner, asked.outer, -asked.inner, -asked.outer]).T[..., None]
    # An edge of the band, or of the view, meets a kink in the density of the angle that it limits.
    at_band = (sides + (distributions.mean[:, LEFT] if on_mean else tilts)) * (sides != 0)
    bearings = [at_band.reshape(count, -1), zero + (tilts - half_fov), zero + (tilts + half_fov)]
    # c(r) leaves Θ, reaches 0, or meets an edge of the band.
    edges = np.abs(sides - distributions.deviation[:, LEFT] if on_mean else sides[:, :2])
    angles = np.concatenate([zero + half_fov, zero, edges.reshape(count, -1)], axis=1)
    meets = reaches(power, threshold - np.log(np.cos(np.minimum(angles, half_fov))))
    # While it falls, it meets the kinks of the tilt's distribution.
    falling = np.maximum(meets[:, :1], nearest), np.minimum(meets[:, 1:2], farthest)
    every = [
        distances_at(np.concatenate(bearings, axis=1)),
        meets,
        crossings(power, tilts, threshold, *falling),
        zero + distributions.distance_cuts,
    ]
    if asked.nearer[0] + asked.farther[0] >= FEW_USERS:
        every.append(_around_ranks(distributions.distance, asked))
    cuts = np.concatenate(every, axis=1)
    cuts = np.where((cuts > nearest) & (cuts < farthest), cuts, farthest)
    cuts.sort(axis=1)
    return np.concatenate([zero + nearest, cuts[:, : cuts.argmax(axis=1).max() + 1]], axis=1)


def _around_ranks(distance: NDArray, asked: Integrals) -> NDArray:
    """Cuts that show the integrator a rank's narrow peak, in which F(r) follows Beta(a, b)."""
    a, b = asked.nearer[:, None] + 1, asked.farther[:, None] + 1
    spread = np.sqrt(a * b / (a + b + 1)) / (a + b)
    return rough_quantiles(distance, a / (a + b) + spread * np.array([-12, -4, 0, 4, 12]))


def _over(
    distributions: Distributions, asked: Integrals, on_mean: bool, starts: NDArray, stops: NDArray
) -> NDArray:
    """The integrals over these panels, by [integral, panel]."""
    out = np.zeros(starts.shape)
    rows, ends = (
        np.array([*asked, reaches(distributions.power, asked.threshold)]),
        np.array([starts, stops]),
    )
    rest = (
        distributions.power,
        distributions.half_fov,
        distributions.tolerance,
        rows,
        ends,
        out,
        np.empty(_DEEPEST),
    )
    if on_mean:
        _panels_on_mean(distributions.distance, distributions.mean, distributions.deviation, *rest)
    else:
        _panels_on_actual(distributions.distance, distributions.tilt, None, *rest)
    return out


def _panels(
    distance: NDArray,
    banded: NDArray,
    deviation: NDArray | None,
    power: float,
    half_fov: float,
    tolerance: float,
    asked: NDArray,
    ends: NDArray,
    out: NDArray,
    stack: NDArray,
) -> None:
    """Integrate over each panel, halving it until the Gauss and Kronrod rules agree.

    `banded` is the distribution of the tilt that the band is on; with a `deviation`, that is the
    mean one. `asked` has the fields of `Integrals` as rows, and last the r at which c(r) reaches 0.
    """
    for index in range(out.size):
        row, panel = index // out.shape[1], index % out.shape[1]
        start, stop = ends[0, row, panel], ends[1, row, panel]
        if stop - start <= 1e-14 * stop:
            continue
        inner, outer, nearer, farther = asked[0, row], asked[1, row], asked[2, row], asked[3, row]
        log_scale, threshold, edge = asked[4, row], asked[5, row], asked[6, row]
        # c(r) has a square-root end at r = edge, which r = edge·sin v makes smooth.
        mapped = (start + stop) / 2 < edge < 4 * stop
        if mapped:
            start = math.atan2(start, math.sqrt(max((edge - start) * (edge + start), 0.0)))
            stop = math.atan2(stop, math.sqrt(max((edge - stop) * (edge + stop), 0.0)))
        total, depth, halvings = 0.0, 0, 0
        stack[0] = stop
        while depth >= 0:
            width = stack[depth] - start
            value = error = weights = 0.0
            for node in range(len(_NODES)):
                r, slope = start + width * _NODES[node], width
                if mapped:
                    r, slope = edge * math.sin(r), width * edge * math.cos(r)
                weight = density(distance, r)
                if log_scale > 0:
                    whole, part = split_cdf(distance, r)
                    log_rank = log_scale + nearer * math.log(max(whole + part, 1e-300))
                    weight *= math.exp(log_rank + farther * math.log(max(1 - whole - part, 1e-300)))
                weight *= slope
                if weight > 0:
                    limit = min(half_fov, _cone(threshold + power / 2 * math.log1p(r * r)))
                    term = weight * _chance(banded, deviation, inner, outer, math.atan(r), limit)
                    value += _WEIGHTS[node] * term
                    error += _ERRORS[node] * term
                    weights += _WEIGHTS[node] * weight
            # Rounding in the angles limits what any rule can reach.
            floor = 4e-16 * weights if value > 1e-15 * weights else 1e-3 * value
            settled = abs(error) <= tolerance * (value + total) + floor + 1e-20 * (log_scale > 0)
            if settled or depth == _DEEPEST - 1 or halvings == _MOST_HALVINGS:
                total += value
                start = stack[depth]
                depth -= 1
            else:
                halvings += 1
                depth += 1
                stack[depth] = start + width / 2
        out[row, panel] = total


# Two kernels of one source: without a deviation, Numba leaves out the code that needs it.
_panels_on_actual, _panels_on_mean = kernel(_panels), kernel(_panels)


@inline
def _cone(log_cos: float) -> float:
    """The angle whose cosine has this logarithm; 0 if there is none."""
    if log_cos >= 0:
        return 0.0
    if log_cos < -0.01:
        return math.acos(math.exp(log_cos))
    return 2 * math.asin(math.sqrt(-math.expm1(log_cos) / 2))


@inline
def _chance(
    banded: NDArray,
    deviation: NDArray | None,
    inner: float,
    outer: float,
    bearing: float,
    limit: float,
) -> float:
    """P(in the band, and |θ| > `limit`) for a user at this bearing α."""
    if deviation is None:
        inner = max(inner, limit)
    total = 0.0
    for side in range(2):
        low = bearing + inner if side else bearing - outer
        high = bearing + outer if side else bearing - inner
        if deviation is not None:  # noqa: SIM102  Numba drops a branch only on a plain test.
            if limit > 0:
                for sign in (1.0, -1.0):
                    total += joint_tail(banded, deviation, low, high, bearing - sign * limit, sign)
                continue
        total += mass(banded, low, high)
    return total
