"""The exact forms for receivers with a heading, and for placed users."""

import numpy as np
import pytest
from conftest import cases, exact
from oracle_turned import TurnedOracle, peaked, trapezoid
from scipy import stats

SCHEMES = ["full_csi", "distance", "two_bit", "one_bit"]
SITTING = peaked(stats.laplace, 131.39, 7.68, 41.39)
RESULTS = ["schedule_probability", "outage", "throughput"]


def weak_needs(snr_db):
    """The h that the weak role needs under NOMA, at the default rate and share."""
    sinr = 15 * 2 * np.pi / np.e
    return np.sqrt(64 * sinr / (63 - sinr) / 10 ** (snr_db / 10))


def weak_outage(**keys):
    return exact(**keys).outage.sel(access="noma", user="weak").values


def angles(low, high, deviation):
    return {"mean_angle_min_deg": low, "mean_angle_max_deg": high, "deviation_deg": deviation}


@pytest.mark.parametrize("case", cases("turned.jsonl"))
def test_reference_values(case):
    found = exact(schemes=list(case["expected"]), **case["parameters"])
    for scheme, expected in case["expected"].items():
        at, close = found.sel(scheme=scheme), {"abs": 2e-7, "rel": 0}
        assert at.schedule_probability == pytest.approx(expected["schedule_probability"], **close)
        for access in ("noma", "oma"):
            for name, value in expected[access].items():
                assert at[name].sel(access=access).values == pytest.approx(value, **close)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("snr_db", "ranges", "spread", "keys"),
    [
        (155, (25, 155, 25), 40, {"fov_deg": 6}),
        (180, (25, 155, 25), 120, {"fov_deg": 180}),
        (144, (60, 130, 20), 179, {"distance_min_m": 3, "distance_max_m": 4}),
        (220, (80, 140, 20), 180, {"fov_deg": 180, "users": 1000}),
        (165, (125, 125, 0), 100, {"fov_deg": 120}),
        (143, (70, 70, 0), 135, {"fov_deg": 140}),
        slow(900, (70, 150, 10), 90, {"led_half_angle_deg": 8}),
        slow(165, (100, 140, 15), 0.5, {}),
        slow(170, (0, 180, 85), 150, {"fov_deg": 176}),
    ],
    ids=str,
)
def test_hard_cases_against_scipy(snr_db, ranges, spread, keys):
    keys = keys | {"heading_spread_deg": spread}
    distribution = trapezoid(*ranges) if ranges[2] else (None, np.radians(ranges[:1]))
    expected = TurnedOracle(*distribution, **keys).weak_outages(weak_needs(snr_db))
    found = weak_outage(
        schemes=SCHEMES, snr_db=snr_db, angle_threshold=0.5, **angles(*ranges), **keys
    )
    assert 1e-4 < expected[2] < 0.999
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)


def test_small_outages_keep_their_digits():
    """At a 180° FOV those fail who graze the LED. Their share falls in step with the threshold."""
    snrs = np.array([290, 330, 370, 390])
    keys = {"posture": "sitting", "fov_deg": 180, "angle_threshold": 0.5}
    found = weak_outage(schemes=["full_csi", "two_bit"], snr_db=snrs, **keys)
    expected = TurnedOracle(*SITTING, 180, fov_deg=180).weak_outages(weak_needs(290))[::2]
    assert found.max(axis=0)[-1] < 1e-10
    np.testing.assert_allclose(found, np.outer(expected, 10 ** ((290 - snrs) / 20)), rtol=1e-3)


@pytest.mark.parametrize("keys", [{}, angles(112, 112, 0), angles(10, 170, 60) | {"fov_deg": 180}])
def test_a_tiny_spread_is_the_plane(keys):
    limits = {"distance_threshold": [0, 1e-6, 0.3, 0.31, 1], "angle_threshold": [0, 0.4, 1]}
    found = exact(
        schemes=SCHEMES, heading_spread_deg=[0, 1e-3], snr_db=[145, 175], **keys, **limits
    )
    for name in RESULTS:
        plane, turned = found[name].transpose("heading_spread_deg", ...)
        np.testing.assert_allclose(turned, plane, atol=1e-7)


def test_a_narrow_peak_of_the_angle_is_not_missed():
    """A group's outage is the mean of that of `placed`, which integrates over no distance."""
    keys = {"deviation_law": "laplace", "deviation_std_deg": 0.3, **angles(143.4, 143.4, 20)}
    keys |= {"heading_spread_deg": 42, "fov_deg": 78, "snr_db": [155, 165, 175]}
    nodes, weights = np.polynomial.legendre.leggauss(5)
    positions = (np.arange(2000)[:, None] + (nodes + 1) / 2).ravel() / 200
    each = weak_outage(weak_distance_m=positions, strong_distance_m=1, **keys)[0]
    group = weak_outage(schemes="one_bit", distance_threshold=1e-9, **keys)[0]
    np.testing.assert_allclose(group, np.tile(weights, 2000) @ each / 4000, rtol=0, atol=5e-8)


