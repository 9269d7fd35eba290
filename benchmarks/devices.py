"""Late reports, rings of detectors, clipping and maps of light, on one core, after compilation."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import vlcnoma
from benchmarks import numpy_baseline, numpy_rooms
from benchmarks.everyone import simulate_pairs
from benchmarks.simulation import FAMILIES, RANKED, ROOM, WALLS, simulate
from benchmarks.timing import Row, assert_agreement, at_most, fastest, slowdown, speed_up

SNR_DB = np.linspace(160, 220, 41)
DELAY_MS, COHERENCE_MS, RING_TILT_DEG = 30, 130, 30


def against_numpy(work: str, theirs: Callable[[int], NDArray], **keys: Any) -> Row:
    """Outage curves of three schemes, at five times NumPy's speed."""

    def ours(trials: int) -> Any:
        return simulate(trials=trials, snr_db=SNR_DB, **keys).sel(access="noma")

    assert_agreement(ours(2**15), {"outage": theirs(2**15)})
    return speed_up(work, ours, theirs, (2**18, 2**16), 5)


def late_reports() -> Iterator[Row]:
    curves = partial(
        numpy_baseline.curves, snr_db=SNR_DB, correlation=0.05 ** (DELAY_MS / COHERENCE_MS)
    )
    for family, schemes in FAMILIES.items():
        work = f"three {family} schemes with late reports, 41 SNRs"
        theirs = partial(curves, ranked=family == "ranked")
        yield against_numpy(work, theirs, schemes=schemes, feedback_delay_ms=DELAY_MS)


def ring() -> Iterator[Row]:
    theirs = partial(numpy_rooms.with_ring, snr_db=SNR_DB, ring_tilt_deg=RING_TILT_DEG)
    keys = ROOM | {"posture": "sitting", "ring_detectors": 4, "ring_tilt_deg": RING_TILT_DEG}
    work = "three ranked schemes with a ring of four and a centre, four LEDs, 41 SNRs"
    yield against_numpy(work, theirs, schemes=RANKED, **keys)


def clipping() -> Iterator[Row]:
    budget = {"led_power_w": np.geomspace(0.1, 100, 41), "modulation_index": 0.3}
    roles = partial(simulate, posture="custom", weak_target_rate=1, strong_target_rate=2, **budget)
    for label, work in (
        ("outages of six schemes", roles),
        ("rates of two roles", partial(roles, schemes="full_csi", metrics=["ergodic_rate"])),
        ("ten users in pairs", partial(simulate_pairs, 2**14, **budget)),
    ):
        clipped = partial(work, led_model="clipped")
        yield slowdown(f"clipping against none, {label}, 41 powers", clipped, work, 1.1)


def lux_map() -> Iterator[Row]:
    keys = ROOM | WALLS | {"served": ["user"], "posture": "flat", "led_power_w": 20}
    work = partial(vlcnoma.evaluate, metrics=["illuminance"], workers=1, **keys)
    work(user_x_m=1, user_y_m=1)
    side = np.linspace(0, 5, 101)
    (seconds,) = fastest(partial(work, user_x_m=side, user_y_m=side), repeats=2)
    yield at_most("a 101 × 101 map of lux with reflections", "both solvers", seconds, 1, " s")


PARTS = {"late_reports": late_reports, "ring": ring, "clipping": clipping, "lux_map": lux_map}
