"""Kernels for `mean_angle`: integrals along, and across, the curves of equal reported gain.

On the curve ln ḡ = key, the mean incidence t = θ̄ fixes the distance, and the true incidence
must stay below c(t) = min(Θ, acos(ratio·cos t)), where ratio = e^(level − key).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel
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
from vlcnoma.solvers.quadrature.orders import add_binomial
from vlcnoma.solvers.quadrature.rules import kronrod
from vlcnoma.solvers.quadrature.table import LEFT, density, mass

_INNER_NODES, _INNER_WEIGHTS, _INNER_ERRORS = kronrod(3)
_S, WEIGHTS, ERRORS = kronrod(7)
# Across curves the rule runs in s, with key = 3s² − 2s³, which smooths square roots at both ends.
PLACES, SLOPES = _S**2 * (3 - 2 * _S), 6 * _S * (1 - _S)
# Integrates from a panel's start to each node, given the values at the nodes.
_BASIS = np.linalg.inv(legendre.legvander(2 * _S - 1, len(_S) - 1))
RUNNING = np.ascontiguousarray(legendre.legval(2 * _S - 1, legendre.legint(_BASIS, lbnd=-1)).T / 2)


class Mesh(NamedTuple):
    """Panels across the curves, fine enough for every rank."""

    edges: NDArray
    below: NDArray  # The share of the eligible users whose key is below each edge.
    eligible: float
    choose: NDArray  # ln C(K − 1, ·)
    tolerance: float


@inline
def _angle_of(t: float, start: float, stop: float) -> float:
    """The v in [0, π/2] with t = start + (stop − start)·sin² v."""
    return math.atan2(math.sqrt(max(t - start, 0.0)), math.sqrt(max(stop - t, 0.0)))


@device
def _on_curve(laws: Laws, key: float, ratio: float, t: float) -> tuple[float, float]:
    """The density of (key, t), and the chance of failing there."""
    cos = math.cos(t)
    square = math.expm1(2 / laws.power * (math.log(cos) - key))
    if not square > 0:
        return 0.0, 0.0
    r = math.sqrt(square)
    weight = density(laws.distance, r) * density(laws.mean, math.atan(r) - t)
    weight *= (1 + square) / (laws.power * r)
    if ratio * cos >= 1 or weight == 0:
        return weight, 1.0
    limit = min(laws.half_fov, math.acos(ratio * cos))
    return weight, max(1 - mass(laws.deviation, t - limit, t + limit), 0.0)


@device
def _curve_kinks(laws: Laws, key: float, ratio: float, cuts: NDArray) -> int:
    """Fill `cuts` with the signed t at which the integrand is not smooth."""
    power, half_fov = laws.power, laws.half_fov
    nearest = laws.distance[0, LEFT]
    farthest = min(laws.distance[-1, LEFT], reach(power, key))
    widest = min(half_fov, cone(key - log_path(power, nearest)))
    cuts[0], cuts[1] = -widest, widest
    count = insert(cuts, 2, 0.0)
    for index in range(1, len(laws.distance)):
        t = cone(key - log_path(power, laws.distance[index, LEFT]))
        if t > 0:
            count = insert(cuts, insert(cuts, count, t), -t)
    for index in range(len(laws.mean)):
        tilt = laws.mean[index, LEFT]
        best = min(max(best_distance(power, tilt), nearest), farthest)
        for end in (nearest, farthest):
            count = insert(cuts, count, math.atan(crossing(power, tilt, key, best, end)) - tilt)
    if ratio * math.cos(widest) >= 1:
        return count
    for cos in (1 / ratio, math.cos(half_fov) / ratio):
        if cos < 1:
            count = insert(cuts, insert(cuts, count, math.acos(cos)), -math.acos(cos))
    for index in range(len(laws.deviation)):
        deviation = laws.deviation[index, LEFT]
        t = math.atan((ratio - math.cos(deviation)) / math.sin(deviation))
        if abs(t - deviation) < half_fov:
            count = insert(cuts, count, t)
        for t in (deviation - half_fov, deviation + half_fov):
            if ratio * math.cos(t) < math.cos(half_fov):
                count = insert(cuts, count, t)
    return count


@device
def along(laws: Laws, key: float, level: float, scratch: NDArray) -> tuple[float, float]:
    """The density of eligible users at this key, and of those among them who fail the level."""
    cuts, stack = scratch[0], scratch[1]
    ratio = math.exp(min(max(level - key, -600.0), 600.0))
    count = _curve_kinks(laws, key, ratio, cuts)
    # The integrand has square roots at |t| = `lit`, where c = 0, and `under`, where r = 0.
    under = cone(key)
    lit = min(cone(key - level), under)
    every = failing = 0.0
    for panel in range(count - 1):
        middle = (cuts[panel] + cuts[panel + 1]) / 2
        if cuts[panel + 1] <= cuts[panel] or _on_curve(laws, key, ratio, middle)[0] == 0:
            continue
        sign = 1.0 if middle > 0 else -1.0
        low, high = (lit, under) if abs(middle) > lit else (0.0, under)
        start = _angle_of(min(abs(cuts[panel]), abs(cuts[panel + 1])), low, high)
        stack[0] = _angle_of(max(abs(cuts[panel]), abs(cuts[panel + 1])), low, high)
        depth, finest = 0, max((stack[0] - start) / 100, 1e-13)
        while depth >= 0:
            width = stack[depth] - start
            value = error = fails = fail_error = 0.0
            for node in range(len(_INNER_NODES)):
                v = start + width * _INNER_NODES[node]
                sin = math.sin(v)
                weight, chance = _on_curve(laws, key, ratio, sign * (low + (high - low) * sin**2))
                weight *= 2 * width * (high - low) * sin * math.cos(v)
                value += _INNER_WEIGHTS[node] * weight
                error += _INNER_ERRORS[node] * weight
                fails += _INNER_WEIGHTS[node] * weight * chance
                fail_error += _INNER_ERRORS[node] * weight * chance
            # The 7-point rule's error is about the square of this estimate, the 3-point rule's.
            settled = abs(error) + abs(fail_error) <= 5e-5 * (value + every) + 1e-40
            if settled or not width > finest:
                every, failing = every + value, failing + fails
                start = stack[depth]
                depth -= 1
            else:
                depth += 1
                stack[depth] = start + width / 2
    return every, failing


@kernel
def densities(laws: Laws, keys: NDArray, scratch: NDArray, out: NDArray) -> None:
    for index in range(len(keys)):
        out[index] = along(laws, keys[index], math.inf, scratch)[0]


@kernel
def across(
    laws: Laws, mesh: Mesh, level: float, kinks: NDArray, scratch: NDArray, out: NDArray
) -> None:
    """Add, by [failing or all, rank − 1], each rank's density integrated over all curves."""
    stack, every, failing = scratch[2], scratch[3], scratch[4]
    users, size = len(mesh.choose), len(PLACES)
    for panel in range(len(mesh.edges) - 1):
        start, below, depth, halvings = mesh.edges[panel], mesh.below[panel], 0, 0
        if mesh.below[panel + 1] - below < 1e-12:
            continue
        stack[0] = mesh.edges[panel + 1]
        for kink in kinks:  # Descending.
            if start < kink < stack[depth]:
                depth += 1
                stack[depth] = kink
        while depth >= 0:
            width, gained, error = stack[depth] - start, 0.0, 0.0
            for node in range(size):
                pair = along(laws, start + width * PLACES[node], level, scratch)
                slope = width * SLOPES[node] / mesh.eligible
                every[node], failing[node] = slope * pair[0], slope * pair[1]
                gained += WEIGHTS[node] * every[node]
                error += ERRORS[node] * failing[node]
            # No rank's density is higher than this on the panel.
            margin = max(min(below, 1 - below - gained), 1e-12)
            peak = min(users, 1 + math.sqrt(users / (np.pi * margin)))
            if abs(error) * peak > mesh.tolerance and halvings < STACK and width > 1e-9:
                halvings += 1
                depth += 1
                stack[depth] = start + width / 2
                continue
            for node in range(size):
                share = below
                for other in range(size):
                    share += RUNNING[node, other] * every[other]
                add_binomial(mesh.choose, share, WEIGHTS[node] * failing[node], out[0])
                add_binomial(mesh.choose, share, WEIGHTS[node] * every[node], out[1])
            start, below = stack[depth], below + gained
            depth -= 1
