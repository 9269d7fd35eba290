"""Placed users of whom nothing is random. Each design is one slot, worked in double precision.

Either the receiver lies flat, or it leans in the LED's plane. So θ = |atan(d/ℓ) − tilt|, and a
body stands straight toward the LED. Maps have positions on the very edge of the field of view, and
halfway between LEDs: the edge is in view, and the first of equal LEDs is home.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from vlcnoma.model.question import Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.cloud import tilt_curve
from vlcnoma.solvers.links.picks import Picks

_ALIKE = 1e-9  # In radians, or relative.
_BATCH = 1 << 18  # Spots times LEDs.


def solve_still(scene: Scene, question: Question, linked: bool) -> Answer:
    """The first question, or with `linked` the second. There is no error."""
    positions = question.spots
    size = max(_BATCH // (len(scene.room.leds_m) if scene.room else 1), 1)
    parts = [
        _light(scene, positions[start : start + size]) for start in range(0, len(positions), size)
    ]
    picks = Picks(*np.concatenate(parts, axis=-1)[: 3 if scene.cells else 1])
    scheduled, alone = (
        np.ones(len(positions)),
        np.zeros((len(positions), *question.alone_levels.shape)),
    )
    if not (linked and question.links):
        failed = picks.gain.T[:, None, :, None] <= question.levels
        return Answer(scheduled, failed.astype(float), alone)
    from vlcnoma.solvers.links.weighted import per_slot

    means = {
        name: np.moveaxis(each, -1, 0) for name, each in per_slot(question.links, picks).items()
    }
    if "rate" in means:
        means["rate_alone"] = np.zeros(alone.shape[:2])
    return Answer(scheduled, means.pop("outage"), alone, means)


def _light(scene: Scene, positions: NDArray) -> NDArray:
    """The three arrays of `Picks`, by [role, design]."""
    leds = np.array(scene.room.leds_m if scene.room else [(0, 0)])
    x_m, y_m = positions.T
    distance = np.hypot(x_m - leds[:, :1, None], y_m - leds[:, 1:, None])  # By [LED, role, design].
    slope = distance / scene.height_m
    incidence = np.abs(np.arctan(slope) - tilt_curve(scene).value[0])
    lit = incidence <= min(np.radians(scene.half_fov_deg) + _ALIKE, np.pi / 2)
    if body := scene.body:
        lit &= slope * min(body.height_m, scene.height_m) <= body.distance_m - body.radius_m
    with np.errstate(divide="ignore"):
        gains = np.log(np.cos(incidence) * lit) - (scene.order + 2) / 2 * np.log1p(slope**2)
        last = np.where(lit[:, -1].any(axis=0), gains[:, -1], -np.log(distance[:, -1] + 1e-300))
        home = np.argmax(last >= last.max(axis=0) - _ALIKE, axis=0)
        if scene.reflected is not None:
            from vlcnoma.solvers.reflections.lookup import reflected

            layers = reflected(scene.reflected, x_m.ravel(), y_m.ravel(), 90, 0).astype(float)
            diffuse = np.log(layers).reshape(-1, *x_m.shape)
            gains[: len(layers)] = np.logaddexp(gains[: len(layers)], diffuse)
        total = logsumexp(gains, axis=0)
        if not scene.cells:
            return total[None]
        serves = (np.arange(len(leds))[:, None] == home)[:, None]
        others = logsumexp(np.where(serves, -np.inf, 2 * gains), axis=0)
        return np.stack([np.where(serves, gains, -np.inf).max(axis=0), others, total])
