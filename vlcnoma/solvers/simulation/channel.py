"""Stage 2: the true gains of a tile of slots, and what their users report.

Later stages see only `Users`, so another geometry replaces this module and nothing after it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.simulation.draw import NOISE_LAW, Sampler, convert, draw_three, sampler
from vlcnoma.solvers.simulation.random import BLOCK, NOISE, USERS, fill, key_of, seed_block
from vlcnoma.solvers.simulation.vector import (
    LANES,
    PER_DEGREE,
    QUARTER,
    arctan,
    fma,
    greater,
    lesser,
    log,
    sine,
)

ACTUAL, MEAN, NONE = 0, 1, 2  # Which angle a scheme's users report.
ANGLES = {"actual": ACTUAL, "mean": MEAN, "none": NONE}
_FAR = float32(1e18)  # Keeps (d/ℓ)² within float32.


class Room(NamedTuple):
    """A scene in the kernels' units: distances over ℓ, angles from the vertical in angle units."""

    key: NDArray
    distance: Sampler
    mean: Sampler
    deviation: Sampler
    noise: Sampler
    nearest: float32
    exponent: float32
    half_fov: int32
    distance_noise: float32
    angle_noise: float32
    noisy: bool


class Users(NamedTuple):
    """One tile, by [user, lane]. Distances count from the least one that the law allows."""

    gain: NDArray  # True ln g; −inf out of view.
    distance: NDArray  # Reported.
    angle: NDArray  # Reported |θ| and |θ̄|, by [ACTUAL or MEAN].
    path: NDArray  # ln g of a receiver that faces the LED from the reported distance.


class Scratch(NamedTuple):
    state: NDArray  # By stream.
    bits: NDArray
    mean: NDArray
    deviation: NDArray
    bearing: NDArray  # atan(d/ℓ)
    noise: NDArray


def room_of(scene: Scene, seed: int) -> Room:
    return Room(
        key_of(seed),
        sampler(scene.distance, scene.distance.low, 1 / scene.height_m),
        sampler(scene.mean_angle, 90.0, PER_DEGREE),
        sampler(scene.deviation, 0.0, PER_DEGREE),
        sampler(NOISE_LAW if scene.noisy else scene.deviation, 0.0, 1.0),
        float32(scene.distance.low / scene.height_m),
        float32(-(scene.order + 2) / 2),
        int32(round(scene.half_fov_deg * PER_DEGREE)),
        float32(min(scene.distance_noise_m / scene.height_m, 1e30)),
        float32(min(scene.angle_noise_deg * PER_DEGREE, 1e30)),
        bool(scene.noisy),
    )


def rows(*shape: int, dtype: Any = float32) -> NDArray:
    """Zeros by [*shape, lane], aligned to a cache line."""
    size = int(np.prod(shape)) * LANES
    raw = np.zeros(size + 16, dtype)
    start = -raw.ctypes.data % 64 // raw.itemsize
    return raw[start : start + size].reshape(*shape, LANES)


def allocate(users: int) -> tuple[Users, Scratch]:
    state = rows(2, 4, dtype=np.uint32).reshape(2, -1)
    bits = rows(3, dtype=np.uint32)
    return (
        Users(rows(users), rows(users), rows(2, users, dtype=int32), rows(users)),
        Scratch(state, bits, rows(users), rows(users), rows(), rows()),
    )


@device
def next_tile(room: Room, slot: int, users: Users, scratch: Scratch) -> None:
    """Fill `users` for the tile that starts at `slot`. A block's tiles must come in order."""
    if slot % BLOCK == 0:
        for stream in range(2 if room.noisy else 1):
            seed_block(scratch.state[stream], room.key, slot // BLOCK, stream)
    laws = room.distance, room.deviation, room.mean
    bearing, bits = scratch.bearing, scratch.bits[2]
    mean_varies = -int32(room.mean.width > 0)
    varies = mean_varies | -int32(room.deviation.width > 0)
    for user in range(len(users.gain)):  # One at a time, so that its rows stay in the cache.
        distance, path = users.distance[user], users.path[user]
        mean, deviation = scratch.mean[user], scratch.deviation[user]
        actual_size, mean_size = users.angle[ACTUAL, user], users.angle[MEAN, user]
        draw_three(scratch.state[USERS], laws, scratch.bits, (distance, deviation, mean))
        _locate(room.nearest, room.exponent, distance, bearing, path)
        for lane in range(LANES):
            # Low random bits fill the gaps between float32 angles, unless the angle is fixed.
            incidence = int32(bearing[lane]) - int32(mean[lane])
            dither = int32(bits[lane] & 63) - 32
            mean_size[lane] = abs(int32(incidence + (dither & mean_varies)))
            actual_size[lane] = abs(int32(incidence + (dither & varies) - int32(deviation[lane])))
        form_gain(actual_size, path, room.half_fov, users.gain[user])
        if room.noisy:
            _misreport(room, users, scratch, user)


@device
def _locate(
    nearest: float32, exponent: float32, distance: NDArray, bearing: NDArray, path: NDArray
) -> None:
    # Each polynomial has a loop of its own, so that its coefficients fit in registers.
    for lane in range(LANES):
        bearing[lane] = arctan(abs(distance[lane] + nearest))
    for lane in range(LANES):
        ratio = lesser(distance[lane] + nearest, _FAR)
        path[lane] = exponent * log(fma(ratio, ratio, float32(1)))


@device
def form_gain(angle: NDArray, path: NDArray, half_fov: int32, gain: NDArray) -> None:
    """One user's ln g, from |θ| and the path's part of it."""
    for lane in range(LANES):
        gain[lane] = sine(float32(int32(QUARTER - angle[lane])) + float32(0.5))
    for lane in range(LANES):
        value = log(gain[lane]) + path[lane]
        gain[lane] = value if angle[lane] <= half_fov else float32(-np.inf)


@inline
def _size(angle: Any) -> Any:
    return int32(lesser(abs(angle), float32(2 * QUARTER)))


@device
def _misreport(room: Room, users: Users, scratch: Scratch, user: int) -> None:
    distance, bearing, noise = users.distance[user], scratch.bearing, scratch.noise
    mean, deviation = scratch.mean[user], scratch.deviation[user]
    actual_size, mean_size = users.angle[ACTUAL, user], users.angle[MEAN, user]
    fill(scratch.state[NOISE], scratch.bits[:2])
    convert(room.noise, scratch.bits[0], noise)
    for lane in range(LANES):
        moved = fma(noise[lane], room.distance_noise, distance[lane])
        distance[lane] = greater(moved, -room.nearest)
    _locate(room.nearest, room.exponent, distance, bearing, users.path[user])
    convert(room.noise, scratch.bits[1], noise)
    for lane in range(LANES):
        incidence = bearing[lane] - fma(noise[lane], room.angle_noise, mean[lane])
        mean_size[lane] = _size(incidence)
        actual_size[lane] = _size(incidence - deviation[lane])
