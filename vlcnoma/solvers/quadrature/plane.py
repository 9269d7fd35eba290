"""The integrals of `band.py` in the paper's plane, where θ = α − ψ."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, kernel
from vlcnoma.model.question import Advance
from vlcnoma.solvers.quadrature.band import FEW_USERS, Band, rough_quantiles
from vlcnoma.solvers.quadrature.geometry import (
    STACK,
    best_distance,
    cone,
    crossing,
    insert,
    log_path,
    reach,
)
from vlcnoma.solvers.quadrature.laws import Laws
from vlcnoma.solvers.quadrature.rules import kronrod
from vlcnoma.solvers.quadrature.table import LEFT, density, joint_tail, mass, split_cdf

NODES, WEIGHTS, ERRORS = kronrod(7)
_MOST_HALVINGS = 200
_BATCH_PANELS = 20_000


def failing(
    laws: Laws,
    bands: Sequence[Band],
    levels: NDArray,
    limits: NDArray | None,
    beyond: bool,
    advance: Advance,
) -> NDArray:
    """As `integrals.failing`."""
    limits = np.array([np.inf]) if limits is None else limits
    out = np.empty((len(limits), len(bands), len(levels)))
    room = 6 * len(laws.tilt_kinks) + 4 * len(laws.mean) + 4 * len(laws.deviation) + 400
    for index, band in enumerate(bands):
        fixed = _fixed_cuts(laws.distance, band)
        scratch = np.empty((2, len(fixed) + room))
        # Levels go in batches of about equal work, so that `advance` is called often.
        work = (len(fixed) + len(laws.tilt_kinks) + len(limits)) * (
            len(laws.mean) + len(laws.deviation) if band.on_mean else 1
        )
        size = max(_BATCH_PANELS // work, 1)
        for first in range(0, len(levels), size):
            batch = levels[first : first + size]
            found = np.empty((len(limits), len(batch)))
            _integrate(laws, band, band.log_scale, fixed, batch, limits, beyond, scratch, found)
            out[:, index, first : first + size] = found
            advance(len(batch) / len(levels) / len(bands))
    return out


def _fixed_cuts(distance: NDArray, band: Band) -> NDArray:
    """The knots of the distance's law, and cuts that show the integrator a rank's narrow peak."""
    a, b, knots = band.nearer + 1, band.farther + 1, distance[:, LEFT].copy()
    if a + b - 1 <= FEW_USERS:
        return knots
    spread = math.sqrt(a * b / (a + b + 1)) / (a + b)
    shares = a / (a + b) + spread * np.array([-12, -4, 0, 4, 12])
    return np.union1d(knots, rough_quantiles(distance, shares))


@device
def _chance(laws: Laws, band: Band, r: float, level: float) -> float:
    """P(in the band and failing | r)."""
    bearing, inner, outer = math.atan(r), band.inner, band.outer
    limit = min(laws.half_fov, cone(level - log_path(laws.power, r)))
    table = laws.mean if band.on_mean else laws.tilt
    if not band.on_mean:
        inner = max(inner, limit)
    total = 0.0
    for side in range(2):
        low = bearing + inner if side else bearing - outer
        high = bearing + outer if side else bearing - inner
        if band.on_mean and limit > 0:
            total += joint_tail(table, laws.deviation, low, high, bearing - limit, False)
            total += joint_tail(table, laws.deviation, low, high, bearing + limit, True)
        else:
            total += mass(table, low, high)
    return total


@device
def _weight(laws: Laws, band: Band, scale: float, r: float) -> float:
    weight = density(laws.distance, r)
    if band.nearer or band.farther:
        whole, part = split_cdf(laws.distance, r)
        scale += band.nearer * math.log(max(whole + part, 1e-300))
        weight *= math.exp(scale + band.farther * math.log(max(1 - whole - part, 1e-300)))
    return weight


@device
def _panel(
    laws: Laws, band: Band, scale: float, level: float, start: float, stop: float, stack: NDArray
) -> float:
    """The integral between two kinks, halving until the Gauss and Kronrod rules agree."""
    if stop - start <= 1e-14 * stop:
        return 0.0
    # c(r) has a square-root end at r = edge, which r = edge·sin v makes smooth.
    edge = reach(laws.power, level)
    mapped = (start + stop) / 2 < edge < 4 * stop
    if mapped:
        start = math.atan2(start, math.sqrt(max((edge - start) * (edge + start), 0.0)))
        stop = math.atan2(stop, math.sqrt(max((edge - stop) * (edge + stop), 0.0)))
    total, depth, halvings = 0.0, 0, 0
    stack[0] = stop
    while depth >= 0:
        width = stack[depth] - start
        value = error = weights = 0.0
        for node in range(len(NODES)):
            r, slope = start + width * NODES[node], width
            if mapped:
                r, slope = edge * math.sin(r), width * edge * math.cos(r)
            weight = slope * _weight(laws, band, scale, r)
            term = weight * _chance(laws, band, r, level) if weight > 0 else 0.0
            value += WEIGHTS[node] * term
            error += ERRORS[node] * term
            weights += WEIGHTS[node] * weight
        # Rounding in the angles limits what any rule can reach.
        floor = 4e-16 * weights if value > 1e-15 * weights else 1e-3 * value
        settled = abs(error) <= laws.tolerance * (value + total) + floor + 1e-20 * (scale > 0)
        if settled or depth == STACK - 1 or halvings == _MOST_HALVINGS:
            total += value
            start = stack[depth]
            depth -= 1
        else:
            halvings += 1
            depth += 1
            stack[depth] = start + width / 2
    return total


@device
def _kinks(laws: Laws, band: Band, level: float, fixed: NDArray, cuts: NDArray) -> int:
    """Fill `cuts` with the distances at which the integrand is not smooth. Returns their count."""
    power, half_fov, count = laws.power, laws.half_fov, len(fixed)
    for index in range(count):
        cuts[index] = fixed[index]
    nearest, farthest = cuts[0], cuts[count - 1]
    r = 1.5
    while r < min(farthest, 1e30):  # Panels grow no faster than their distance from the LED.
        count, r = insert(cuts, count, r), 4 * r
    # Between these two distances, c(r) falls from Θ to 0.
    shrinks, edge = reach(power, level - math.log(math.cos(half_fov))), reach(power, level)
    count = insert(cuts, insert(cuts, count, shrinks), edge)
    shrinks, edge = max(shrinks, nearest), min(edge, farthest)
    for tilt in laws.tilt_kinks:
        if shrinks < edge:  # c(r) meets a kink of the tilt's law.
            best = min(max(best_distance(power, tilt), shrinks), edge)
            count = insert(cuts, count, crossing(power, tilt, level, best, shrinks))
            count = insert(cuts, count, crossing(power, tilt, level, best, edge))
        for bearing in (tilt - half_fov, tilt + half_fov):
            if 0 < bearing < math.pi / 2:
                count = insert(cuts, count, math.tan(bearing))
    tilts = len(laws.mean) if band.on_mean else len(laws.tilt_kinks)
    for angle in (band.inner, band.outer, -band.inner, -band.outer):
        for index in range(tilts * (angle != 0)):  # An edge of the band meets a kink of its law.
            bearing = angle + (laws.mean[index, LEFT] if band.on_mean else laws.tilt_kinks[index])
            if 0 < bearing < math.pi / 2:
                count = insert(cuts, count, math.tan(bearing))
        for index in range(len(laws.deviation) if band.on_mean else 1):  # c(r) meets that edge.
            limit = abs(angle - band.on_mean * laws.deviation[index, LEFT])
            if 0 < limit < half_fov:
                count = insert(cuts, count, reach(power, level - math.log(math.cos(limit))))
    return count


@kernel
def _integrate(
    laws: Laws,
    band: Band,
    scale: float,
    fixed: NDArray,
    levels: NDArray,
    limits: NDArray,
    beyond: bool,
    scratch: NDArray,
    out: NDArray,
) -> None:
    """Accumulate whole panels along the ascending limits, so that each adds one part-panel."""
    cuts, stack = scratch[0], scratch[1]
    for column in range(len(levels)):
        level = levels[column]
        count = _kinks(laws, band, level, fixed, cuts)
        done, total = 0, 0.0
        for step in range(len(limits)):
            row = len(limits) - 1 - step if beyond else step
            limit, part = min(max(limits[row], cuts[0]), cuts[count - 1]), 0.0
            while done < count - 1:
                panel = count - 2 - done if beyond else done
                start, stop = cuts[panel], cuts[panel + 1]
                whole = start >= limit if beyond else stop <= limit
                if not whole:
                    start, stop = (limit, stop) if beyond else (start, limit)
                value = _panel(laws, band, scale, level, start, stop, stack)
                if not whole:
                    part = value
                    break
                total += value
                done += 1
            out[row, column] = total + part
