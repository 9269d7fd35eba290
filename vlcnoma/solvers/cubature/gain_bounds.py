"""Bounds on ln g that no pose can break. Beyond them an outage is certain, and has no error.

None is known for a ring of detectors or a channel function, and no upper one for reflected light.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.physics.channel import in_shadow, log_relative_gain
from vlcnoma.solvers.cubature.poses import Users, tilt_curve


def _log_gain(scene: Scene, distance_m: ArrayLike, incidence_deg: ArrayLike = 0.0) -> NDArray:
    """Of a receiver at this distance that is turned away from the LED by this angle."""
    reach = np.divide(distance_m, scene.height_m)
    tilt = np.arctan(reach) - np.radians(incidence_deg)
    return log_relative_gain((reach, 0, 1), (np.sin(tilt), 0, np.cos(tilt)), scene.order, 90)


def _least(
    scene: Scene, near_m: ArrayLike, far_m: NDArray, seen_within_deg: ArrayLike | None = None
) -> NDArray:
    """The least ln g from one LED at these distances, if it is known to be seen or always is.

    The LED is atan(d/ℓ) from the vertical, so θ is at most that plus the tilt.
    """
    low, high = tilt_curve(scene).value[[0, -1]]
    near, far = (np.degrees(np.arctan2(each, scene.height_m)) for each in (near_m, far_m))
    in_plane = scene.heading_spread_deg == 0
    widest = np.maximum(far - low, high - near) if in_plane else far + max(-low, high)
    lit = widest < scene.half_fov_deg
    if body := scene.body:
        sizes = body.radius_m, body.distance_m, body.height_m / scene.height_m
        lit = lit & ~in_shadow(far_m, far_m**2, *sizes)
    if seen_within_deg is not None:
        widest, lit = np.minimum(widest, seen_within_deg), np.array(True)
    known = lit & (widest < 90) & (not (scene.ring or scene.channel))
    return np.where(known, _log_gain(scene, far_m, widest), -np.inf)


def _unbounded(scene: Scene) -> float:
    return np.inf if scene.lighting or scene.ring or scene.channel else 0.0


def most_gain(scene: Scene, beyond_m: ArrayLike = 0.0) -> NDArray:
    """Of a user who is at least this far from every LED."""
    nearest = np.maximum(beyond_m, 0 if scene.room else scene.distance.low)
    leds = 1 if scene.cells else len(scene.leds_m)
    return _log_gain(scene, nearest) + np.log(leds) + _unbounded(scene)


def least_gain(users: Users, within_m: ArrayLike = np.inf, within_deg: ArrayLike = 90) -> NDArray:
    """Of a user who can be picked, and whose report is within this distance and angle."""
    scene, room = users.scene, users.scene.room
    near, far = scene.distance.low, scene.distance.high
    if room:
        leds = np.array(room.leds_m)
        corners = np.maximum(leds, [room.length_m, room.width_m] - leds)
        near, far = 0.0, np.hypot(*corners.T).max()
    if not users.true_pose:
        return _least(scene, near, far + np.zeros_like(within_m))
    if users.angle == "none" or (users.scheme.ranked and scene.lighting):
        return _least(scene, near, np.minimum(far, within_m))
    steepest = min(scene.half_fov_deg + np.abs(tilt_curve(scene).value).max(), 90)
    far = min(far, scene.height_m * np.tan(np.radians(steepest)))
    return _least(
        scene, near, np.minimum(far, within_m), np.minimum(within_deg, scene.half_fov_deg)
    )


def gains_at(scene: Scene, positions: NDArray, own_led: bool) -> tuple[NDArray, NDArray]:
    """The least and the most ln g at each (x, y). In `cells`, another user's LED may serve."""
    least, most = np.full((2, len(positions)), -np.inf)
    for led in scene.leds_m:
        distance = np.hypot(*(positions - led).T)
        least = np.maximum(least, _least(scene, distance, distance))
        most = (np.maximum if scene.cells else np.logaddexp)(most, _log_gain(scene, distance))
    return np.where(own_led, least, -np.inf), most + _unbounded(scene)
