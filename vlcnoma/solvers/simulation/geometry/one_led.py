"""What the two geometries with one LED share: users at a distance d from it, and noise in d."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import count, fma, lesser
from vlcnoma.solvers.engine.program import constant_rows, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.draw import Sampler, sampler
from vlcnoma.solvers.simulation.geometry.base import Geometry, Reports, once
from vlcnoma.solvers.simulation.vector import PER_DEGREE, log

FAR = 1e18  # Keeps (d/ℓ)² within float32.


class MeanPose(NamedTuple):
    """A position and the mean tilt: the part of a pose that noise changes, by [user, lane]."""

    distance: NDArray  # (d − the least d)/ℓ, which keeps a narrow range of distances apart.
    mean_tilt: NDArray


class OneLed(Geometry):
    """Methods that take `noisy` form the true values, or else those at the reported pose."""

    distance: NDArray
    most_angle_noise_deg = np.inf

    @abstractmethod
    def angles(self, noisy: bool, angle: Angle) -> NDArray:
        """As `Reports.angle`."""

    @abstractmethod
    def gains(self, noisy: bool, angle: Angle) -> NDArray:
        """As `true_gains`, at φ or φ̄."""

    @property
    def nearest(self) -> float32:
        """The least d/ℓ."""
        return float32(0 if self.positions else self.scene.distance.low / self.scene.height_m)

    def draw_poses(self, *more: Sampler, words: NDArray | None = None) -> list[NDArray]:
        """Draw distances and tilts, and return the draws of `more` samplers."""
        scene = self.scene
        samplers = (
            sampler(scene.distance, scene.distance.low, 1 / scene.height_m),
            *self.tilt_samplers(),
        )
        self.distance, self.deviation, self.mean_tilt, *rest = self.draw_users(
            samplers + more, words
        )
        if self.positions:
            metres = np.minimum(self.positions.place_m[:, 0], FAR * scene.height_m)
            self.distance = constant_rows(metres / scene.height_m)
        return rest

    def true_gains(self, angle: Angle) -> NDArray:
        return self.gains(False, "actual")

    @once
    def keys(self, angle: Angle) -> NDArray:
        if angle == "none":
            return self.negated(self.mean_pose(self.scene.noisy).distance)
        return self.gains(self.scene.noisy, angle)

    @once
    def reports(self, angle: Angle) -> Reports:
        noisy = self.scene.noisy
        angles = rows(self.users, dtype=int32) if angle == "none" else self.angles(noisy, angle)
        return Reports(self.mean_pose(noisy).distance, angles)

    def distance_cuts(self, shares: NDArray) -> NDArray:
        scene, metres = self.scene, self.scene.threshold_m(shares)
        cuts = (metres - scene.distance.low) / scene.height_m
        if scene.distance_noise_m == 0:
            cuts[metres <= scene.distance.low] = -np.inf
            cuts[metres >= scene.distance.high] = np.inf
        return cuts.astype(float32)

    @once
    def mean_pose(self, noisy: bool) -> MeanPose:
        if not noisy:
            return MeanPose(self.distance, self.mean_tilt)
        scene, (in_distance, in_angle) = self.scene, self.draw_errors(2)
        distance_std = scene.distance_noise_m / scene.height_m
        angle_std = min(scene.angle_noise_deg, self.most_angle_noise_deg) * PER_DEGREE
        return MeanPose(
            self.misreported(
                self.distance, in_distance, distance_std, -float(self.nearest), np.inf
            ),
            self.misreported(self.mean_tilt, in_angle, angle_std, -np.inf, np.inf),
        )

    @once
    def path_gains(self, noisy: bool) -> NDArray:
        return self.path_gains_at(self.mean_pose(noisy).distance)

    def path_gains_at(self, distance: NDArray) -> NDArray:
        """ln g of a receiver that faces the LED: −(m + 2)/2·ln(1 + (d/ℓ)²)."""
        path_gains, exponent = rows(len(distance)), float32(-(self.scene.order + 2) / 2)
        self.program.add(_path_gains, distance, self.nearest, exponent, path_gains)
        return path_gains


@Step
def _path_gains(distance: NDArray, nearest: float32, exponent: float32, out: NDArray) -> None:
    for user in count(rows_in(out)):
        ratio = lesser(distance[user] + nearest, FAR)
        out[user] = exponent * log(fma(ratio, ratio, 1))
