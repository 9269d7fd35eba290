"""Sitting users, under one LED with a body or in a room, as a careful NumPy user would simulate.

It is written like `numpy_baseline.py`, and shares its scheduling. The LEDs are the first axis, so
that sums over them are sums of whole arrays, and the beam is the 60° one, which needs no power.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.numpy_baseline import (
    HALF_FOV,
    HEIGHT,
    NEEDED,
    USERS,
    Pick,
    outage,
    outage_curves,
    pick_groups,
    pick_ranks,
)
from vlcnoma.model.grid import Arrays
from vlcnoma.solvers.reflections.mesh import DOWNWARD_STEP, node_share

BATCH, SIDE = 512, 5.0
MEAN_TILT, SCALE = np.radians(41.39), np.radians(7.68) / np.sqrt(2)
RADIUS, REACH, TOP = 0.15, 0.3, 0.75 / HEIGHT
LEDS = np.array([(x, y) for x in (1.25, 3.75) for y in (1.25, 3.75)]).T[..., None, None]
PEAK = 1e-4 / np.pi / HEIGHT**2  # h₀
SHAPE = BATCH, USERS
# Where the strong role's outage tells right gains from wrong ones.
BODY_SNR_DB, ROOM_SNR_DB = 190, 184


def _tilts(random: np.random.Generator, shape: tuple[int, int] = SHAPE) -> NDArray:
    """A truncated Laplace law, by its quantile function."""
    u = random.uniform(-1, 1, shape)
    return MEAN_TILT - np.copysign(SCALE * np.log(1 - np.abs(u) * -np.expm1(-MEAN_TILT / SCALE)), u)


def _cosines(tilt: NDArray | float, along: NDArray, slant: NDArray) -> NDArray:
    up = np.cos(tilt)  # A sitting user's tilt is between 0° and 90°.
    return (np.sqrt(1 - up * up) * along + up * HEIGHT) / slant


def _groups(cosine: NDArray, near: NDArray) -> tuple[NDArray, NDArray]:
    aimed = cosine >= np.cos(0.8 * HALF_FOV)
    return ~near & ~aimed & (cosine > 0), near & aimed


def with_body(slots: int, ranked: bool) -> NDArray:
    """The outage by [scheme, role], for distances up to 3 m, and thresholds of 0.3 and 0.8."""
    random = np.random.default_rng(1)

    def batch() -> Iterator[Pick]:
        distance, tilt = random.uniform(0, 3, SHAPE), _tilts(random)
        along = distance * np.cos(random.uniform(0, np.pi, SHAPE))
        squared = distance * distance
        share = np.clip(along * REACH / squared, 0, TOP)
        clear = share * (share * squared - 2 * REACH * along) > RADIUS**2 - REACH**2
        slant_squared = squared + HEIGHT**2
        slant = np.sqrt(slant_squared)
        path = PEAK * HEIGHT**3 / (slant_squared * slant)
        cosines = [_cosines(each, along, slant) for each in (tilt, MEAN_TILT)]
        for cosine in cosines:
            cosine *= clear & (cosine >= np.cos(HALF_FOV))
        gain = cosines[0] * path
        if ranked:
            return pick_ranks(gain, gain, cosines[1] * path, distance)
        near = distance <= 0.9
        return pick_groups(gain, [*(_groups(each, near) for each in cosines), (~near, near)])

    return outage(
        (batch() for _ in range(slots // BATCH)), NEEDED * 10 ** ((200 - BODY_SNR_DB) / 20)
    )


def in_room(slots: int, ranked: bool, table: Arrays | None = None) -> NDArray:
    """The same under four LEDs that send as one, with reflections if there is a table."""
    random = np.random.default_rng(1)
    near_squared = (0.3 * SIDE / np.sqrt(2)) ** 2

    def batch() -> Iterator[Pick]:
        x, y = random.uniform(0, SIDE, (2, *SHAPE))
        tilt, heading = _tilts(random), random.uniform(-np.pi, np.pi, SHAPE)
        forward = np.cos(heading)
        east, north = LEDS[0] - x, LEDS[1] - y
        along = east * forward + north * np.copysign(np.sqrt(1 - forward * forward), heading)
        squared = east * east + north * north
        slant_squared = squared + HEIGHT**2
        slant = np.sqrt(slant_squared)
        path = PEAK * HEIGHT**3 / (slant_squared * slant)
        cosines = [_cosines(each, along, slant) for each in (tilt, MEAN_TILT)]
        for cosine in cosines:
            cosine *= cosine >= np.cos(HALF_FOV)
        direct = [cosine * path for cosine in cosines]
        totals = [each.sum(axis=0) for each in direct[: 1 + ranked]]
        if table is not None:
            _add_reflections(totals, table["gain"][..., 0], x, y, (tilt, MEAN_TILT), heading)
        if ranked:
            return pick_ranks(totals[0], *totals, squared.min(axis=0))
        groups = []
        for gains, cosine in zip(direct, cosines, strict=True):
            home = gains == gains.max(axis=0)  # Faster than `argmax`, and ties have no light.
            near = (home & (squared <= near_squared)).any(axis=0)
            groups.append(_groups((cosine * home).max(axis=0), near))
        near = squared.min(axis=0) <= near_squared
        return pick_groups(totals[0], [*groups, (~near, near)])

    return outage(
        (batch() for _ in range(slots // BATCH)), NEEDED * 10 ** ((200 - ROOM_SNR_DB) / 20)
    )


def _toward_leds(random: np.random.Generator, shape: tuple[int, int]) -> tuple[NDArray, ...]:
    """The way east and north to each LED, and the cosine and sine of the heading."""
    x, y = random.uniform(0, SIDE, (2, *shape))
    heading = random.uniform(-np.pi, np.pi, shape)
    forward = np.cos(heading)
    return LEDS[0] - x, LEDS[1] - y, forward, np.copysign(np.sqrt(1 - forward * forward), heading)


def room_gains(random: np.random.Generator, shape: tuple[int, int]) -> NDArray:
    """The sum of the four LEDs' gains, for sitting users."""
    east, north, forward, sideways = _toward_leds(random, shape)
    slant_squared = east * east + north * north + HEIGHT**2
    up = np.cos(_tilts(random, shape))
    lean = np.sqrt(1 - up * up)
    facing = east * (lean * forward) + north * (lean * sideways) + up * HEIGHT
    facing *= facing >= np.cos(HALF_FOV) * np.sqrt(slant_squared)
    return PEAK * HEIGHT**3 * (facing / (slant_squared * slant_squared)).sum(axis=0)


