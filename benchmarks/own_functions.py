"""A user's own rules, channels and metrics, and `draw`, on one core, after compilation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

import vlcnoma
from benchmarks import numpy_baseline
from benchmarks.cubature import ROOM
from benchmarks.devices import SNR_DB, against_numpy
from benchmarks.everyone import PAIRS, simulate_pairs
from benchmarks.everyone import SNR_DB as PAIRS_SNR_DB
from benchmarks.links import curve
from benchmarks.simulation import RANKED
from benchmarks.timing import Row, at_most, fastest, peak_megabytes, slowdown
from vlcnoma.api.evaluate import ready_study
from vlcnoma.pipeline.local import estimate_seconds, solve_study


def my_gain_ratio(snr: NDArray) -> NDArray:
    steps = (snr[:, :-1] / snr[:, -1:]) ** (np.arange(snr.shape[1], 1, -1) / 2)
    return np.hstack([np.ones((len(snr), 1)), np.cumprod(steps, axis=1)])


def my_fractional(snr: NDArray) -> NDArray:
    return snr**-0.5


def unchanged(gain: NDArray) -> NDArray:
    return gain


def sum_of_rates(slots: vlcnoma.Slots) -> NDArray:
    return slots.rate.sum(axis=1)


def slow_rule(snr: NDArray) -> NDArray:
    for _ in range(100):
        snr = np.exp(np.log(snr))
    return 1 / snr


def own_rules() -> Iterator[Row]:
    roles = partial(curve, metrics=["ergodic_rate"], trials=10**5)

    def everyone(rule):
        return simulate_pairs(2**14, snr_db=PAIRS_SNR_DB, power_rule=rule)

    for label, work in (("two roles", roles), ("ten users in pairs", everyone)):
        for name, retyped in (("gain_ratio", my_gain_ratio), ("fractional", my_fractional)):
            own, built_in = partial(work, retyped), partial(work, name)
            np.testing.assert_allclose(own().ergodic_rate, built_in().ergodic_rate, rtol=1e-5)
            yield slowdown(f"`{name}` retyped, {label}, 41 SNRs", own, built_in, 1.5)


def own_channel() -> Iterator[Row]:
    theirs = partial(numpy_baseline.curves, ranked=True, snr_db=SNR_DB)
    work = "a channel that changes nothing, ranked schemes, 41 SNRs"
    yield against_numpy(work, theirs, schemes=RANKED, channel=unchanged)


def own_metrics() -> Iterator[Row]:
    """With a ring in `cells`, the fields that this metric does not read are at their largest."""
    ring = {"ring_detectors": 4, "ring_tilt_deg": 30, "led_mode": "cells", "snr_db": 130}
    work = partial(simulate_pairs, 2**16, **ring)
    own = partial(work, metrics=[sum_of_rates])
    np.testing.assert_allclose(own().sum_of_rates, work().ergodic_sum_rate, rtol=1e-5)
    yield slowdown("a metric that reads only the rates, against `ergodic_rate`", own, work, 1.1)

    keys = PAIRS | {"solvers": "simulation", "snr_db": 130, "trials": 3 * 10**6}
    program = (
        "from benchmarks.own_functions import my_fractional, sum_of_rates, unchanged\n"
        "own = dict(power_rule=my_fractional, metrics=[sum_of_rates], channel=unchanged)\n"
        f"vlcnoma.evaluate(**{keys} | own)"
    )
    work_name = "an own rule, channel and metric, 3 × 10⁶ slots"
    yield at_most(work_name, "peak memory", peak_megabytes(program), 1000, " MB")

    keys |= {"trials": 10**5, "power_rule": slow_rule}
    del keys["workers"]
    study = ready_study(None, keys)
    (taken,), expected = fastest(partial(solve_study, study), repeats=2), estimate_seconds(study)
    measured = f"expected {expected:.2f} s; took {taken:.2f} s"
    off = max(taken / expected, expected / taken)
    yield at_most("error of the time expected for a slow rule", measured, off, 3)


def draw() -> Iterator[Row]:
    keys = ROOM | {"served": "all", "users": 10, "posture": "sitting", "pairing": "near_far"}
    vlcnoma.draw(slots=100, **keys)
    (seconds,) = fastest(partial(vlcnoma.draw, slots=10**6, **keys), repeats=1)
    yield at_most("`draw`, 10⁶ slots of ten users", "in pairs under four LEDs", seconds, 5, " s")


PARTS = {
    "own_rules": own_rules,
    "own_channel": own_channel,
    "own_metrics": own_metrics,
    "draw": draw,
}
