"""`mean_angle`: the true gain of the user who holds a rank by mean gain.

E(r, K) = ∫ Beta(u; r, K − r + 1)·P(fails | the key is the u-quantile) du. docs/exact-forms.md
has the derivation. One pass over the keys gives every rank at a level.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature import contour
from vlcnoma.solvers.quadrature.band import Band
from vlcnoma.solvers.quadrature.integrals import failing
from vlcnoma.solvers.quadrature.laws import Laws, laws_of
from vlcnoma.solvers.quadrature.levels import ALL_FAIL, gain_range
from vlcnoma.solvers.quadrature.orders import log_choose
from vlcnoma.solvers.quadrature.table import LEFT, tabulate

_NARROWEST = 2e-7  # Radians. A narrower law of the mean angle is widened, to have a density.
_NOISE = 1e-8  # What rounding leaves in a panel's mass under so narrow a law.
_MOST_PANELS = 600


def _scratch(laws: Laws) -> NDArray:
    return np.empty((5, 2 * len(laws.distance) + 2 * len(laws.mean) + 3 * len(laws.deviation) + 80))


@lru_cache(maxsize=16)
def prepare(scene: Scene) -> tuple[Laws, contour.Mesh]:
    """Halve panels until each has the mass that the key's exact CDF gives it, and is narrow."""
    laws = laws_of(scene)
    low, high = laws.mean[[0, -1], LEFT]
    if high - low < _NARROWEST:
        low = (low + high - _NARROWEST) / 2
        ends = np.array([low, low + _NARROWEST])
        # Stay between facing the wall and facing away from it, so that nobody new is in view.
        ends += max(-math.pi / 2 - ends[0], 0) + min(math.pi / 2 - ends[1], 0)
        mean = tabulate(lambda z, upper: np.abs(upper - np.interp(z, ends, [0, 1])), ends, 1)
    else:
        mean = laws.mean
    in_view = [Band(0.0, laws.half_fov)]
    exact = laws._replace(tilt=laws.mean, tilt_kinks=laws.mean[:, LEFT].copy())
    possible = failing(exact, in_view, np.array([ALL_FAIL]))[0, 0, 0] > 0
    laws = laws._replace(mean=mean, tilt=mean, tilt_kinks=mean[:, LEFT].copy())
    eligible = failing(laws, in_view, np.array([ALL_FAIL]))[0, 0, 0] * possible
    rough = any(law.knots for law in (scene.distance, scene.mean_angle, scene.deviation))
    tolerance = 1e-6 if rough else 5e-8

    edges = _key_kinks(laws, len(scene.distance.knots) > 0, len(scene.mean_angle.knots) > 0)
    unchecked = edges[:-1] if eligible else edges[:0]
    below = np.zeros(len(edges))
    for _ in range(60):
        if not len(unchecked):
            break
        below = failing(laws, in_view, edges)[0, 0] / eligible
        panel = np.searchsorted(edges, unchecked)
        width = np.diff(edges)[panel]
        keys = unchecked[:, None] + width[:, None] * contour.PLACES
        values = np.empty(keys.shape)
        contour.densities(laws, keys.ravel(), _scratch(laws), values.reshape(-1))
        found = values @ (contour.WEIGHTS * contour.SLOPES) * width / eligible
        miss = np.abs(found - np.diff(below)[panel])
        wrong = (miss > max(tolerance / math.sqrt(scene.users), _NOISE)) & (
            len(edges) < _MOST_PANELS
        )
        span = np.diff(np.arcsin(np.sqrt(np.clip(below, 0, 1))))[panel] * math.sqrt(scene.users)
        poor = (wrong | (span > 1.5)) & (width > 1e-12)
        middles = (unchecked + width / 2)[poor]
        edges, unchecked = np.union1d(edges, middles), np.union1d(unchecked[poor], middles)
    return laws, contour.Mesh(edges, below, eligible, log_choose(scene.users - 1), tolerance)


def _key_kinks(laws: Laws, stepped_distance: bool, stepped_mean: bool) -> NDArray:
    """The keys at the corners and tangents of the eligible region in (bearing, θ̄).

    Curves also touch each line along which a measured law's density steps.
    """
    power, half_fov = laws.power, laws.half_fov
    nearest, farthest = np.arctan(laws.distance[[0, -1], LEFT])
    tilts = laws.mean[[0, -1], LEFT]
    corners = [(end, t) for end in (nearest, farthest) for t in (0, -half_fov, half_fov)]
    for tilt in tilts:
        bearings = nearest, farthest, tilt - half_fov, tilt + half_fov
        corners += [(bearing, bearing - tilt) for bearing in bearings]
    for tilt in laws.mean[:, LEFT] if stepped_mean else tilts:
        best = (tilt - math.asin(math.sin(tilt) * (power - 1) / (power + 1))) / 2
        corners.append((best, best - tilt))
    if stepped_distance:
        corners += [(bearing, 0) for bearing in np.arctan(laws.distance[:, LEFT])]
    bearing, t = np.array(corners).T
    inside = (np.abs(t) <= half_fov + 1e-14) & (nearest <= bearing) & (bearing <= farthest)
    inside &= np.abs(bearing - t - tilts.mean()) <= np.ptp(tilts) / 2 + 1e-14
    keys = power * np.log(np.cos(bearing[inside])) + np.log(np.maximum(np.cos(t[inside]), 1e-11))
    keys = np.unique(np.concatenate([keys, gain_range(laws)]))
    return keys[np.diff(keys, prepend=-np.inf) > 1e-13]


@lru_cache(maxsize=4096)
def ranked_by_mean(scene: Scene, level: float) -> NDArray:
    """E(r, K) by r − 1."""
    laws, mesh = prepare(scene)
    if level == ALL_FAIL or not mesh.eligible:
        return np.ones(scene.users)
    # The chance of failing changes fastest at the keys that a deviation can carry to the level.
    spread = np.abs(laws.deviation[[0, -1], LEFT]).max()
    cosines = np.cos([0, spread, laws.half_fov - spread, laws.half_fov + spread])
    cosines[2:] /= math.cos(laws.half_fov)
    shifts = np.log(cosines[cosines > 1e-9])
    kinks = np.unique(level + np.concatenate([shifts, -shifts]))[::-1].copy()
    out = np.zeros((2, scene.users))
    contour.across(laws, mesh, level, kinks, _scratch(laws), out)
    return np.minimum(out[0] / np.maximum(out[1], 1e-300), 1)
