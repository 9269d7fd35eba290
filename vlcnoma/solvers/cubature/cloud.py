"""One user's distribution as a cloud of weighted points, each with a report and a true gain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.physics.channel import least_cosine
from vlcnoma.solvers.cubature.axes import Axis, values_at
from vlcnoma.solvers.cubature.effort import count_gains
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.sobol import BLOCK, Net, net
from vlcnoma.solvers.plain.gains import Observed

SEED = 1 << 63  # Of a channel function's random numbers. No study can have it as its own.
_UNUSED = np.empty(0, np.float32)


class Cloud(NamedTuple):
    """By [point], in float32. The weights' mean is 1, up to the cubature's error.

    An array that the scheme or the scene has no use for is empty.
    """

    weight: NDArray
    cell: NDArray  # The LED whose users this one competes with; 0 outside `cells`.
    key: NDArray  # What a ranked scheme sorts by; −inf for a user who is not eligible.
    distance_m: NDArray  # For a group scheme, the reported d − d_min.
    off_axis: NDArray  # And 1 − cos θ for the reported θ; inf if the LED is not seen.
    gain: NDArray  # This and the next two are true, and are as in `Picks`.
    interference: NDArray = _UNUSED
    total: NDArray = _UNUSED

    def part(self, which: slice | NDArray) -> "Cloud":
        return Cloud(*(each[which] if len(each) else each for each in self))


def most_off_axis(angle_deg: ArrayLike) -> NDArray:
    """The largest 1 − cos θ within an angle. Unlike cos θ, float32 tells small ones apart."""
    return np.asarray(1 + 1e-12 - least_cosine(angle_deg), np.float32)


def user_net(users: Users, scramble: int, count: int) -> Net:
    """Nearly all scenes share the same eight coordinates, so their points are made only once."""
    return net(max(len(users.random), 8), scramble, max(count, 1 << 17), of_users=True)


def batch_size(scene: Scene) -> int:
    """Poses whose gains fit in the processor's cache.

    A channel function's random numbers depend on it, so then it is no more than the fewest points.
    """
    fitting = (1 << 18) >> (count_gains(scene) - 1).bit_length()
    return min(max(fitting, 4 * BLOCK), 1 << (13 if scene.channel else 14))


def cloud_batches(users: Users, axes: list[Axis], scramble: int, count: int) -> Iterator[Cloud]:
    """The first `count` points of one scramble. `axes` has one map for each of `users.random`."""
    size, points = min(count, batch_size(users.scene)), user_net(users, scramble, count)
    for start in range(0, count, size):
        values, weight = values_at(axes, points, range(start, start + size))
        seen = Observed(users.scene, users.scheme, *users.poses(values), (SEED, scramble, start))
        yield _cloud(users, seen, weight)


def build_cloud(users: Users, axes: list[Axis], scramble: int, count: int) -> Cloud:
    parts = list(cloud_batches(users, axes, scramble, count))
    return Cloud(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]


def _cloud(users: Users, seen: Observed, weight: NDArray) -> Cloud:
    scene, by_distance = users.scene, users.angle == "none"
    light = [each.astype(np.float32) for each in seen.picks() if each is not None]
    cell = seen.led.astype(np.int32) if scene.cells else np.zeros(len(weight), np.int32)
    key = distance_m = off_axis = _UNUSED
    if by_distance or users.scheme.grouped:
        distance_m = (seen.distance_m - scene.distance_range_m[0]).astype(np.float32)
    if users.scheme.grouped and by_distance:
        off_axis = np.zeros_like(weight)
    elif users.scheme.grouped:
        with np.errstate(divide="ignore"):
            off_axis = (1 - seen.cosine).astype(np.float32) / (seen.cosine > 0)
    elif by_distance:
        key = -distance_m
    else:
        key = light[0] if users.key_is_gain else seen.log_key.astype(np.float32)
    return Cloud(weight, cell, key, distance_m, off_axis, *light)
