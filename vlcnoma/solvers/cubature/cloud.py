"""One user's distribution as a cloud of weighted points, each with a report and a true gain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.room import Room
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.cubature.axes import (
    Axis,
    Curve,
    cdf_curve,
    cdf_curve_of_sum,
    noise,
    uniform,
    values_at,
)
from vlcnoma.solvers.cubature.facing import Facing, turn
from vlcnoma.solvers.cubature.light import Lamps
from vlcnoma.solvers.cubature.sobol import Net, net

RADIAN = math.pi / 180
_QUANTITIES = 8  # The most that are random at once.
_BATCH = 1 << 14  # Points whose arrays fit in the processor's cache.


class Cloud(NamedTuple):
    """By [point]. The weights' mean is 1, up to the cubature's error."""

    weight: NDArray
    cell: NDArray  # The LED whose users this one competes with; 0 outside `cells`.
    key: NDArray  # What a ranked scheme sorts by; −inf for a user who is not eligible.
    distance_m: NDArray  # The reported d − d_min, which float32 resolves however narrow the range.
    tan_square: NDArray  # `squared_tangent` the reported θ; inf if out of view or blocked.
    gain: NDArray  # This and the next two are true, and are as in `Light`.
    interference: NDArray
    total: NDArray

    def part(self, which: slice | NDArray) -> "Cloud":
        return Cloud(*(each[which] if len(each) else each for each in self))


def tilt_curve(scene: Scene) -> Curve:
    """The distribution of φ − 90°, in radians."""
    return cdf_curve_of_sum(scene.mean_angle, scene.deviation).scaled(RADIAN, 90)


def heading_curve(scene: Scene, noisy: bool = False) -> Curve:
    """The CDF of ω in radians, as far as it matters. Around one LED, ω and −ω are alike."""
    if not (tilt_curve(scene).value.any() or scene.body or noisy):
        return uniform(0, 0)
    return uniform(0, 2 * math.pi if scene.room else scene.heading_spread_deg * RADIAN)


def _floor_curve(room: Room, axis: int) -> Curve:
    """The CDF of x or y. Where LEDs that send as one are their own mirror image, half will do."""
    side, leds = (room.length_m, room.width_m)[axis], np.array(room.leds_m)
    mirrored = leds.copy()
    mirrored[:, axis] = side - leds[:, axis]
    alike = sorted(leds.round(9).tolist()) == sorted(mirrored.round(9).tolist())
    return uniform(0, side / 2 if alike and not room.cells else side)


@dataclass(frozen=True)
class Users:
    """The users of a scene, as one kind of scheme sees them."""

    scene: Scene
    angle: Angle  # The angle that they report.
    ranked: bool

    @property
    def cells(self) -> int:
        return len(self.scene.room.leds_m) if self.scene.room and self.scene.cells else 1

    @property
    def angle_noise_deg(self) -> float:
        return 0.0 if self.angle == "none" else self.scene.angle_noise_deg

    @property
    def truthful(self) -> bool:
        """Whether a report is of the true pose."""
        return not (self.angle == "mean" or self.angle_noise_deg or self.scene.distance_noise_m)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """The independent quantities of a user, with those that matter most first."""
        scene, room = self.scene, self.scene.room
        distance = cdf_curve(scene.distance).scaled(1, scene.distance_range_m[0])
        tilt, deviation = tilt_curve(scene), uniform(0, 0)
        if self.angle == "mean":
            tilt = cdf_curve(scene.mean_angle).scaled(RADIAN, 90)
            deviation = cdf_curve(scene.deviation).scaled(RADIAN)
        return {
            "x": _floor_curve(room, 0) if room else distance,
            "y": _floor_curve(room, 1) if room else uniform(0, 0),
            "tilt": tilt,
            "heading": heading_curve(scene, self.angle_noise_deg > 0),
            "deviation": deviation,
            "tilt_error": noise(self.angle_noise_deg * RADIAN),
            "x_error": noise(scene.distance_noise_m),
            "y_error": noise(scene.distance_noise_m if room else 0),
        }

    @cached_property
    def random(self) -> dict[str, Curve]:
        """Those that take a Sobol coordinate."""
        return {name: curve for name, curve in self.curves.items() if curve.random}


def user_net(scramble: int, count: int) -> Net:
    return net(_QUANTITIES, scramble, max(count, 1 << 17), of_users=True)


def cloud_batches(users: Users, axes: list[Axis], scramble: int, count: int) -> Iterator[Cloud]:
    """The first `count` points of one scramble. `axes` has one map for each of `users.random`."""
    size, points, lamps = min(count, _BATCH), user_net(scramble, count), Lamps(users.scene)
    zeros = np.zeros(size, np.float32)
    still = {
        name: zeros + np.float32(curve.value[0]) if curve.value[0] else zeros
        for name, curve in users.curves.items()
        if name not in users.random
    }
    for start in range(0, count, size):
        values, weight = values_at(axes, points, range(start, start + size))
        yield _seen(users, lamps, still | dict(zip(users.random, values, strict=True)), weight)


def build_cloud(users: Users, axes: list[Axis], scramble: int, count: int) -> Cloud:
    parts = list(cloud_batches(users, axes, scramble, count))
    return Cloud(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]


def _seen(users: Users, lamps: Lamps, drawn: dict[str, NDArray], weight: NDArray) -> Cloud:
    """A report is the model at the reported pose. Its home LED is the one that serves."""
    scene, room, by_distance = users.scene, users.scene.room, users.angle == "none"
    x, y, tilt, heading = (drawn[name] for name in ("x", "y", "tilt", "heading"))
    actual = Facing(
        turn(tilt + drawn["deviation"] if users.angle == "mean" else tilt), turn(heading)
    )
    told_x, told_y, least = x, y, np.float32(scene.distance_range_m[0])
    if scene.distance_noise_m:
        told_x = np.clip(x + drawn["x_error"], -least, room.length_m if room else np.inf)
        told_y = np.clip(y + drawn["y_error"], 0, room.width_m) if room else y
    if users.truthful:
        true = report = lamps.light(x if room else -least - x, y, actual, nearest=by_distance)
    else:
        told = actual
        if users.angle_noise_deg:
            tilt = tilt + drawn["tilt_error"]
            if scene.geometry == "plane":  # There, a full turn does not bring the LED into view.
                tilt = np.clip(tilt, -math.pi, math.pi)
        if users.angle == "mean" or users.angle_noise_deg:
            told = Facing(turn(tilt), actual.heading)
        keyed = users.ranked and not by_distance
        report = lamps.light(
            told_x if room else -least - told_x, told_y, told, nearest=by_distance, gains=keyed
        )
        true = lamps.light(x if room else -least - x, y, actual, serving=report.home)
    distance_m = report.distance_m if room else told_x
    return Cloud(
        weight=weight,
        cell=report.home.astype(np.int32) if scene.cells else np.zeros(len(x), np.int32),
        key=-distance_m if by_distance else report.gain,
        distance_m=distance_m,
        tan_square=np.zeros(len(x), np.float32) if by_distance else report.tan_square,
        gain=true.gain,
        interference=true.interference,
        total=true.total,
    )
