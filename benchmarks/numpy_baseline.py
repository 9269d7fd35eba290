"""The simulation as a careful NumPy user would write it.

It works in batches that fit the cache, shares its draws among the schemes, never loops over
slots, and avoids a sine or power where a square root will do. It counts NOMA outage only.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

USERS, BATCH, HEIGHT = 20, 2048, 2.0
HALF_FOV, SPREAD = np.radians(50), np.radians(25)
_SINR = (4.0 ** np.array([2, 10]) - 1) * 2 * np.pi / np.e
NEEDED = np.sqrt(_SINR * 64 / [63 - _SINR[0], 1] / 1e20)
Pick = tuple[NDArray, NDArray]  # One scheme's gains by [slot, role], and the scheduled slots.


def _geometry(distance: NDArray, order: float) -> tuple[NDArray, NDArray]:
    square = HEIGHT**2 + distance * distance
    fall = square * np.sqrt(square) if order == 1 else square ** (order / 2 + 1)
    return np.pi - np.arctan2(HEIGHT, distance), (order + 1) * 1e-4 * HEIGHT**order / (
        2 * np.pi
    ) / fall


def _gain(angle: NDArray, path: NDArray) -> NDArray:
    return np.where(angle <= HALF_FOV, path * np.cos(angle), 0)


def pick_ranks(gain: NDArray, actual: NDArray, mean: NDArray, distance: NDArray) -> Iterator[Pick]:
    """Ranks 1 and 10, by each of the three keys."""
    rows = np.arange(len(gain))[:, None]
    for key in (actual, mean):
        outside = USERS - np.count_nonzero(key, axis=1)
        places = np.minimum(outside[:, None] + [0, 9], USERS - 1)
        if key is gain:
            yield np.sort(key, axis=1)[rows, places], outside <= 10
        else:
            yield gain[rows, key.argsort(axis=1)[rows, places]], outside <= 10
    yield gain[rows, distance.argsort(axis=1)[:, [-1, -10]]], np.ones(len(gain), bool)


def pick_groups(gain: NDArray, groups: list[tuple[NDArray, NDArray]]) -> Iterator[Pick]:
    """The first member of each weak and strong group."""
    rows = np.arange(len(gain))
    for weak, strong in groups:
        first = np.stack([weak.argmax(axis=1), strong.argmax(axis=1)], axis=1)
        yield gain[rows[:, None], first], weak[rows, first[:, 0]] & strong[rows, first[:, 1]]


def outage(batches: Iterable[Iterable[Pick]], needed: NDArray = NEEDED) -> NDArray:
    """By [scheme, role]."""
    failed, scheduled = np.zeros((3, 2)), np.zeros((3, 1))
    for picks in batches:
        for scheme, (gains, served) in enumerate(picks):
            scheduled[scheme] += np.count_nonzero(served)
            failed[scheme] += np.count_nonzero(gains[served] <= needed, axis=0)
    return failed / scheduled


def outage_curves(batches: Iterable[Iterable[Pick]], snr_db: NDArray) -> NDArray:
    """By [scheme, role, SNR]. With the picked gains sorted, many SNRs cost about what one does."""
    needed = NEEDED[:, None] * 10 ** ((200 - snr_db) / 20)
    failed, scheduled = np.zeros((3, *needed.shape)), np.zeros((3, 1, 1))
    for picks in batches:
        for scheme, (gains, served) in enumerate(picks):
            scheduled[scheme] += np.count_nonzero(served)
            for role, own in enumerate(gains.T):
                failed[scheme, role] += np.sort(own[served]).searchsorted(needed[role], "right")
    return failed / scheduled


def curves(slots: int, ranked: bool, snr_db: NDArray, correlation: float = 1) -> NDArray:
    """Outage curves in the plane. A late report has this correlation with the tilt now."""
    return outage_curves(_batches(slots, ranked, False, 1, correlation), snr_db)


def simulate(slots: int, ranked: bool, noisy: bool = False, order: float = 1) -> NDArray:
    """The outage by [scheme, role], for the three ranked or the three group schemes."""
    return outage(_batches(slots, ranked, noisy, order))


def _batches(
    slots: int, ranked: bool, noisy: bool, order: float, correlation: float = 1
) -> Iterator[Iterator[Pick]]:
    random = np.random.default_rng(1)
    for _ in range(slots // BATCH):
        distance = random.uniform(0, 10, (BATCH, USERS))
        mean = random.uniform(SPREAD, np.pi - SPREAD, distance.shape)
        if correlation < 1:
            score, change = random.normal(0, 0.5**0.5, (2, *distance.shape))
            actual = mean + SPREAD * erf(score)
            past = mean + SPREAD * erf(correlation * score + (1 - correlation**2) ** 0.5 * change)
        else:
            actual = mean + random.uniform(-SPREAD, SPREAD, distance.shape)
        facing, path = _geometry(distance, order)
        angle = np.abs(facing - actual)
        reported = gain = _gain(angle, path)
        if correlation < 1:
            angle = np.abs(facing - past)
            reported = _gain(angle, path) if ranked else gain
        if noisy:
            distance = np.maximum(distance + random.normal(0, 0.05, distance.shape), 0)
            facing, path = _geometry(distance, order)
            facing -= random.normal(0, np.radians(2.5), distance.shape)
            angle = np.abs(facing - actual)
            reported = _gain(angle, path)
        mean_angle = np.abs(facing - mean)
        if ranked:
            yield pick_ranks(gain, reported, _gain(mean_angle, path), distance)
            continue
        near, cut = distance <= 1, HALF_FOV / 10
        groups = [
            (~near & (a > cut) & (a <= HALF_FOV), near & (a <= cut)) for a in (angle, mean_angle)
        ]
        yield pick_groups(gain, [*groups, (~near, near)])
