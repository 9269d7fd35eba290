"""One LED, and receivers that turn: the heading ω counts from the LED's direction.

Let the LED be β = atan(d/ℓ) from overhead, and the receiver tilt by t. Angles are compared by the
squared chord between the normal and the LED's direction, which unlike cos θ is precise at small θ:

    2 − 2·cos θ = (sin t − sin β)² + (cos t − cos β)² + 4·sin t·sin β·sin²(ω/2)
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import count, fma, lesser, sqrt, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.geometry.base import (
    ANY_ANGLE,
    HIDDEN,
    Cuts,
    Positions,
    once,
)
from vlcnoma.solvers.simulation.geometry.one_led import FAR, OneLed
from vlcnoma.solvers.simulation.geometry.receiver import (
    MOST_ANGLE_NOISE_DEG,
    Direction,
    Shadow,
    build_shadow,
    heading_sampler,
)
from vlcnoma.solvers.simulation.vector import log, sine

_BLOCKED = -9.0


class ToLed(NamedTuple):
    """The parts of the chord that do not depend on the tilt, by [user, lane]."""

    sine: NDArray  # sin β
    cosine: NDArray  # cos β; or _BLOCKED, which makes the chord too long for any view.
    turn: NDArray  # 4·sin β·sin²(ω/2)


class Turned(OneLed):
    most_angle_noise_deg = MOST_ANGLE_NOISE_DEG

    def __init__(
        self, program: Program, scene: Scene, seed: int, positions: Positions | None
    ) -> None:
        super().__init__(program, scene, seed, positions)
        (self._heading,) = self.draw_poses(heading_sampler(scene))
        # The usual beam, m = 1, has g = cos θ·cos³β, which needs no logarithm.
        farthest = (scene.distance.high + 7 * scene.distance_noise_m) / scene.height_m
        self.linear = not positions and math.isclose(scene.order, 1) and farthest < 1e6

    def cuts(self, distance_thresholds: NDArray, angle_thresholds: NDArray) -> Cuts:
        angles = self.angle_cuts(angle_thresholds, _squared_chord)
        return Cuts(self.distance_cuts(distance_thresholds), angles, ANY_ANGLE)

    @once
    def angles(self, noisy: bool, angle: Angle) -> NDArray:
        """The bits of the squared chord."""
        tilt = self.direction(*self.tilt(self.mean_pose(noisy).mean_tilt, angle))
        widest = float32(np.minimum(_squared_chord(self.half_fov_deg), 2 - 2**-23))  # So cos θ > 0.
        to_led, angles = self._to_led(noisy), rows(self.users, dtype=int32)
        self.program.add(_angles, to_led, tilt, widest, angles)
        return angles

    @once
    def gains(self, noisy: bool, angle: Angle) -> NDArray:
        angles, gains = self.angles(noisy, angle), rows(self.users)
        if self.linear:
            self.program.add(_linear_gains, angles, self._to_led(noisy).cosine, gains)
        else:
            self.program.add(_gains, angles, self.path_gains(noisy), gains)
        return gains

    @once
    def _to_led(self, noisy: bool) -> ToLed:
        distance, to_led = self.mean_pose(noisy).distance, ToLed(*rows(3, self.users))
        shadow = build_shadow(self.scene.body, self.scene.height_m, unit_m=self.scene.height_m)
        self.program.add(_directions_to_led, distance, self.nearest, self._heading, shadow, to_led)
        return to_led


def _squared_chord(angle_deg: NDArray | float) -> NDArray:
    return 4 * np.sin(np.radians(angle_deg) / 2) ** 2


@Step
def _directions_to_led(
    distance: NDArray, nearest: float32, heading: NDArray, shadow: Shadow | None, out: ToLed
) -> None:
    for user in count(rows_in(distance)):
        ratio, half = lesser(distance[user] + nearest, FAR), sine(heading[user] * 0.5)
        cosine, versine = 1 / sqrt(fma(ratio, ratio, 1)), 2 * half * half  # 1 − cos ω
        out.sine[user], out.turn[user] = ratio * cosine, 2 * (ratio * cosine) * versine
        if shadow is not None:
            blocked = shadow.hides(fma(-versine, ratio, ratio), ratio * ratio)
            cosine = where(blocked, _BLOCKED, cosine)
        out.cosine[user] = cosine


@Step
def _angles(to_led: ToLed, tilt: Direction, widest: float32, out: NDArray) -> None:
    for user in count(rows_in(out)):
        across, up = tilt.sine[user] - to_led.sine[user], tilt.cosine[user] - to_led.cosine[user]
        chord = abs(fma(across, across, fma(up, up, tilt.sine[user] * to_led.turn[user])))
        out[user] = where(chord <= widest, chord.view(int32), HIDDEN)


@Step
def _linear_gains(angles: NDArray, overhead: NDArray, out: NDArray) -> None:
    for user in count(rows_in(out)):
        cosine, path = fma(angles[user].view(float32), -0.5, 1), overhead[user]
        out[user] = where(angles[user] != HIDDEN, cosine * path * (path * path), -np.inf)


@Step
def _gains(angles: NDArray, path_gains: NDArray, out: NDArray) -> None:
    for user in count(rows_in(out)):
        cosine = fma(angles[user].view(float32), -0.5, 1)
        out[user] = where(angles[user] != HIDDEN, log(cosine) + path_gains[user], -np.inf)
