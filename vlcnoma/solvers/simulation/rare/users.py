"""One user under one LED, as a function of the random numbers behind its pose.

It works in float64, since an outage of 1e-10 can be decided within 1e-10 radians.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.physics.channel import in_shadow, link_geometry, log_relative_gain
from vlcnoma.physics.receiver import Vector, to_room
from vlcnoma.solvers.simulation.draw import quantile

Draw = Callable[[NDArray], NDArray]  # From numbers that are uniform on (0, 1) to a quantity.


class LineOfSight(NamedTuple):
    """How each user sees the LED, which lies toward +x."""

    distance_m: NDArray
    to_led: Vector  # In units of the LED's height.
    normal: Vector
    blocked: NDArray | None  # By the holder's body, if there is one.

    def cosine(self) -> NDArray:
        """cos θ, or −2 where the body blocks the light."""
        return self._unless_blocked(link_geometry(self.to_led, self.normal)[0], -2.0)

    def log_gain(self, order: float, widest_deg: float) -> NDArray:
        """ln g, or −inf where θ is wider than that or the body blocks the light."""
        found = log_relative_gain(self.to_led, self.normal, order, widest_deg)
        return self._unless_blocked(found, -np.inf)

    def _unless_blocked(self, values: NDArray, otherwise: float) -> NDArray:
        return values if self.blocked is None else np.where(self.blocked, otherwise, values)


class Poses:
    """A pose is five quantities: x and y from the LED (m), and φ̄, deviation and ω (radians).

    Without a room, x is the distance and y is 0. With one LED only the heading relative to it
    matters, and by symmetry only its size, so ω is uniform from 0 to the heading spread.
    """

    def __init__(self, scene: Scene, position: NDArray | None = None) -> None:
        self.scene = scene
        led_x, led_y = scene.room.leds_m[0] if scene.room else (0.0, 0.0)
        place = [scene.distance, _uniform(0, 0)]
        if position is not None:
            place = [_uniform(at, at) for at in (position[0] - led_x, position[1] - led_y)]
        elif scene.room:
            place = [_uniform(-led_x, scene.room.length_m - led_x)]
            place.append(_uniform(-led_y, scene.room.width_m - led_y))
        heading = _uniform(0, scene.heading_spread_deg)
        distributions = [*place, scene.mean_angle, scene.deviation, heading]
        scales = 1, 1, np.pi / 180, np.pi / 180, np.pi / 180
        self.fixed = [each.low * scale for each, scale in zip(distributions, scales, strict=True)]
        self.varying = [index for index, each in enumerate(distributions) if each.low < each.high]
        self.draws = [_draw(distributions[index], scales[index]) for index in self.varying]

    def line_of_sight(self, values: NDArray) -> LineOfSight:
        """From the quantities that vary, by [quantity, user]."""
        given = dict(enumerate(self.fixed)) | dict(zip(self.varying, values, strict=True))
        x, y, mean, deviation, heading = map(np.asarray, given.values())
        height, body = self.scene.height_m, self.scene.body
        distance = np.sqrt(x * x + y * y) if self.scene.room else x
        angle, toward = mean + deviation, np.cos(heading)
        # The normal's part across the way to the LED does not matter, so sin ω is left at 0.
        normal = to_room((0, 0, 1), (-np.cos(angle), np.sin(angle)), (0, toward))
        blocked = None
        if body:
            shape = body.radius_m, body.distance_m, body.height_m / height
            blocked = in_shadow(distance * toward, distance * distance, *shape)
        return LineOfSight(distance, (distance / height, 0, 1), normal, blocked)

    def log_path(self, distance_m: float) -> float:
        """ln g of a receiver that faces the LED."""
        to_led = np.array([distance_m / self.scene.height_m, 0, 1])
        normal = to_led / np.linalg.norm(to_led)
        return float(log_relative_gain(tuple(to_led), tuple(normal), self.scene.order, 90))

    @property
    def least_cosine(self) -> float:
        """cos Θ, at the edge of the field of view."""
        return float(np.cos(np.radians(self.scene.half_fov_deg)))


def _uniform(low: float, high: float) -> Distribution:
    return Distribution("uniform", low, high)


def _draw(distribution: Distribution, scale: float) -> Draw:
    low, high = distribution.low, distribution.high
    if distribution.kind == "uniform":
        return lambda share: low * scale + (high - low) * scale * share
    return lambda share: np.clip(quantile(distribution, share, False), low, high) * scale
