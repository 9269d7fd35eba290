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
    fixed_cuts,
    integrals_of,
    rough_quantiles,
)
from vlcnoma.solvers.quadrature.geometry import crossings, reaches
from vlcnoma.solvers.quadrature.laws import Laws
from vlcnoma.solvers.quadrature.rules import kronrod
from vlcnoma.solvers.quadrature.table import LEFT, density, joint_tail, mass, split_cdf

_NODES, _WEIGHTS, _ERRORS = kronrod(7)
_DEEPEST, _MOST_HALVINGS = 48, 200  # For one panel.
_BATCH = 100_000  # Panels times the work at a node, between calls of `advance`.


def failing(
    laws: Laws,
    bands: Sequence[Band],
    levels: NDArray,
    limits: NDArray | None,
    beyond: bool,
    advance: Advance,
) -> NDArray:
    """As `integrals.failing`."""
    on_mean, every = bands[0].on_mean, integrals_of(bands, levels)
    fixed = _fixed_cuts(laws.distance, bands)
    out = np.empty((len(every.level), 1 if limits is None else len(limits)))
    work = fixed.shape[1] + 3 * len(laws.tilt_kinks) + out.shape[1]
    size = max(_BATCH // (work * (len(laws.mean) + len(laws.deviation) if on_mean else 1)), 1)
    for first in range(0, len(out), size):
        rows = np.arange(first, min(first + size, len(out)))
        asked = every.pick(rows)
        cuts = _cuts(laws, asked, on_mean, fixed[rows % len(bands)])
        if limits is None:
            values = _over(laws, asked, on_mean, cuts[:, :-1], cuts[:, 1:])
            out[rows, 0] = np.cumsum(values, axis=1)[:, -1]
        else:
            out[rows] = _to_limits(laws, asked, on_mean, cuts, limits, beyond)
        advance(len(rows) / len(out))
    return out.reshape(len(levels), len(bands), -1).T


def _to_limits(
    laws: Laws, asked: Integrals, on_mean: bool, cuts: NDArray, limits: NDArray, beyond: bool
) -> NDArray:
    """By [integral, limit]. Whole panels are shared, so a limit adds only a part of one."""
    limits = np.clip(limits, cuts[0, 0], cuts[0, -1])
    sign, rows = -1 if beyond else 1, np.arange(len(cuts))[:, None]
    cuts = cuts[:, ::sign]  # In the order of integration.
    whole = (sign * cuts[:, None, 1:] <= sign * limits[:, None]).sum(axis=-1)
    needed = np.arange(cuts.shape[1] - 1) < whole.max(axis=1, keepdims=True)
    begins = np.hstack([cuts[:, :-1], cuts[rows, whole]])
    ends = np.hstack([np.where(needed, cuts[:, 1:], cuts[:, :-1]), np.zeros(whole.shape) + limits])
    values = _over(laws, asked, on_mean, *(begins, ends)[::sign])
    sums = np.zeros(cuts.shape)
    np.cumsum(values[:, : -len(limits)], axis=1, out=sums[:, 1:])
    return sums[rows, whole] + values[:, -len(limits) :]


def _fixed_cuts(distance: NDArray, bands: Sequence[Band]) -> NDArray:
    """By [band, cut]: those of the distance's law, and some that show a rank's narrow peak."""
    cuts = np.zeros((len(bands), 1)) + fixed_cuts(distance)
    if bands[0].nearer + bands[0].farther < FEW_USERS:
        return cuts
    a, b = np.array([(band.nearer + 1, band.farther + 1) for band in bands]).T[..., None]
    spread = np.sqrt(a * b / (a + b + 1)) / (a + b)
    shares = a / (a + b) + spread * np.array([-12, -4, 0, 4, 12])
    return np.hstack([cuts, rough_quantiles(distance, shares)])


def _cuts(laws: Laws, asked: Integrals, on_mean: bool, fixed: NDArray) -> NDArray:
    """The ascending distances at which the integrand is not smooth, by [integral, cut]."""
    power, half_fov, tilts = laws.power, laws.half_fov, laws.tilt_kinks
    level, nearest, farthest = asked.level[:, None], laws.distance[0, LEFT], laws.distance[-1, LEFT]
    sides = np.column_stack([asked.inner, asked.outer, -asked.inner, -asked.outer])[..., None]
    # The edge of the view meets a kink of the tilt's law, or an edge of the band one of its law.
    bearings = np.where(sides != 0, sides + (laws.mean[:, LEFT] if on_mean else tilts), 0)
    in_view = np.zeros(level.shape) + np.append(tilts - half_fov, tilts + half_fov)
    bearings = np.hstack([bearings.reshape(len(level), -1), in_view])
    # c(r) leaves Θ, reaches 0, or meets an edge of the band.
    angles = np.abs(sides - laws.deviation[:, LEFT] if on_mean else sides[:, :2])
    angles = np.hstack([np.tile([half_fov, 0], level.shape), angles.reshape(len(level), -1)])
    meets = reaches(power, level - np.log(np.cos(np.minimum(angles, half_fov))))
    # While it falls, it meets the kinks of the tilt's law.
    falling = np.maximum(meets[:, :1], nearest), np.minimum(meets[:, 1:2], farthest)
    passes = crossings(power, tilts, level, *falling)
    cuts = np.hstack([np.tan(np.clip(bearings, 0, np.pi / 2)), meets, passes, fixed])
    cuts = np.where((cuts > nearest) & (cuts < farthest), cuts, farthest)
    cuts.sort(axis=1)
    most = int((cuts < farthest).sum(axis=1).max())
    return np.hstack([np.full(level.shape, nearest), cuts[:, : most + 1]])


def _over(laws: Laws, asked: Integrals, on_mean: bool, starts: NDArray, stops: NDArray) -> NDArray:
    """The integrals over these panels, by [integral, panel]."""
    out = np.zeros(starts.shape)
    run = _panels_on_mean if on_mean else _panels_on_actual
    angle_laws = (laws.mean, laws.deviation) if on_mean else (laws.tilt, None)
    constants = laws.power, laws.half_fov, laws.tolerance
    rows = np.array([*asked, reaches(laws.power, asked.level)])
    run(laws.distance, *angle_laws, *constants, rows, np.array([starts, stops]), out, np.empty(64))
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

    `banded` is the law of the tilt that the band is on; with a `deviation`, that is the mean one.
    `asked` has the fields of `Integrals` as rows, and last the r at which c(r) reaches 0.
    """
    for index in range(out.size):
        row, panel = index // out.shape[1], index % out.shape[1]
        start, stop = ends[0, row, panel], ends[1, row, panel]
        if stop - start <= 1e-14 * stop:
            continue
        inner, outer, nearer, farther = asked[0, row], asked[1, row], asked[2, row], asked[3, row]
        log_scale, level, edge = asked[4, row], asked[5, row], asked[6, row]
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
                    limit = min(half_fov, _cone(level + power / 2 * math.log1p(r * r)))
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
