"""The paper's plane: one LED, and receivers that lean toward it or away from it.

θ = atan(d/ℓ) − (φ − 90°), and ln g = ln cos θ − (m + 2)/2·ln(1 + (d/ℓ)²) where |θ| ≤ Θ.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import count, lesser, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.draw import Sampler, sampler
from vlcnoma.solvers.simulation.geometry.base import Cuts, Pick, Positions, once
from vlcnoma.solvers.simulation.geometry.one_led import MeanPose, OneLed
from vlcnoma.solvers.simulation.vector import PER_DEGREE, QUARTER, arctan, log, sine


class Dither(NamedTuple):
    """Low random bits fill the gaps between float32 angles, unless the angle is fixed."""

    words: NDArray
    of_actual: int32  # A mask of all bits, or of none.
    of_mean: int32


class Incidence(NamedTuple):
    """|θ| and |θ̄| by [user, lane], as int32 in angle units."""

    actual: NDArray
    mean: NDArray


class Plane(OneLed):
    def __init__(
        self, program: Program, scene: Scene, seed: int, positions: Positions | None
    ) -> None:
        super().__init__(program, scene, seed, positions)
        self._words = rows(self.users, dtype=int32)
        self._half_fov = int32(round(self.half_fov_deg * PER_DEGREE))
        self.draw_poses(words=self._words)

    def angles_can_tie(self) -> bool:
        """Not those of drawn users, whose published numbers must not change."""
        return bool(self.positions) and super().angles_can_tie()

    def cuts(self, distance_thresholds: NDArray, angle_thresholds: NDArray) -> Cuts:
        angles = np.round(angle_thresholds * self.half_fov_deg * PER_DEGREE)
        angles = np.where(angles > 0, angles, -1).astype(int32)
        return Cuts(self.distance_cuts(distance_thresholds), angles, self._half_fov)

    def angles(self, noisy: bool, angle: Angle) -> NDArray:
        return getattr(self._incidence(noisy), angle)

    def tilt_samplers(self) -> tuple[Sampler, Sampler]:
        """Published seeds keep their numbers, so these samplers must not change."""
        deviation = sampler(self.scene.deviation, 0.0, PER_DEGREE)
        return deviation, sampler(self.scene.mean_angle, 90.0, PER_DEGREE)

    @once
    def gains(self, noisy: bool, angle: Angle) -> NDArray:
        return self._gains_at(self.path_gains(noisy), self.angles(noisy, angle))

    def picked_gains(self, angle: Angle, pick: Pick) -> NDArray:
        if self.has_formed("gains", False, "actual"):
            return super().picked_gains(angle, pick)
        distance, angles = pick(self.distance, self.angles(False, "actual"))
        return self._gains_at(self.path_gains_at(distance), angles)

    def _gains_at(self, path_gains: NDArray, angles: NDArray) -> NDArray:
        gains = rows(len(path_gains))
        self.program.add(_gains, angles, path_gains, self._half_fov, gains)
        return gains

    @once
    def _incidence(self, noisy: bool) -> Incidence:
        mean, deviation = (x.low < x.high for x in (self.scene.mean_angle, self.scene.deviation))
        dither = None if noisy else Dither(self._words, -int32(mean or deviation), -int32(mean))
        found = Incidence(rows(self.users, dtype=int32), rows(self.users, dtype=int32))
        mean_pose = self.mean_pose(noisy)
        self.program.add(_incidence, mean_pose, self.nearest, self.deviation, dither, found)
        return found


@Step
def _incidence(
    mean_pose: MeanPose, nearest: float32, deviation: NDArray, dither: Dither | None, out: Incidence
) -> None:
    for user in count(rows_in(deviation)):
        zenith = arctan(abs(mean_pose.distance[user] + nearest))
        if dither is None:  # Noise can make an angle too large for an int32.
            mean = zenith - mean_pose.mean_tilt[user]
            out.mean[user] = lesser(abs(mean), 2 * QUARTER).astype(int32)
            out.actual[user] = lesser(abs(mean - deviation[user]), 2 * QUARTER).astype(int32)
        else:
            mean = zenith.astype(int32) - mean_pose.mean_tilt[user].astype(int32)
            fill = (dither.words[user] & 63) - 32
            out.mean[user] = abs(mean + (fill & dither.of_mean))
            out.actual[user] = abs(mean + (fill & dither.of_actual) - deviation[user].astype(int32))


@Step
def _gains(angles: NDArray, path_gains: NDArray, half_fov: int32, out: NDArray) -> None:
    for user in count(rows_in(out)):
        cosine = sine((QUARTER - angles[user]).astype(float32) + 0.5)
        out[user] = where(angles[user] <= half_fov, log(cosine) + path_gains[user], -np.inf)
