"""The line of sight from each LED of a room to given poses, in double precision."""

import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Body, Scene

_EDGE = 1e-9  # In radians. An LED at the very edge of the FOV is in view, however that rounds.


def line_of_sight(
    scene: Scene, x_m: NDArray, y_m: NDArray, angle_deg: NDArray, heading_deg: NDArray
) -> NDArray:
    """The relative gain g = h/h₀ by [pose, LED], for poses along one axis.

        g = cos θ·(ℓ/r)^(m + 2)   if θ ≤ Θ and the holder's body is not in the way, else 0

    r is the distance to the LED and ℓ its height (m), m its Lambertian order, and Θ the half FOV.
    cos θ = n·u, where u points to the LED and n = (−cos φ·cos ω, −cos φ·sin ω, sin φ).
    """
    assert scene.room is not None
    leds, height = np.array(scene.room.leds_m), scene.height_m
    dx, dy = leds[:, 0] - x_m[:, None], leds[:, 1] - y_m[:, None]
    tilt = np.radians(np.fmod(angle_deg, 360) - 90)[:, None]
    heading = np.radians(np.fmod(heading_deg, 360))[:, None]
    ahead = dx * np.cos(heading) + dy * np.sin(heading)  # The LED, along ω and across it.
    aside = dy * np.cos(heading) - dx * np.sin(heading)
    across = np.hypot(dx, dy)
    far = np.hypot(across, height)
    # Without the heading's rounding, so that a flat receiver's gain does not depend on it at all.
    off_axis = np.where(
        tilt == 0, across, np.hypot(aside, ahead * np.cos(tilt) - height * np.sin(tilt))
    )
    on_axis = ahead * np.sin(tilt) + height * np.cos(tilt)
    seen = np.arctan2(off_axis, on_axis) <= math.radians(scene.half_fov_deg) + _EDGE
    if scene.body:
        seen &= ~_blocked(scene.body, ahead, aside, height)
    return np.where(seen, np.maximum(on_axis, 0) / far * (height / far) ** (scene.order + 2), 0.0)


def _blocked(body: Body, ahead: NDArray, aside: NDArray, height_m: float) -> NDArray:
    """Whether the line to an LED enters the body's cylinder before it has risen above it.

    Seen from above, the share s of the way to the LED is on the cylinder where
    s²·d² − 2s·D·a + D² − R² = 0. d is the LED's horizontal distance and a the part of it along ω,
    D the distance to the body's axis, and R its radius, all in metres.
    """
    squared, toward = ahead**2 + aside**2, body.distance_m * ahead
    clearance = body.distance_m**2 - body.radius_m**2
    discriminant = toward**2 - squared * clearance
    entry = toward - np.sqrt(np.maximum(discriminant, 0))  # s·d².
    return (toward > 0) & (discriminant > 0) & (entry < squared * min(body.height_m / height_m, 1))
