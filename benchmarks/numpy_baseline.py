"""The simulation as a careful NumPy user would write it.

It works in batches that fit the cache, shares its draws among the schemes, never loops over
slots, and avoids a sine or power where a square root will do. It counts NOMA outage only.
"""

import numpy as np
from numpy.typing import NDArray

USERS, BATCH, HEIGHT = 20, 2048, 2.0
HALF_FOV, SPREAD = np.radians(50), np.radians(25)
_SINR = (4.0 ** np.array([2, 10]) - 1) * 2 * np.pi / np.e
NEEDED = np.sqrt(_SINR * 64 / [63 - _SINR[0], 1] / 1e20)


def _geometry(distance: NDArray, order: float) -> tuple[NDArray, NDArray]:
    square = HEIGHT**2 + distance * distance
    fall = square * np.sqrt(square) if order == 1 else square ** (order / 2 + 1)
    return np.pi - np.arctan2(HEIGHT, distance), (order + 1) * 1e-4 * HEIGHT**order / (
        2 * np.pi
    ) / fall


def _gain(angle: NDArray, path: NDArray) -> NDArray:
    return np.where(angle <= HALF_FOV, path * np.cos(angle), 0)


def simulate(slots: int, ranked: bool, noisy: bool = False, order: float = 1) -> NDArray:
    """The outage by [scheme, role], for the three ranked or the three group schemes."""
    random, rows = np.random.default_rng(1), np.arange(BATCH)[:, None]
    failed, scheduled = np.zeros((3, 2)), np.zeros((3, 1))
    for _ in range(slots // BATCH):
        distance = random.uniform(0, 10, (BATCH, USERS))
        mean = random.uniform(SPREAD, np.pi - SPREAD, distance.shape)
        actual = mean + random.uniform(-SPREAD, SPREAD, distance.shape)
        facing, path = _geometry(distance, order)
        angle = np.abs(facing - actual)
        reported = gain = _gain(angle, path)
        if noisy:
            distance = np.maximum(distance + random.normal(0, 0.05, distance.shape), 0)
            facing, path = _geometry(distance, order)
            facing -= random.normal(0, np.radians(2.5), distance.shape)
            angle = np.abs(facing - actual)
            reported = _gain(angle, path)
        mean_angle, picks = np.abs(facing - mean), []
        if ranked:
            for key in (reported, _gain(mean_angle, path)):
                outside = USERS - np.count_nonzero(key, axis=1)
                places = np.minimum(outside[:, None] + [0, 9], USERS - 1)
                if key is gain:
                    picks.append((np.sort(key, axis=1)[rows, places], outside <= 10))
                else:
                    picks.append((gain[rows, key.argsort(axis=1)[rows, places]], outside <= 10))
            picks.append((gain[rows, distance.argsort(axis=1)[:, [-1, -10]]], np.ones(BATCH, bool)))
        else:
            near, cut = distance <= 1, HALF_FOV / 10
            groups = [
                (~near & (a > cut) & (a <= HALF_FOV), near & (a <= cut))
                for a in (angle, mean_angle)
            ]
            for weak, strong in [*groups, (~near, near)]:
                first = np.stack([weak.argmax(axis=1), strong.argmax(axis=1)], axis=1)
                both = weak[rows[:, 0], first[:, 0]] & strong[rows[:, 0], first[:, 1]]
                picks.append((gain[rows, first], both))
        for scheme, (gains, served) in enumerate(picks):
            scheduled[scheme] += np.count_nonzero(served)
            failed[scheme] += np.count_nonzero(gains[served] <= NEEDED, axis=0)
    return failed / scheduled
