"""One LED, and receivers that turn: the heading ω counts from the LED's direction.

The unit vector to the LED is u = (d, 0, ℓ)/√(d² + ℓ²), and cos θ = n·u. Angles are compared by the
squared chord |n − u|² = 4·sin²(θ/2), which stays precise at small θ, where cos θ does not.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.simulation.engine.arrays import rows_in
from vlcnoma.solvers.simulation.engine.lanes import count, fma, lesser, sqrt, where
from vlcnoma.solvers.simulation.engine.program import Program, rows
from vlcnoma.solvers.simulation.engine.steps import Step
from vlcnoma.solvers.simulation.geometry.base import (
    ANY_ANGLE,
    HIDDEN,
    Cuts,
    Spots,
    angle_cuts,
    once,
)
from vlcnoma.solvers.simulation.geometry.one_led import FAR, OneLed
from vlcnoma.solvers.simulation.geometry.receiver import (
    MOST_ANGLE_NOISE_DEG,
    Direction,
    Shadow,
    direction_of,
    heading_law,
    shadow_of,
)
from vlcnoma.solvers.simulation.vector import log


class Sight(NamedTuple):
    """How the LED is seen, by [user, lane]."""

    angle: NDArray  # The bits of the squared chord; HIDDEN if out of view or blocked.
    cosine: NDArray  # cos θ


class Turned(OneLed):
    most_angle_noise_deg = MOST_ANGLE_NOISE_DEG

    def __init__(self, program: Program, scene: Scene, seed: int, spots: Spots | None) -> None:
        super().__init__(program, scene, seed, spots)
        self._heading = direction_of(program, *self.draw_poses(heading_law(scene)))

    def cuts(self, distance_thresholds: NDArray, angle_thresholds: NDArray) -> Cuts:
        angles = angle_cuts(angle_thresholds, _squared_chord(angle_thresholds * self.half_fov_deg))
        return Cuts(self.distance_cuts(distance_thresholds), angles, ANY_ANGLE)

    def angles(self, noisy: bool, angle: Angle) -> NDArray:
        return self._sight(noisy, angle).angle

    @once
    def gains(self, noisy: bool, angle: Angle) -> NDArray:
        sight, paths, gains = self._sight(noisy, angle), self.paths(noisy), rows(self.users)
        self.program.add(_gains, sight, paths, gains)
        return gains

    @once
    def _sight(self, noisy: bool, angle: Angle) -> Sight:
        scene, (distance, mean_tilt) = self.scene, self.stance(noisy)
        parts = [mean_tilt] if angle == "mean" else [mean_tilt, self.deviation]
        facing = direction_of(self.program, *parts), self._heading
        widest = float32(_squared_chord(self.half_fov_deg))
        shadow = shadow_of(scene.body, scene.height_m, unit_m=scene.height_m)
        sight = Sight(rows(self.users, dtype=int32), rows(self.users))
        self.program.add(_look, distance, self.nearest, *facing, widest, shadow, sight)
        return sight


def _squared_chord(angle_deg: NDArray | float) -> NDArray:
    return 4 * np.sin(np.radians(angle_deg) / 2) ** 2


@Step
def _look(
    distance: NDArray,
    nearest: float32,
    tilt: Direction,
    heading: Direction,
    widest: float32,
    shadow: Shadow | None,
    out: Sight,
) -> None:
    for user in count(rows_in(distance)):
        ratio = lesser(distance[user] + nearest, FAR)
        led_z = 1 / sqrt(fma(ratio, ratio, 1))
        led_x = ratio * led_z
        x, y = tilt.sine[user] * heading.cosine[user], tilt.sine[user] * heading.sine[user]
        z = tilt.cosine[user]
        chord = fma(x - led_x, x - led_x, fma(z - led_z, z - led_z, y * y))
        cosine = fma(x, led_x, z * led_z)
        seen = (chord <= widest) & (cosine > 1e-30)
        if shadow is not None:
            seen &= ~shadow.hides(ratio * heading.cosine[user], ratio * ratio)
        out.angle[user], out.cosine[user] = where(seen, chord.view(int32), HIDDEN), cosine


@Step
def _gains(sight: Sight, paths: NDArray, out: NDArray) -> None:
    for user in count(rows_in(out)):
        gain = log(sight.cosine[user]) + paths[user]
        out[user] = where(sight.angle[user] != HIDDEN, gain, -np.inf)
