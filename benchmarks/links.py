"""Means and power rules: an SNR curve with all three metrics, against NumPy and outage alone.

The baseline is what a careful NumPy user would write for two roles of one bit: batches that fit the
cache, all SNRs at once, shares worked out once where the SNR cannot move them, and only the
distinct Q functions of this one constellation. It gives no intervals and no fallback.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

import vlcnoma
from benchmarks.timing import Row, assert_agreement, at_most, peak_megabytes, slowdown, speed_up

METRICS = ["mean_snr", "ergodic_rate", "ber"]
SNR_DB = np.linspace(120, 200, 41)
TRIALS, BASELINE_TRIALS, BATCH = 300_000, 25_600, 512
USERS, HEIGHT, SHARE = 20, 2.0, 1 / 64
HALF_FOV, SPREAD, GAP = np.radians(90), np.radians(25), 2 * np.pi / np.e
TARGETS = (4.0 ** np.array([2, 10]) - 1) * GAP
OMA_TARGETS = (4.0 ** np.array([4, 20]) - 1) * GAP


def _picked(random: np.random.Generator) -> NDArray:
    """h² of ranks 1 and 10 by [role, scheduled slot], under full CSI."""
    distance = random.uniform(0, 10, (BATCH, USERS))
    angle = random.uniform(SPREAD, np.pi - SPREAD, distance.shape)
    angle += random.uniform(-SPREAD, SPREAD, distance.shape)
    incidence = np.abs(np.pi - np.arctan2(HEIGHT, distance) - angle)
    square = HEIGHT**2 + distance * distance
    gain = 1e-4 * HEIGHT / np.pi * np.cos(incidence) / (square * np.sqrt(square))
    gain = np.sort(gain * (incidence <= HALF_FOV), axis=1)
    outside = USERS - np.count_nonzero(gain, axis=1)
    rows = np.flatnonzero(outside <= USERS - 10)
    return gain[rows, outside[rows] + [[0], [9]]] ** 2


def _strong_share(rule: str, squares: NDArray, weak: NDArray, strong: NDArray) -> NDArray | float:
    if rule == "gain_ratio":
        return squares[0] / squares.sum(axis=0)
    if rule == "max_min":
        total = weak + strong
        return 2 * weak / (total + np.sqrt(total * total + 4 * weak * weak * strong))
    return SHARE


def numpy_curve(rule: str, slots: int) -> dict[str, NDArray]:
    """Means by [access, role, SNR], and `mean_snr` by [role, SNR]. No rule here overlaps."""
    random, snr, scheduled = np.random.default_rng(1), 10 ** (SNR_DB[:, None] / 10), 0
    outage, rate, ber = np.zeros((3, 2, 2, len(snr)))
    mean_square = np.zeros(2)
    for _ in range(slots // BATCH):
        squares = _picked(random)
        scheduled += squares.shape[1]
        mean_square += squares.sum(axis=1)
        weak, strong = both = snr * squares[:, None]
        share = _strong_share(rule, squares, weak, strong)
        first, own = (1 - share) * weak / (1 + share * weak), share * strong
        unheard = (1 - share - TARGETS[0] * share) * strong < TARGETS[0]
        outage[0, 0] += np.count_nonzero(first < TARGETS[0], axis=1)
        outage[0, 1] += np.count_nonzero(unheard | (own < TARGETS[1]), axis=1)
        outage[1] += np.count_nonzero(both < OMA_TARGETS[:, None, None], axis=2)
        rate[0, 0] += np.log(1 + first * (1 / GAP)).sum(axis=1)
        rate[0, 1] += np.log(1 + own * (1 / GAP)).sum(axis=1)
        rate[1] += np.log(1 + both * (1 / GAP)).sum(axis=2) / 2
        roots, large, small = np.sqrt(both / 2), np.sqrt(1 - share), np.sqrt(share)

        def tails(distance: NDArray | float, root: NDArray) -> NDArray:
            return erfc(distance * root).sum(axis=-1) / 2

        ber[0, 0] += (tails(large - small, roots[0]) + tails(large + small, roots[0])) / 2
        steps = (2, small), (1, large - small), (-1, large + small)
        steps += (-1, 2 * large - small), (1, 2 * large + small)
        ber[0, 1] += sum(height * tails(where, roots[1]) for height, where in steps) / 2
        steps = (3, 0.2**0.5), (2, 1.8**0.5), (-1, 5**0.5)
        ber[1] += sum(height * tails(where, roots) for height, where in steps) / 4
    return {
        "outage": outage / scheduled,
        "ergodic_rate": rate / np.log(4) / scheduled,
        "ber": ber / scheduled,
        "mean_snr_db": 10 * np.log10(mean_square[:, None] * snr.T / scheduled),
    }


def curve(rule: str, metrics: list[str], trials: int = TRIALS):
    keys = {"schemes": "full_csi", "fov_deg": 180, "snr_db": SNR_DB, "power_rule": rule}
    found = vlcnoma.evaluate(
        solvers="simulation", metrics=metrics, trials=trials, workers=1, **keys
    )
    return found.squeeze(["solver", "scheme"])


def links() -> Iterator[Row]:
    for rule in ("fixed", "gain_ratio", "max_min"):
        ours, theirs = partial(curve, rule, METRICS), partial(numpy_curve, rule)
        assert_agreement(ours(BASELINE_TRIALS), theirs(BASELINE_TRIALS))
        work = f"41 SNRs with all metrics, `{rule}`"
        yield speed_up(work, ours, theirs, (TRIALS, BASELINE_TRIALS), 5)
    means, outages = (partial(curve, "fixed", metrics) for metrics in (METRICS, []))
    yield slowdown("all metrics over outage alone, fixed shares", means, outages, 15)


# Each is about as many points as one job may hold.
_LARGE_JOBS = {
    "threshold map, 6,600 points, 5° beam": """
        schemes=["two_bit", "two_bit_mean", "one_bit"], led_half_angle_deg=5, trials=8192,
        distance_threshold="0.05:0.025:0.525", angle_threshold="0.05:0.05:0.75", snr_db="100:10:310"
    """,
    "coverage map, 81 × 81 spots, cells": """
        served=["user"], room_length_m=5, room_width_m=5, led_columns=2, led_rows=2, trials=4096,
        led_mode="cells", posture="walking", user_x_m="0:0.0625:5", user_y_m="0:0.0625:5"
    """,
}


def links_memory() -> Iterator[Row]:
    for name, keys in _LARGE_JOBS.items():
        megabytes = peak_megabytes(
            f"vlcnoma.evaluate(solvers='simulation', metrics={METRICS}, workers=1, {keys})"
        )
        yield at_most(f"All metrics on a {name}", "peak memory", megabytes, 1000, " MB")


PARTS = {"links": links, "links_memory": links_memory}
