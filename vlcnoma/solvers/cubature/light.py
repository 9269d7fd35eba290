"""The light that reaches receivers in given poses, in every geometry.

Without a room, the LED is at the origin and the receiver at x = −d.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.facing import Facing
from vlcnoma.solvers.cubature.series import F
from vlcnoma.solvers.cubature.shine import Optics, scratch_for, shine

_DEGREES = F(180 / math.pi)
_NO_LEDS, _NO_LAYERS = np.empty(0, np.float32), np.empty((0, 0), np.float32)


class Light(NamedTuple):
    """By [pose]. Gains are natural logarithms of relative gains, and −inf for no light."""

    gain: NDArray  # Of the serving LED in `cells`, or else of all together.
    distance_m: NDArray  # To the home LED, horizontally.
    tan_square: NDArray  # tan²θ, for the LED that is best in view; inf if none is.
    home: NDArray  # The home LED's number. Only `cells` has this and the next two.
    interference: NDArray  # ln Σ g² over the other LEDs.
    total: NDArray  # ln Σ g over all LEDs.


def squared_tangent(angle_deg: ArrayLike) -> NDArray:
    """The largest tan²θ within an angle. Unlike cos θ, it tells small angles apart in float32.

    It is a little too large, so that a position on the very edge is inside despite rounding.
    """
    return np.minimum(np.tan(np.radians(angle_deg)) ** 2 * (1 + 2e-6), 1e20).astype(np.float32)


class Lamps:
    """A scene's LEDs, ready to shine on poses. Each thread needs its own."""

    def __init__(self, scene: Scene) -> None:
        height, body, self._reflected = scene.height_m, scene.body, scene.reflected
        self._leds = np.array(scene.room.leds_m if scene.room else [(0, 0)], np.float32)
        sizes = (body.distance_m, body.radius_m, min(body.height_m, height)) if body else (0, 0, 0)
        distance, radius, share = (F(size / height) for size in sizes)
        falloff, widest = F((scene.order + 3) / 2), F(squared_tangent(scene.half_fov_deg))
        self._optics = Optics(F(height), falloff, widest, distance, radius, share, scene.cells)
        self._scratch = scratch_for(len(self._leds))

    def light(
        self,
        x_m: NDArray,
        y_m: NDArray,
        directions: Facing,
        *,
        serving: NDArray | None = None,
        nearest: bool = False,
        gains: bool = True,
    ) -> Light:
        """The home LED is the best in view, or the nearest if there is none or `nearest` is set.

        In `cells` it serves, unless `serving` names LEDs. Without `gains`, those are not valid.
        """
        tilt, heading = directions
        layers, serving = _NO_LAYERS, _NO_LEDS if serving is None else serving
        if gains and self._reflected is not None:
            from vlcnoma.solvers.reflections.lookup import reflected

            angles_deg = tilt.radians * _DEGREES + F(90), heading.radians * _DEGREES
            layers = reflected(self._reflected, x_m, y_m, *angles_deg)
        out = np.empty((6 if self._optics.cells else 3, len(x_m)), np.float32)
        poses, switches = (x_m, y_m, tilt.sin, tilt.cos, heading.sin, heading.cos), (nearest, gains)
        shine(poses, self._leds, self._optics, switches, serving, layers, *self._scratch, out)
        return Light(*out, *[_NO_LEDS] * (6 - len(out)))