def test_measured_distributions(save_samples):
    """Two of them make thousands of pieces, which are joined before they are integrated."""
    random = np.random.default_rng(5)
    keys = {"mean_angle_law": "measured", "deviation_law": "measured", "snr_db": 160}
    keys["mean_angle_samples"] = save_samples("mean.csv", random.normal(110, 15, 500))
    keys["deviation_samples"] = save_samples("deviation.csv", random.laplace(0, 6, 500))
    plane, tiny = weak_outage(schemes=SCHEMES, heading_spread_deg=[0, 1e-3], **keys).T
    np.testing.assert_allclose(tiny, plane, atol=2e-7)
    # `placed` uses every piece, and its mean over the distances is the outage of a group of all.
    nodes, weights = np.polynomial.legendre.leggauss(40)
    keys |= {"heading_spread_deg": 120, "fov_deg": 150}
    positions = weak_outage(weak_distance_m=3 + nodes, strong_distance_m=1, **keys)
    group = weak_outage(schemes="one_bit", distance_max_m=4, distance_threshold=0.5, **keys)
    assert group == pytest.approx(positions @ weights / 2, abs=2e-7)


def test_mean_angle_schemes_without_a_deviation_are_the_actual_ones():
    schemes = ["full_csi", "mean_angle", "two_bit", "two_bit_mean"]
    found = exact(schemes=schemes, heading_spread_deg=70, deviation_deg=0, snr_db=170).throughput
    np.testing.assert_array_equal(found[::2], found[1::2])


def test_a_value_does_not_depend_on_what_else_is_asked():
    swept = {"snr_db": np.arange(140, 190, 7), "weak_rank": [1, 2, 5]}
    swept |= {"distance_threshold": [1e-7, 0.2, 0.21, 0.9], "angle_threshold": [0.3, 0.8]}
    keys = {"schemes": SCHEMES, "posture": "walking", "fov_deg": 150}
    many = exact(**keys, **swept)
    for place in (0, 1, -1):
        one = {name: values[place] for name, values in swept.items()}
        alone = exact(**keys, **one)
        for name in RESULTS:
            np.testing.assert_array_equal(many[name].sel(one), alone[name])


def test_the_population_of_sitting_users():
    thresholds = {"gain_db": [-130.0, -112.0]}
    found = exact(schemes="full_csi", posture="sitting", distributions=thresholds)
    oracle = TurnedOracle(*SITTING, 180)
    seen = oracle.failing(1.0, 0)
    np.testing.assert_allclose(found.in_view_pmf, stats.binom.pmf(range(21), 20, seen), atol=1e-7)
    below = [
        oracle.failing(10 ** (threshold / 20), 0) / seen for threshold in thresholds["gain_db"]
    ]
    np.testing.assert_allclose(found.gain_cdf, below, atol=1e-7)


@pytest.mark.parametrize(
    ("distribution", "spread", "keys"),
    [
        (SITTING, 180, {"posture": "sitting"}),
        (trapezoid(25, 155, 25), 50, {"heading_spread_deg": 50}),
        (trapezoid(25, 155, 25), 1e-4, {}),
        ((None, np.radians([120])), 77, angles(120, 120, 0) | {"heading_spread_deg": 77}),
    ],
)
def test_placed_users_against_scipy(distribution, spread, keys):
    positions, oracle = np.linspace(1e-9, 9, 40), TurnedOracle(*distribution, spread)
    found = exact(
        weak_distance_m=positions, strong_distance_m=1, snr_db=165, angle_noise_deg=9, **keys
    )
    expected = 1 - oracle.within(positions, oracle.cone(positions, weak_needs(165)))
    assert (found.schedule_probability == 1).all()
    np.testing.assert_allclose(found.outage.sel(access="noma", user="weak")[0], expected, atol=1e-8)


@pytest.mark.parametrize("keys", [{"posture": "flat"}, angles(90, 90, 0)])
def test_placed_users_who_are_not_random_fail_or_succeed(keys):
    """At 2 m the LED is on the very edge of the view, and h is 1.989e-6 there."""
    snrs = 20 * np.log10(weak_needs(0) / np.array([1.990e-6, 1.989e-6]))
    positions = {"weak_distance_m": [0, 2, 2.001], "strong_distance_m": 0}
    found = weak_outage(fov_deg=90, snr_db=snrs, **positions, **keys)
    assert found.tolist() == [[[0, 0], [1, 0], [1, 1]]]


def test_a_placed_user_below_the_led_does_not_depend_on_the_heading():
    keys = {"served": ["user"], "user_target_rate": 1, "user_distance_m": 0, "snr_db": 200}
    found = exact(heading_spread_deg=180, fov_deg=[59.9, 60], **angles(120, 120, 0), **keys)
    assert found.outage.sel(access="noma").values.ravel().tolist() == [1, 0]
