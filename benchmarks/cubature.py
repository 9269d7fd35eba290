"""The cubature through `vlcnoma.evaluate`, on one core, after compilation."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import vlcnoma
from benchmarks.timing import Row, at_most, fastest
from vlcnoma.solvers.cubature.cache import clear_caches
from vlcnoma.solvers.cubature.effort import AIM

NOISY = {"distance_noise_m": 0.05, "angle_noise_deg": 2.5, "snr_db": range(140, 261)}
SITTING = {"posture": "sitting", "fov_deg": 140}
BODY = SITTING | {"body_radius_m": 0.15, "distance_max_m": 4}
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
SNRS = {"snr_db": range(100, 221)}
WIDE = {"distance_threshold": 0.3, "angle_threshold": 0.6}
LATE = {"feedback_delay_ms": 30, "snr_db": range(140, 261)}
RING = SITTING | ROOM | SNRS | {"ring_detectors": 4, "ring_tilt_deg": 30}
# The last of each is the target in seconds.
CURVES = [
    ("noisy reports", "full_csi", NOISY, 1),
    ("noisy reports", "mean_angle", NOISY, 1),
    ("noisy reports", "two_bit", NOISY, 1),
    ("`sitting` with a body", "full_csi", BODY | SNRS, 1),
    ("`sitting` with a body", "two_bit", BODY | SNRS | WIDE, 1),
    ("`sitting` under four LEDs", "full_csi", SITTING | ROOM | SNRS, 1),
    ("`sitting` under four LEDs", "two_bit", SITTING | ROOM | SNRS | WIDE, 1),
    ("late reports", "full_csi", LATE, 3),
    ("late reports", "two_bit", LATE, 3),
    ("late reports under four LEDs", "full_csi", LATE | SITTING | ROOM | SNRS, 3),
    ("a ring under four LEDs", "full_csi", RING, 3),
    ("a ring under four LEDs", "two_bit", RING | WIDE, 3),
]


def _analytic(**keys: Any) -> Any:
    clear_caches()
    return vlcnoma.evaluate(solvers="analytic", workers=1, **keys)


def cubature_curves() -> Iterator[Row]:
    for scene, scheme, keys, target in CURVES:
        ours = partial(_analytic, schemes=scheme, **keys)
        found, (seconds,) = ours(), fastest(ours, repeats=2)
        error = max(found.outage_error.max().item(), found.schedule_probability_error.max().item())
        work = f"cubature 121-SNR curve, {scene}, `{scheme}`"
        yield at_most(work, f"error {error:.1e}, aiming at {AIM:.0e}", seconds, target, " s")


def _budget() -> Iterator[Row]:
    keys = BODY | {"schemes": "full_csi"}
    budget = {"led_power_w": np.geomspace(0.01, 10, 11), "bandwidth_mhz": np.geomspace(1, 100, 11)}
    budget |= {"noise_model": "receiver"}
    snr, watts = fastest(*(partial(_analytic, **keys | each) for each in (SNRS, budget)), repeats=3)
    measured = f"{watts:.2f} s; 121 SNRs {snr:.2f} s"
    yield at_most("cubature over 11 powers × 11 bandwidths", measured, watts / snr, 1.5)


def _search() -> Iterator[Row]:
    keys = SITTING | ROOM | {"schemes": "two_bit", "snr_db": 150, "solvers": "analytic"}
    keys |= {"weak_target_rate": 1, "strong_target_rate": 3, "strong_power_share": 0.1}

    def search() -> None:
        clear_caches()
        vlcnoma.optimize(dict.fromkeys(WIDE, (0, 1)), workers=1, **keys)

    (seconds,) = fastest(search, repeats=2)
    yield at_most("best threshold pair, `sitting` under four LEDs", "`two_bit`", seconds, 5, " s")


def _coverage() -> Iterator[Row]:
    keys = ROOM | {"served": ["user"], "user_target_rate": 3, "snr_db": 126}
    positions = dict.fromkeys(["user_x_m", "user_y_m"], np.linspace(0, 5, 101))
    for posture, target in (("flat", 2), ("walking", 60)):
        _analytic(posture=posture, user_x_m=1, user_y_m=1, **keys)
        (seconds,) = fastest(partial(_analytic, posture=posture, **keys, **positions), repeats=1)
        work = f"analytic 101 × 101 coverage map, `{posture}`"
        yield at_most(work, "four LEDs", seconds, target, " s")


def cubature() -> Iterator[Row]:
    for part in (_budget, _search, _coverage):
        yield from part()


PARTS = {"cubature_curves": cubature_curves, "cubature": cubature}
