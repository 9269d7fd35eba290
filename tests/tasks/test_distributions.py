"""The distributions of a user's SINR and rate, and the others wherever the kernels cannot go."""

import numpy as np
import pytest

from vlcnoma import StudyError, evaluate
from vlcnoma.datasets.agreement import compare

HEIGHT, RADIUS, SNR_DB = 2.0, 3.0, 125.0
DISC = {"posture": "flat", "distance_law": "disc", "distance_max_m": RADIUS, "snr_db": SNR_DB}
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2, "snr_db": 125}
CELLS = ROOM | {"led_mode": "cells", "posture": "sitting"}
ROLES = {"schemes": "full_csi", "users": 4, "strong_rank": -1}


def disc_cdf(snr, half_fov_deg):
    """P(s ≤ snr) for a flat user on the disc, who has s = γ·(A·ℓ²/π)²/(ℓ² + d²)⁴ while in view."""
    top = 10 ** (SNR_DB / 10) * (1e-4 * HEIGHT**2 / np.pi) ** 2
    reach = (top / np.maximum(snr, 1e-99)) ** 0.25 - HEIGHT**2
    in_view = min(HEIGHT * np.tan(np.radians(half_fov_deg)), RADIUS) ** 2
    return 1 - np.clip(reach, 0, in_view) / RADIUS**2


def assert_matches(found, name, expected, error=1e-3):
    exact = found[name].sel(solver="analytic")
    stated = found.get(f"{name}_error", 0 * exact)
    assert (abs(exact - expected) <= 5 * stated + 1e-6).all()
    assert stated.max() < error
    # Each interval may miss once in twenty, so they get twice their width.
    low, high = found[f"{name}_low"], found[f"{name}_high"]
    assert (abs(expected - (low + high) / 2) <= high - low).all()
    assert (high - low).max() < 0.03


def assert_agree(found):
    outcome = compare(found)
    assert outcome["disagreements"] == 0, outcome["points"]
    assert outcome["agreements"] > 0.9 * outcome["comparisons"]


@pytest.mark.parametrize("keys", [ROLES, {"served": "all", "users": 3}])
def test_the_snr_of_flat_users_on_a_disc_has_its_closed_form_with_the_dark_ones(keys):
    found = evaluate(**keys, **DISC, fov_deg=100, distributions=True, trials=10_000)
    expected = disc_cdf(10 ** (found.sinr_db / 10), 50)
    assert expected[0] == pytest.approx(0.369, abs=1e-3)
    assert expected[-1] == 1
    assert_matches(found, "snr_cdf", expected)


def test_the_rates_of_two_users_have_their_closed_forms():
    keys = {"power_rule": "geometric", "power_ratio": 0.25, "rate_formula": "shannon"}
    found = evaluate(
        served="all", users=2, **DISC, **keys, fov_deg=180, distributions=True, trials=10_000
    )
    rate, sinr = found.rate, 2**found.rate - 1
    assert_matches(found.sel(access="oma"), "rate_cdf", disc_cdf(4**rate - 1, 90))
    # The weaker user has the share 0.8, and the stronger 0.2 with nothing left to interfere.
    weak = 1 - (1 - disc_cdf(sinr / np.maximum(0.8 - 0.2 * sinr, 1e-99), 90)) ** 2
    strong = disc_cdf(sinr / 0.2, 90) ** 2
    assert_matches(found.sel(access="noma"), "rate_cdf", (weak + strong) / 2)
    assert (found.rate_cdf[..., -1] == 1).all()
    assert not {"role_gain_cdf", "scheduled_in_view_pmf"} & set(found)


def test_cells_give_one_sinr_distribution_with_roles_and_with_everyone():
    roles = evaluate(**ROLES, **CELLS, distributions=True, trials=10_000)
    everyone = evaluate(
        served="all",
        schemes=["full_csi", "distance"],
        users=2,
        rate_margin_db=3,
        **CELLS,
        distributions=True,
        trials=10_000,
    )
    assert_agree(roles)
    assert_agree(everyone)
    assert "rate_cdf" not in roles
    true, nearest = everyone.snr_cdf.sel(solver="analytic")
    assert abs(true - roles.snr_cdf.sel(solver="analytic")).max() < 3e-3
    assert (nearest - true).max() > 0.05  # A tilted receiver often misses its nearest LED.


def test_the_simulated_rates_are_those_behind_the_ergodic_rate():
    found = evaluate(
        served="all",
        users=[2, 5],
        pairing="near_far",
        **CELLS,
        metrics="ergodic_rate",
        solvers="simulation",
        distributions={"rate": "0:0.002:12"},
        trials=2000,
    )
    mean = (1 - found.rate_cdf).integrate("rate")
    assert abs(mean - found.ergodic_rate.mean("user")).max() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        ROLES | {"ring_detectors": 3, "ring_tilt_deg": 40, "combining": "max_ratio"},
        ROLES | {"feedback_delay_ms": 50, "speed_m_s": 1, "led_mode": "joint"},
        ROLES | {"channel": {"dim": lambda gain: gain / 10}, "led_mode": "joint"},
        {"served": "all", "user_positions_m": [[1, 1], [1.5, 1], [4, 2.5]]},
    ],
)
def test_the_solvers_agree_on_every_distribution_with_devices_and_positions(keys):
    assert_agree(evaluate(**CELLS | {"fov_deg": 80} | keys, distributions=True, trials=8000))


def test_rates_need_everyone_to_be_served():
    with pytest.raises(StudyError, match=r"rate.*needs served: all"):
        evaluate(distributions={"rate": [1, 2]})