def with_ring(slots: int, snr_db: NDArray, ring_tilt_deg: float) -> NDArray:
    """Curves of the ranked schemes in the room, with the best of a ring of four and a centre."""
    random, ring_tilt = np.random.default_rng(1), np.radians(ring_tilt_deg)

    def batch() -> Iterator[Pick]:
        east, north, forward, sideways = _toward_leds(random, SHAPE)
        along = east * forward + north * sideways
        across = np.sin(ring_tilt) * (north * forward - east * sideways)
        squared = east * east + north * north
        slant_squared = squared + HEIGHT**2
        edge = np.cos(HALF_FOV) * np.sqrt(slant_squared)
        path = PEAK * HEIGHT**3 / (slant_squared * slant_squared)

        def total(facing: NDArray) -> NDArray:
            return (facing * (facing >= edge) * path).sum(axis=0)

        def best(tilt: NDArray | float) -> NDArray:
            up = np.cos(tilt)
            lean = np.sqrt(1 - up * up)
            centre = lean * along + up * HEIGHT
            inner = np.cos(ring_tilt) * centre
            ahead = (np.sin(ring_tilt) * up) * along - np.sin(ring_tilt) * HEIGHT * lean
            found = total(centre)
            for outward in (ahead, across):
                found = np.maximum(
                    found, np.maximum(total(inner + outward), total(inner - outward))
                )
            return found

        gain = best(_tilts(random))
        return pick_ranks(gain, gain, best(MEAN_TILT), squared.min(axis=0))

    return outage_curves((batch() for _ in range(slots // BATCH)), snr_db)


def _add_reflections(
    totals: list[NDArray], gain: NDArray, x: NDArray, y: NDArray, tilts: tuple, heading: NDArray
) -> None:
    """Linear interpolation in the table by [tilt, heading, x, y], for each total's tilt."""
    sizes, steps = np.array(gain.shape) - 1, np.array(gain.strides) // gain.itemsize
    flat = gain.ravel()

    def cell(share: NDArray, axis: int) -> tuple[NDArray, NDArray]:
        place = share * sizes[axis]
        before = np.minimum(np.floor(place), sizes[axis] - 1)
        return before.astype(np.intp) * steps[axis], (place - before).astype(np.float32)

    def blend(first: NDArray, pasts: tuple[NDArray, ...], offset: int = 0) -> NDArray:
        if not pasts:
            return flat[offset:].take(first)
        low = blend(first, pasts[1:], offset)
        return low + pasts[0] * (blend(first, pasts[1:], offset + steps[-len(pasts)]) - low)

    shares = heading / (2 * np.pi) + (heading < 0), node_share(x / SIDE), node_share(y / SIDE)
    firsts, pasts = zip(*(cell(share, axis) for axis, share in enumerate(shares, 1)), strict=True)
    for total, tilt in zip(totals, tilts, strict=False):
        first, past = cell(np.asarray(tilt) / (np.pi / 2) * DOWNWARD_STEP / (DOWNWARD_STEP + 1), 0)
        total += PEAK * blend(sum(firsts) + first, (past, *pasts))
