"""Gains, shadows and detectors, against closed forms and constructions of our own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from vlcnoma import physics
from vlcnoma.physics import channel, receiver

LED = [[0.0, 0.0]]


def test_a_beam_has_half_its_intensity_at_the_half_angle():
    angles = np.array([5, 30, 60, 70])
    orders = physics.lambertian_order(angles)
    assert_allclose(np.cos(np.radians(angles)) ** orders, 0.5)
    assert_allclose(channel.half_angle_deg(orders), angles)


def test_the_optics_multiply_by_the_filter_and_the_concentrator():
    assert_allclose(physics.optics_gain([30, 90], 1.5, 0.8), [7.2, 1.8])
    assert_allclose(physics.optics_gain(30, [np.nan, 2]), [1, 16])
    assert_allclose(physics.optics_gain(30, filter_gain=0.65), 0.65)


@pytest.mark.parametrize("gain", [physics.line_of_sight, physics.log_line_of_sight])
def test_by_default_a_square_centimetre_sees_all_of_a_60_degree_led_2_m_above_it(gain):
    distance = np.array([0, 2, 1000])
    expected = 1e-4 * 4 / (np.pi * (4 + distance**2) ** 2)
    found = gain([*distance, 0], 0, [90, 90, 90, 180.1], 0, LED)[:, 0]
    assert_allclose(found if gain is physics.line_of_sight else np.exp(found), [*expected, 0])


def test_the_received_power_below_one_watt():
    gain = physics.line_of_sight(0, 0, 90, 0, LED, height_m=2.15)
    assert 10 * np.log10(1e3 * gain[0]) == pytest.approx(-21.62, abs=0.005)


def test_a_floor_catches_all_the_light_of_an_led():
    radius = np.geomspace(1e-4, 1e3, 20_001)
    gain = physics.line_of_sight(radius, 0, 90, 0, LED, height_m=1.7, lambertian_order=2.6)[:, 0]
    caught = np.trapezoid(1e4 * gain * 2 * np.pi * radius**2, np.log(radius))
    assert caught == pytest.approx(1, abs=1e-6)


def test_any_pose_by_spherical_trigonometry():
    rng = np.random.default_rng(1)
    x, y = rng.uniform(-3, 3, (2, 500, 1))
    angle, heading = rng.uniform(-800, 800, (2, 500, 1))
    leds, height = rng.uniform(-3, 3, (3, 2)), 1.7
    east, north = leds[:, 0] - x, leds[:, 1] - y
    zenith, tilt = np.arctan(np.hypot(east, north) / height), np.radians(angle - 90)
    turn = np.arctan2(north, east) - np.radians(heading)
    cosine = np.cos(zenith) * np.cos(tilt) + np.sin(zenith) * np.sin(tilt) * np.cos(turn)
    expected = 4.5 * 0.3e-4 / (2 * np.pi * height**2) * np.cos(zenith) ** 5.5 * cosine
    expected[np.arccos(cosine) > np.radians(70)] = 0
    optics = {"lambertian_order": 3.5, "fov_half_angle_deg": 70, "detector_area_cm2": 0.3}
    poses = (each[:, 0] for each in (x, y, angle, heading))
    assert 0.2 < (expected > 0).mean() < 0.8
    assert_allclose(physics.line_of_sight(*poses, leds, height_m=height, **optics), expected)


def test_the_edge_of_the_view_is_in_view_but_grazing_light_is_not():
    for edge in np.arange(5.0, 90, 5):
        angles = 90 + edge + np.array([0, 1e-7])
        gain = physics.line_of_sight(0, 0, angles, 0, LED, fov_half_angle_deg=edge)
        assert_array_equal(gain[:, 0] > 0, [True, False])
    gain = physics.line_of_sight(0, 0, [180 - 1e-11, 180, 0], 0, LED)
    assert_array_equal(gain[:, 0] > 0, [True, False, False])


def test_an_led_lights_nothing_above_or_beside_it():
    beside = np.ones(3), 0.0, np.array([1e-9, 0, -1])
    found = channel.log_relative_gain(beside, (1, 0, 0), 2, 90)
    assert_allclose(found, [np.log(1e-18), -np.inf, -np.inf])


def test_faint_light_keeps_its_logarithm_and_never_rounds_to_none():
    poses = [100, 200], 0, 90, 0, LED
    logs = physics.log_line_of_sight(*poses, lambertian_order=200)[:, 0]
    assert_allclose(logs[0] - logs[1], 203 / 2 * np.log(10_001 / 2501))
    assert_array_equal(physics.line_of_sight(*poses, lambertian_order=200), 1e-300)


@pytest.mark.parametrize("height_share", [0, 0.2, 0.7, 1, 5])
def test_the_shadow_is_where_a_walk_to_the_led_meets_the_body(height_share):
    ahead, aside = np.random.default_rng(2).normal(0, [[1.0], [0.5]], (2, 600))
    way = np.linspace(0, min(height_share, 1), 500)[:, None]
    miss = np.hypot(way * ahead - 0.4, way * aside).min(axis=0) - 0.25
    found = physics.in_shadow(ahead, ahead**2 + aside**2, 0.25, 0.4, height_share)
    assert_array_equal(found[abs(miss) > 1e-4], miss[abs(miss) > 1e-4] < 0)
    assert found.any() == (height_share > 0)


def test_a_line_that_only_touches_the_body_passes():
    assert not physics.in_shadow(8.0, 100.0, 3.0, 5.0, 1.0)  # Along its side.
    assert not physics.in_shadow(4.0, 16.0, 3.0, 5.0, 0.5)  # Over its rim.
    assert not physics.in_shadow(0.0, 0.0, 3.0, 5.0, 1.0)  # Straight up.


def test_the_home_led_is_the_best_or_else_the_nearest_and_of_equal_ones_the_first():
    gain = np.array([[1, 3, 2], [2, 2 + 1e-12, 1], [2, 1, 2 + 3e-9], [0, 0, 0], [0, 0, 0]]).T * 1e-6
    squared = np.array([[1, 5, 9], [5, 1, 9], [1, 5, 9], [9, 5, 1], [9, 5 + 1e-12, 5]]).T
    assert_array_equal(channel.home_led(gain, squared), [1, 0, 2, 2, 1])
    assert_array_equal(channel.first_best(np.zeros((3, 1))), [0])


@pytest.mark.parametrize("center", [True, False])
def test_a_ring_of_detectors(center):
    angle, heading = np.random.default_rng(3).uniform(-800, 800, (2, 20))
    phi, omega, lean = np.radians(angle), np.radians(heading), np.radians(25)
    normal = np.array([-np.cos(phi) * np.cos(omega), -np.cos(phi) * np.sin(omega), np.sin(phi)])
    second = np.array([-np.sin(omega), np.cos(omega), 0 * omega])
    first = np.cross(second, normal, axis=0)
    outward = [np.cos(t) * first + np.sin(t) * second for t in np.radians([0, 72, 144, 216, 288])]
    expected = [(np.cos(lean) * normal + np.sin(lean) * each, 0.02 * each) for each in outward]
    ring = {"ring_detectors": 5, "ring_tilt_deg": 25, "ring_radius_m": 0.02}
    found = physics.detectors(angle, heading, center_detector=center, **ring)
    assert_allclose(found, [(normal, 0 * normal)] * center + expected, atol=1e-14)


def test_by_default_there_is_one_detector_and_a_ring_is_like_it():
    upward = [[(0, 0, 1), (0, 0, 0)]]
    assert_allclose(physics.detectors(90, 0), upward)
    assert_allclose(physics.detectors(90, 0, ring_detectors=2), upward * 3)
    assert_allclose(receiver.detector_layout(), upward)
    assert_allclose(receiver.detector_layout(2), upward * 3)


def test_the_three_combiners():
    gain = np.array([[[2, 6, 3], [2e-300, 6e-300, 3e-300], [0, 0, 0], [1e200, 0, 1e200]]])
    assert_array_equal(physics.combining_weights(gain)[0], np.eye(3)[[1, 1, 0, 0]])
    assert_allclose(physics.combining_weights(gain, "equal_gain"), np.full(gain.shape, 3**-0.5))
    by_ratio = [[2 / 7, 6 / 7, 3 / 7]] * 2 + [[3**-0.5] * 3, [0.5**0.5, 0, 0.5**0.5]]
    assert_allclose(physics.combining_weights(gain, "max_ratio")[0], by_ratio)
    for unknown in ("all", "egc", "mrc"):
        with pytest.raises(ValueError, match="valid: best, equal_gain, max_ratio"):
            physics.combining_weights(gain, unknown)


@pytest.mark.parametrize("detectors", [1, 2, 3])
@pytest.mark.parametrize("combining", ["best", "equal_gain", "max_ratio"])
def test_the_combined_gain_is_the_weighted_sum(combining, detectors):
    gain = np.array([[2, 6, 3], [2e-300, 6e-300, 3e-300], [0, 0, 0], [0, 1e200, 1e200]])
    gain = gain[:, :detectors]
    expected = (physics.combining_weights(gain, combining) * gain).sum(axis=-1)
    assert_allclose(receiver.combined_gain(gain.T, combining), expected)


def test_the_tilt_is_forgotten_over_the_coherence_time():
    assert_allclose(physics.tilt_correlation([0, 130, 260], 130), [1, 0.05, 0.0025])
