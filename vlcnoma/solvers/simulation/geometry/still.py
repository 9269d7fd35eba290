"""Placed users of whom nothing is random. Their gains are worked out once, in double precision.

On a map of round numbers, spots lie exactly on the edge of the view, or midway between two LEDs.
Such a spot is in view, and belongs to the first of those LEDs.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.engine.program import constant_rows
from vlcnoma.solvers.reflections.lookup import reflected
from vlcnoma.solvers.simulation.geometry.base import Received, Spots

_TIE = 1e-9


def received_when_still(scene: Scene, spots: Spots) -> Received:
    """The heading is 0, or else the receiver lies flat and it makes no difference."""
    angle_deg = scene.mean_angle.low + scene.deviation.low
    if scene.room:
        offset = np.array(scene.room.leds_m) - spots.place_m[:, None]  # By [user, LED, x or y].
    else:
        offset = spots.place_m[:, None]
    distance = np.hypot(offset[..., 0], offset[..., 1])
    direct = _log_line_of_sight(scene, distance, np.radians(angle_deg - 90))
    gains = direct
    if scene.reflected is not None:
        x, y = spots.place_m.T
        with np.errstate(divide="ignore"):
            diffuse = np.log(reflected(scene.reflected, x, y, angle_deg, 0.0).T.astype(float))
        gains = np.logaddexp(direct, diffuse) if scene.cells else np.hstack([direct, diffuse])
    total = np.logaddexp.reduce(gains, axis=1)
    if not scene.cells:
        return Received(constant_rows(total))
    best = direct.max(axis=1, keepdims=True)
    nearest = distance <= distance.min(axis=1, keepdims=True) * (1 + _TIE)
    home = np.where(best > -np.inf, direct >= best - _TIE, nearest).argmax(axis=1)
    serves = home[spots.leader, None] == np.arange(gains.shape[1])
    others = np.logaddexp.reduce(np.where(serves, -np.inf, 2 * gains), axis=1)
    return Received(*map(constant_rows, (gains[serves], others, total)))


def _log_line_of_sight(scene: Scene, distance: NDArray, tilt: float) -> NDArray:
    """ln g = ln cos θ + (m + 2)·ln cos β, where β = atan(d/ℓ) is the LED's angle from overhead."""
    slant = np.hypot(distance, scene.height_m)
    incidence = np.abs(np.arctan2(distance, scene.height_m) - tilt)
    seen = incidence <= min(np.radians(scene.half_fov_deg) + _TIE, np.pi / 2)
    cosine = np.cos(np.where(seen, incidence, 0))
    gain = np.log(cosine) + (scene.order + 2) * (np.log(scene.height_m) - np.log(slant))
    return np.where(seen, gain, -np.inf)
