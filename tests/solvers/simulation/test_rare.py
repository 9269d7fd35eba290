"""Rare events against the exact forms."""

import numpy as np
import pytest
import xarray as xr
from conftest import assert_solvers_agree

import vlcnoma
from vlcnoma.datasets.agreement import compare

WIDE = {"fov_deg": 180, "snr_db": np.arange(170, 372, 1.5)}
NEAR = {"posture": "sitting", "distance_max_m": 3, "snr_db": np.arange(120, 330, 1.5)}
# At these spots the user leaves the field of view only in the last 1e-10 of its law.
PLACED = {
    "weak_distance_m": 1,
    "strong_distance_m": 0.4,
    "fov_deg": 180,
    "mean_angle_min_deg": 100,
    "mean_angle_max_deg": 110,
    "deviation_deg": 60,
    "deviation_law": "gaussian",
    "deviation_std_deg": 8,
    "snr_db": np.arange(100, 200, 0.25),
}
SETTINGS = [
    {"schemes": "full_csi", **WIDE},
    {"schemes": "two_bit", **WIDE},
    {"schemes": "placed", **PLACED},
    {"schemes": "placed", "heading_spread_deg": 180, **PLACED},
    {"schemes": "full_csi", "fov_deg": 180, "weak_rank": 2, "strong_rank": -1, **NEAR},
    {"schemes": "two_bit", "fov_deg": 180, "distance_threshold": 0.4, **NEAR},
    {"schemes": "full_csi", "fov_deg": 100, "snr_db": np.arange(150, 240, 0.1)},
]


def rare(**keys):
    return vlcnoma.evaluate(**{"rare_events": True, "trials": 1e4, "workers": 1} | keys)


def judged(found):
    """For the exact outages from 1e-3 to 1e-10: their size, and the interval over it."""
    exact = found.outage.sel(solver="analytic").values
    small = (exact < 1e-3) & (exact > 1e-10)
    assert found.outage_is_rare.values[small].all()
    ends = (found[f"outage_{end}"].values[small] / exact[small] for end in ("low", "high"))
    return exact[small], *ends


def test_a_curve_is_confirmed_down_to_1e_minus_10():
    found = rare(**SETTINGS[0])
    assert_solvers_agree(found)
    exact, low, high = judged(found)
    assert exact.min() < 2e-10
    assert ((low < 1) & (high > 1)).mean() > 0.9
    assert np.median(high / low) < 1.2
    weak = found.outage.sel(access="noma", user="weak").interp(snr_db=330)
    np.testing.assert_allclose(weak, 1.1e-8, rtol=0.1)
    # The check can now tell an outage of 1e-8 from one that is half as large again.
    found["outage"][0] *= xr.where(found.outage[0] < 1e-7, 1.5, 1)
    assert compare(found)["disagreements"] > 10


def test_an_estimate_does_not_depend_on_the_rest_of_the_grid():
    keys = {"schemes": "full_csi", "solvers": "simulation", "fov_deg": 180}
    one, many = rare(snr_db=230, **keys), rare(snr_db=[150, 230, 240], strong_rank=[10, 12], **keys)
    assert one.outage_is_rare.any()
    assert not many.outage_is_rare.sel(snr_db=150).any()
    np.testing.assert_array_equal(one.outage, many.outage.sel(snr_db=230, strong_rank=10))


def test_where_it_does_not_apply_it_says_so_and_plain_trials_stand(caplog):
    keys = {"schemes": "distance", "solvers": "simulation"}
    found = rare(**keys)
    assert "rare_events" in caplog.text
    assert not found.outage_is_rare.any()
    xr.testing.assert_equal(found.outage, rare(rare_events=False, **keys).outage)


@pytest.mark.slow
def test_intervals_cover_at_every_depth():
    runs = [judged(rare(seed=seed, **keys)) for keys in SETTINGS for seed in range(3)]
    assert all(len(exact) for exact, _, _ in runs)
    for decade in range(4, 11):
        within = [(np.ceil(-np.log10(exact)) == decade, low, high) for exact, low, high in runs]
        covered = [((low < 1) & (high > 1))[at].mean() for at, low, high in within if at.any()]
        assert len(covered) >= 12
        assert np.mean(covered) >= 0.9, decade
    assert np.mean([((low < 1) & (high > 1)).mean() for _, low, high in runs]) >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"body_radius_m": 0.15, "distance_max_m": 4, "schemes": ["full_csi", "two_bit"]},
        {"room_length_m": 5, "room_width_m": 4, "led_positions_m": [[1, 3]], "schemes": "full_csi"},
        {"body_radius_m": 0.05, "weak_distance_m": 0.668, "strong_distance_m": 0.2},
    ],
)
def test_bodies_and_rooms_against_plain_trials(keys):
    keys |= {"posture": "walking", "fov_deg": 180, "snr_db": np.arange(110, 230, 0.5)}
    found = rare(solvers="simulation", **keys)
    plain = rare(solvers="simulation", rare_events=False, trials=4e6, **keys)
    seen = found.outage_is_rare & (plain.outage[0] > 1e-4)
    apart = (found.outage_low > plain.outage_high) | (found.outage_high < plain.outage_low)
    assert seen.sum() >= 3
    assert (apart & seen).sum() <= 0.1 * seen.sum()
