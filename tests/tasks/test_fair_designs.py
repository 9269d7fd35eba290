"""Goals and limits that need the cubature, against a grid of its full answers."""

import numpy as np
import pytest
from conftest import THRESHOLDS, exact

from vlcnoma import optimize

LINK = {
    "schemes": "full_csi",
    "posture": "sitting",
    "users": 12,
    "weak_rank": 2,
    "strong_rank": -1,
    "distance_max_m": 4,
    "fov_deg": 140,
    "snr_db": 134,
}
SHARE = {"strong_power_share": (0, 1)}
GOALS = ["ergodic_sum_rate", "ergodic_throughput", "fairness", "min_ergodic_rate"]


@pytest.fixture(scope="module")
def shares():
    grid = np.geomspace(1e-4, 0.999, 150)
    found = exact(metrics=["ergodic_rate", "ber"], strong_power_share=grid, **LINK)
    return found.sel(access="noma")


@pytest.mark.parametrize("goal", GOALS)
def test_each_goal_is_as_good_as_the_best_of_a_grid(shares, goal):
    best = optimize(SHARE, goal, **LINK)
    assert best[goal].item() > shares[goal].max() - 2e-3
    assert not best.exact.item()
    assert 0 < best[f"{goal}_error"].item() < 2e-3


def test_the_front_between_rate_and_fairness(shares):
    front = optimize(SHARE, "ergodic_sum_rate", min_fairness=[0.6, 0.8, 0.99], **LINK)
    assert (front.fairness >= front.min_fairness).all()
    gridded = shares.ergodic_sum_rate.where(shares.fairness >= front.min_fairness)
    assert (front.ergodic_sum_rate > gridded.max("strong_power_share") - 5e-3).all()
    assert (front.ergodic_sum_rate.diff("min_fairness") < 0).all()


def test_a_limit_on_bit_errors_holds_or_is_called_infeasible(shares):
    best = optimize(SHARE, "ergodic_sum_rate", max_ber=[1e-2, 1e-12], **LINK)
    assert best.feasible.values.tolist() == [[True, False]]
    assert best.ber.isel(max_ber=0).max() <= 1e-2
    allowed = shares.ergodic_sum_rate.where(shares.ber.max("user") <= 1e-2)
    assert best.ergodic_sum_rate[0, 0] > allowed.max() - 5e-3


@pytest.mark.slow
def test_thresholds_in_a_room():
    room = {"room_length_m": 6, "room_width_m": 5, "led_columns": 2, "posture": "sitting"}
    keys = room | {"schemes": "two_bit", "snr_db": 172}
    best = optimize(THRESHOLDS, **keys)
    grid = exact(**dict.fromkeys(THRESHOLDS, np.linspace(0.2, 0.8, 3)), **keys)
    assert best.throughput.item() > grid.throughput.sel(access="noma").max() - 0.01
    assert "throughput_low" not in best


def test_noise_needs_no_simulation():
    best = optimize(THRESHOLDS, schemes="two_bit", solvers="analytic", angle_noise_deg=2.5)
    assert 10.5 < best.throughput.item() < 11.06
    assert 0 < best.throughput_error.item() < 0.01
