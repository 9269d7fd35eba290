"""Searches over time shares, under `served: all`, and over the devices' parameters."""

import numpy as np
import pytest

from vlcnoma import evaluate, optimize

PAPER = {"schemes": "full_csi", "solvers": "analytic"}
DISC = {"distance_law": "disc", "distance_max_m": 3, "fov_deg": 120, "posture": "sitting"}
PAIR = DISC | {"served": "all", "users": 2}


@pytest.mark.parametrize(
    ("fov_deg", "equal_time", "best_time", "noma"),
    [(100, 236.8, 197.8, 194.7), (180, 255.4, 216.6, 213.3)],
)
def test_the_snr_at_which_each_access_reaches_a_sum_rate_of_11(
    fov_deg, equal_time, best_time, noma
):
    """Independent code found these on grids of 0.1 dB, and of 0.01 in the time share."""

    def near(snr_db):
        return PAPER | {"fov_deg": fov_deg, "snr_db": [snr_db - 0.1, snr_db]}

    def sum_rate(access, **keys):
        return evaluate(**keys).sum_rate.sel(access=access).squeeze()

    swept = sum_rate("oma", **near(best_time), strong_time_share="0.01:0.01:0.99")
    swept = swept.max("strong_time_share")
    for below, above in (
        sum_rate("oma", **near(equal_time)),
        swept,
        sum_rate("noma", **near(noma)),
    ):
        assert below < 11 <= above
    over = {"strong_time_share": (0, 1)}
    best = optimize(over, maximize="sum_rate", access="oma", **near(best_time)).sum_rate.squeeze()
    assert ((best >= swept) & (best < swept + 0.05)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "goal", "keys"),
    [
        ("rate_margin_db", np.linspace(0, 12, 25), "ergodic_sum_rate", {"schemes": "distance"}),
        ("led_half_angle_deg", np.linspace(10, 80, 15), "slot_min_rate", {"snr_db": 120}),
        ("ring_tilt_deg", np.linspace(0, 90, 13), "ergodic_sum_rate", {"ring_detectors": 3}),
        (
            "modulation_index",
            np.linspace(0.05, 1, 20),
            "ergodic_sum_rate",
            {"led_model": "clipped", "led_power_w": 5},
        ),
        (
            "power_ratio",
            np.geomspace(1e-9, 1, 37),
            "slot_min_rate",
            {"power_rule": "geometric", "snr_db": 230},
        ),
    ],
)
def test_a_search_for_everyone_is_as_good_as_a_sweep(name, values, goal, keys):
    keys = PAIR | keys | {"metrics": "ergodic_rate", "solvers": "analytic"}
    swept = evaluate(**keys, **{name: values})[goal].sel(access="noma").squeeze()
    bounds = 0 if name == "power_ratio" else values[0], values[-1]
    best = optimize({name: bounds}, maximize=goal, **keys)
    peak = int(swept.argmax(name))
    assert values[peak - 1] < best[f"best_{name}"].item() < values[peak + 1]
    assert best[goal].item() > 0.999 * swept.max()
