"""One user under one LED, as a function of the random numbers behind its pose.

It works in float64, since an outage of 1e-10 can be decided within 1e-10 radians.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Law, Scene
from vlcnoma.solvers.simulation.draw import quantile

Draw = Callable[[NDArray], NDArray]  # From numbers that are uniform on (0, 1) to a quantity.


class Sight(NamedTuple):
    """How each user sees the LED."""

    distance_m: NDArray
    facing: NDArray  # cos θ, or −2 where the holder's body blocks the light.


class Poses:
    """A pose is five quantities: x and y from the LED (m), and φ̄, deviation and ω (radians).

    Without a room, x is the distance and y is 0. With one LED only the heading relative to it
    matters, and by symmetry only its size, so ω is uniform from 0 to the heading spread.
    """

    def __init__(self, scene: Scene, spot: NDArray | None = None) -> None:
        self.scene = scene
        led_x, led_y = scene.room.leds_m[0] if scene.room else (0.0, 0.0)
        place = [scene.distance, _uniform(0, 0)]
        if spot is not None:
            place = [_uniform(at, at) for at in (spot[0] - led_x, spot[1] - led_y)]
        elif scene.room:
            place = [_uniform(-led_x, scene.room.length_m - led_x)]
            place.append(_uniform(-led_y, scene.room.width_m - led_y))
        laws = [*place, scene.mean_angle, scene.deviation, _uniform(0, scene.heading_spread_deg)]
        scales = 1, 1, np.pi / 180, np.pi / 180, np.pi / 180
        self.fixed = [law.low * scale for law, scale in zip(laws, scales, strict=True)]
        self.varying = [index for index, law in enumerate(laws) if law.low < law.high]
        self.draws = [_draw(laws[index], scales[index]) for index in self.varying]

    def sight(self, values: NDArray) -> Sight:
        """From the quantities that vary, by [quantity, user].

        cos θ = (ℓ·sin φ − d·cos φ·cos ω)/√(ℓ² + d²), with the LED at height ℓ and distance d.
        """
        given = dict(enumerate(self.fixed)) | dict(zip(self.varying, values, strict=True))
        x, y, mean, deviation, heading = map(np.asarray, given.values())
        height, body = self.scene.height_m, self.scene.body
        distance = np.sqrt(x * x + y * y) if self.scene.room else x
        angle, toward = mean + deviation, np.cos(heading)
        facing = height * np.sin(angle) - distance * toward * np.cos(angle)
        facing = facing / np.sqrt(height**2 + distance * distance)
        if body:
            # Seen from above, the ray is below the body's top for this far.
            low = distance * min(body.height_m / height, 1)
            nearest = np.clip(body.distance_m * toward, 0, low)
            apart = nearest * (nearest - 2 * body.distance_m * toward) + body.distance_m**2
            facing = np.where(apart < body.radius_m**2, -2.0, facing)
        return Sight(*np.broadcast_arrays(distance, facing))

    def log_path(self, distance_m: NDArray | float) -> NDArray:
        """ln g of a receiver that faces the LED: −(m + 2)/2·ln(1 + (d/ℓ)²)."""
        return -(self.scene.order + 2) / 2 * np.log1p((distance_m / self.scene.height_m) ** 2)

    @property
    def least_facing(self) -> float:
        """cos Θ, at the edge of the field of view."""
        return float(np.cos(np.radians(self.scene.half_fov_deg)))


def _uniform(low: float, high: float) -> Law:
    return Law("uniform", low, high)


def _draw(law: Law, scale: float) -> Draw:
    if law.kind == "uniform":
        return lambda share: law.low * scale + (law.high - law.low) * scale * share
    return lambda share: np.clip(quantile(law, share, False), law.low, law.high) * scale
