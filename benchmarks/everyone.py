"""`served: all`, through `vlcnoma.evaluate`, on one core, after compilation."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import vlcnoma
from benchmarks.cubature import ROOM
from benchmarks.numpy_everyone import near_far_pairs
from benchmarks.timing import (
    Row,
    assert_agreement,
    at_most,
    fastest,
    peak_megabytes,
    slowdown,
    speed_up,
)

ALL = {"served": "all", "metrics": ["ergodic_rate"], "workers": 1}
PAIRS = ALL | ROOM | {"posture": "sitting", "users": 10, "pairing": "near_far", "target_rate": 0.25}
SNR_DB = np.linspace(100, 160, 41)
# A paper's scene: flat receivers in a 6 × 6 m room, 2.5 m below one LED of 2 W.
PAPER = {"room_length_m": 6, "room_width_m": 6, "height_m": 2.5, "posture": "flat"}
PAPER |= {"led_power_w": 2, "fov_half_angle_deg": 60, "concentrator_index": 1.5}
PAPER |= {"responsivity_a_w": 0.5, "noise_density_a2_hz": 1e-19, "rate_formula": "shannon"}
FIGURE = {"users": range(2, 21), "pairing": ["none", "near_far"], "trials": 10**5}
FIGURE |= {"power_rule": ["gain_ratio", "fractional", "max_min"]}


def simulate_pairs(trials: int, **keys: Any) -> Any:
    return vlcnoma.evaluate(solvers="simulation", trials=trials, **PAIRS | keys)


def pairs() -> Iterator[Row]:
    for label, snr_db, slots, target in (
        ("one SNR", np.array([130.0]), (2**19, 2**17), 5),
        ("41 SNRs", SNR_DB, (2**16, 2**15), 3),
    ):
        ours = partial(simulate_pairs, snr_db=snr_db)
        theirs = partial(near_far_pairs, snr_db=snr_db, target_rate=PAIRS["target_rate"])
        assert_agreement(ours(2**15), theirs(2**15))
        work = f"ten sitting users in pairs under four LEDs, {label}"
        yield speed_up(work, ours, theirs, slots, target)


def figure() -> Iterator[Row]:
    """It runs once, because the cubature keeps its points and gains for the next call."""
    work, found = partial(vlcnoma.evaluate, **ALL | PAPER | FIGURE), {}
    work(users=[2, 3], trials=100, height_m=2)
    simulated, analytic = fastest(
        partial(work, solvers="simulation"),
        lambda: found.update(work(solvers="analytic")),
        repeats=1,
    )
    name = "K from 2 to 20, three rules, two pairings"
    measured = f"10⁵ slots {simulated:.1f} s; cubature {analytic:.1f} s"
    yield at_most(f"{name}, both solvers", measured, simulated + analytic, 10, " s")
    error = (found["ergodic_sum_rate_error"] / found["ergodic_sum_rate"]).max().item()
    yield at_most(
        f"{name}: the cubature's error", "the largest on a sum rate", 100 * error, 0.1, "%"
    )


def many_users() -> Iterator[Row]:
    for pairing in ("none", "near_far"):
        work = partial(simulate_pairs, 5000, snr_db=130, pairing=pairing)
        work(users=100)
        many, few = partial(work, users=1000), partial(work, users=100)
        limit = 10 * math.log(1000) / math.log(100)
        yield slowdown(f"1,000 users against 100, pairing `{pairing}`", many, few, round(limit, 1))
    keys = PAIRS | {"users": 1000, "pairing": "none", "led_mode": "cells", "trials": 5000}
    megabytes = peak_megabytes(f"vlcnoma.evaluate(snr_db=130, **{keys})")
    yield at_most("1,000 users in `cells`, both solvers", "peak memory", megabytes, 1000, " MB")


PARTS = {"pairs": pairs, "figure": figure, "many_users": many_users}
