"""Turn Sobol points into a user's true and reported poses, and a weight.

Angles are in degrees. The tilt is φ − 90°, and without a room x is d − d_min, so that float32
resolves even the narrowest range.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import Angle, Scheme
from vlcnoma.solvers.cubature.axes import Curve, cdf_curve, cdf_curve_of_sum, noise, uniform
from vlcnoma.solvers.cubature.effort import draws_numbers
from vlcnoma.solvers.plain.gains import Poses

_NORMAL_REACH, _NORMAL_STEPS = 10.0, 1 << 17  # Of the table from a normal number to a deviation.


def tilt_curve(scene: Scene) -> Curve:
    return cdf_curve_of_sum(scene.mean_angle, scene.deviation).scaled(1, 90)


def heading_curve(scene: Scene, reported: bool = False) -> Curve:
    """The CDF of ω, as far as it matters. `reported` says that it can change a report too.

    Around one LED, both sides of the way to it are alike, unless a channel function parts them.
    """
    if scene.fixed_heading_deg is not None:
        return uniform(scene.fixed_heading_deg, scene.fixed_heading_deg)
    if not (tilt_curve(scene).value.any() or scene.body or scene.ring or scene.channel or reported):
        return uniform(180, 180)
    if scene.room:
        return uniform(0, 360)
    spread = scene.heading_spread_deg
    return uniform(180 - spread if scene.channel else 180, 180 + spread)


def _floor_curve(scene: Scene, axis: int) -> Curve:
    """The CDF of x or y. Where the whole scene is its own mirror image, half of it will do."""
    assert scene.room
    side, leds = (scene.room.length_m, scene.room.width_m)[axis], np.array(scene.leds_m)
    mirrored = leds.copy()
    mirrored[:, axis] = side - leds[:, axis]
    alike = sorted(leds.round(9).tolist()) == sorted(mirrored.round(9).tolist())
    one_sided = scene.cells or scene.channel or scene.fixed_heading_deg is not None
    return uniform(0, side / 2 if alike and not one_sided else side)


@lru_cache(maxsize=8)
def _deviation_table(deviation: Distribution) -> NDArray:
    middles = (np.arange(_NORMAL_STEPS) + 0.5) * (2 / _NORMAL_STEPS) - 1
    curve = cdf_curve(deviation)
    return np.interp(ndtr(middles * _NORMAL_REACH), curve.chance, curve.value).astype(np.float32)


def _deviation_at(deviation: Distribution, normal: NDArray) -> NDArray:
    """Q(Φ(z)): the deviation that has the same quantile as each standard normal number z."""
    step = (normal + _NORMAL_REACH) * (_NORMAL_STEPS / 2 / _NORMAL_REACH)
    return _deviation_table(deviation).take(step.astype(np.intp), mode="clip")


@dataclass(frozen=True)
class Users:
    """The users of a scene, as one scheme sees them."""

    scene: Scene
    scheme: Scheme

    @property
    def angle(self) -> Angle:
        """The angle that they report."""
        return self.scheme.angle_in(self.scene)

    @property
    def cells(self) -> int:
        return len(self.scene.leds_m) if self.scene.cells else 1

    @property
    def angle_noise_deg(self) -> float:
        return 0.0 if self.angle == "none" else self.scene.angle_noise_deg

    @property
    def walk_m(self) -> float:
        return self.scene.delay.walk_m if self.scene.delay else 0.0

    @property
    def correlation(self) -> float:
        """Of the deviation that was reported with the true one; 1 if none is reported."""
        return self.scene.delay.correlation if self.scene.delay and self.angle == "actual" else 1.0

    @property
    def true_position(self) -> bool:
        """Whether a report is of the true position."""
        return not (self.scene.distance_noise_m or self.walk_m)

    @property
    def true_pose(self) -> bool:
        """Whether a report is of the true pose."""
        true_angle = self.angle != "mean" and not self.angle_noise_deg and self.correlation == 1
        return self.true_position and true_angle

    @property
    def key_is_gain(self) -> bool:
        """Whether ranks follow the true SNR. A combiner's shot noise can change the order."""
        scene = self.scene
        estimated = scene.channel and "reported" in scene.channel.function.asks
        reordered = scene.cells or estimated or (scene.ring and scene.budget)
        return self.true_pose and self.angle == "actual" and not reordered

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """The independent quantities of a user, with those that matter most first."""
        scene, late = self.scene, self.correlation < 1
        distance = cdf_curve(scene.distance).scaled(1, scene.distance_range_m[0])
        tilt, deviation = tilt_curve(scene), uniform(0, 0)
        if self.angle == "mean" or late:
            tilt, deviation = cdf_curve(scene.mean_angle).scaled(1, 90), cdf_curve(scene.deviation)
        return {
            "x": _floor_curve(scene, 0) if scene.room else distance,
            "y": _floor_curve(scene, 1) if scene.room else uniform(0, 0),
            "tilt": tilt,
            "heading": heading_curve(scene, bool(self.angle_noise_deg or self.walk_m)),
            # A late report has two normal numbers in its place: that behind the reported
            # deviation, and the part of the true one's that is new since then.
            "deviation": noise(1) if late else deviation,
            "change": noise(math.sqrt(1 - self.correlation**2)),
            "tilt_error": noise(self.angle_noise_deg),
            "x_error": noise(scene.distance_noise_m),
            "y_error": noise(scene.distance_noise_m if scene.room else 0),
        }

    @cached_property
    def random(self) -> dict[str, Curve]:
        """Those that take a Sobol coordinate."""
        return {name: curve for name, curve in self.curves.items() if curve.random}

    @property
    def dimensions(self) -> float:
        """Of the integral. The random numbers of a channel function count as infinitely many."""
        return math.inf if draws_numbers(self.scene) else len(self.random)

    def slot_dimensions(self, roles: int) -> int:
        """The coordinates with which `served_users` picks the users of one slot from a cloud."""
        if self.scheme.grouped:
            return 2 + (self.cells > 1)
        return 1 + roles * (1 if self.key_is_gain else 2)

    def poses(self, values: NDArray) -> tuple[Poses, Poses | None]:
        """The true poses, and the reported ones if they differ, from `random` by [axis, point]."""
        scene = self.scene
        drawn = {name: curve.value[0] for name, curve in self.curves.items()}
        drawn |= dict(zip(self.random, values, strict=True))

        def filled(name: str, origin: float = 0.0) -> NDArray:
            return np.add(drawn[name], origin, out=np.empty(values.shape[1]), dtype=float)

        angle = filled("tilt", 90)
        true = reported = Poses(
            filled("x", scene.distance_range_m[0]), filled("y"), angle, filled("heading")
        )
        if self.true_pose:
            return true, None
        if self.correlation < 1:
            then = drawn["deviation"]
            now = self.correlation * then + drawn["change"]
            true = true._replace(angle_deg=angle + _deviation_at(scene.deviation, now))
            reported = true._replace(angle_deg=angle + _deviation_at(scene.deviation, then))
        elif self.angle == "mean":
            true = true._replace(angle_deg=angle + drawn["deviation"])
        if self.walk_m:
            heading = np.radians(true.heading_deg, dtype=np.float32)
            way = self.walk_m * np.cos(heading), self.walk_m * np.sin(heading)
            reported = _moved(scene, reported, *way)
        if scene.distance_noise_m:
            reported = _moved(scene, reported, drawn["x_error"], drawn["y_error"])
        if self.angle_noise_deg:
            angle = reported.angle_deg + drawn["tilt_error"]
            if scene.geometry == "plane":  # There, a full turn does not bring the LED into view.
                angle = np.clip(angle, -90, 270)
            reported = reported._replace(angle_deg=angle)
        return true, reported


def _moved(scene: Scene, poses: Poses, along_x_m: NDArray, along_y_m: NDArray) -> Poses:
    """As far as the walls allow. Without a room, a distance is never below 0."""
    if not scene.room:
        return poses._replace(x_m=np.maximum(poses.x_m + along_x_m, 0))
    x_m = np.clip(poses.x_m + along_x_m, 0, scene.room.length_m)
    return poses._replace(x_m=x_m, y_m=np.clip(poses.y_m + along_y_m, 0, scene.room.width_m))
