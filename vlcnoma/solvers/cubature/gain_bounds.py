"""Bounds on ln g that no pose can break. Beyond them an outage is certain, and has no error."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.cloud import Users


def _path(scene: Scene, distance_m: ArrayLike) -> NDArray:
    """ln g of a receiver that faces the LED."""
    return -(scene.order + 2) / 2 * np.log1p(np.square(np.divide(distance_m, scene.height_m)))


def _tilts_deg(scene: Scene) -> tuple[float, float]:
    mean, deviation = scene.mean_angle, scene.deviation
    return mean.low + deviation.low - 90, mean.high + deviation.high - 90


def _least(
    scene: Scene, near_m: ArrayLike, far_m: ArrayLike, seen_within_deg: ArrayLike | None = None
) -> NDArray:
    """The least ln g from one LED at these distances, if it is known to be seen or always is.

    The LED is atan(d/ℓ) from the vertical, so θ is at most that plus the tilt.
    """
    low, high = _tilts_deg(scene)
    near, far = (np.degrees(np.arctan2(each, scene.height_m)) for each in (near_m, far_m))
    in_plane = scene.heading_spread_deg == 0
    widest = np.maximum(far - low, high - near) if in_plane else far + max(-low, high)
    lit = widest < scene.half_fov_deg
    if body := scene.body:
        reach = np.multiply(far_m, min(body.height_m / scene.height_m, 1))
        lit = lit & (reach < body.distance_m - body.radius_m)
    if seen_within_deg is not None:
        widest, lit = np.minimum(widest, seen_within_deg), np.array(True)
    facing = np.log(np.cos(np.radians(np.minimum(widest, 90))))
    return np.where(lit & (widest < 90), facing + _path(scene, far_m), -np.inf)


def most_gain(scene: Scene, beyond_m: ArrayLike = 0.0) -> NDArray:
    """Of a user who is at least this far from every LED."""
    nearest = np.maximum(beyond_m, 0 if scene.room else scene.distance.low)
    leds = len(scene.room.leds_m) if scene.room and not scene.cells else 1
    return _path(scene, nearest) + (np.inf if scene.lighting else np.log(leds))


def least_gain(users: Users, within_m: ArrayLike = np.inf, within_deg: ArrayLike = 90) -> NDArray:
    """Of a user who can be picked, and whose report is within this distance and angle."""
    scene, room = users.scene, users.scene.room
    near, far = scene.distance.low, scene.distance.high
    if room:
        leds = np.array(room.leds_m)
        corners = np.maximum(leds, [room.length_m, room.width_m] - leds)
        near, far = 0.0, np.hypot(*corners.T).max()
    if not users.truthful:
        return _least(scene, near, far + np.zeros_like(within_m))
    if users.angle == "none" or (users.ranked and scene.lighting):
        return _least(scene, near, np.minimum(far, within_m))
    steepest = min(scene.half_fov_deg + max(np.abs(_tilts_deg(scene))), 90)
    far = min(far, scene.height_m * np.tan(np.radians(steepest)))
    return _least(
        scene, near, np.minimum(far, within_m), np.minimum(within_deg, scene.half_fov_deg)
    )


def gains_at(scene: Scene, positions: NDArray, own_led: bool) -> tuple[NDArray, NDArray]:
    """The least and the most ln g at each (x, y). In `cells`, another user's LED may serve."""
    leds = np.array(scene.room.leds_m if scene.room else [(0, 0)])
    least, most = np.full((2, len(positions)), -np.inf)
    for led in leds:
        distance = np.hypot(*(positions - led).T)
        least = np.maximum(least, _least(scene, distance, distance))
        most = (np.maximum if scene.cells else np.logaddexp)(most, _path(scene, distance))
    return np.where(own_led, least, -np.inf), np.where(scene.lighting is None, most, np.inf)
