"""Rings under reflections against a path tracer, and the light at a position."""

import numpy as np
import pytest
from conftest import assert_solvers_agree
from path_tracer import traced_gain

import vlcnoma

ROOM = {"room_length_m": 5, "room_width_m": 4, "led_positions_m": [[2, 1.5]], "fov_deg": 120}
WALLS = {"wall_reflectivity": 0.7, "ceiling_reflectivity": 0.5, "bounces": 2}
RING = {"ring_detectors": 3, "ring_tilt_deg": 50}


def test_each_detector_of_a_ring_gets_the_reflected_light_that_a_path_tracer_finds():
    pose = 3.5, 2.5, 120, 200
    total, direct = (vlcnoma.room_gain(*pose, **ROOM, **RING, **each) for each in (WALLS, {}))
    assert total.shape == (1, 4)
    phi, omega, tilt = np.radians([*pose[2:], 50])
    normal = np.array([-np.cos(phi) * np.cos(omega), -np.cos(phi) * np.sin(omega), np.sin(phi)])
    ahead = np.array([np.sin(phi) * np.cos(omega), np.sin(phi) * np.sin(omega), np.cos(phi)])
    aside = np.array([-np.sin(omega), np.cos(omega), 0])
    outward = [np.cos(turn) * ahead + np.sin(turn) * aside for turn in np.arange(3) * 2 * np.pi / 3]
    normals = [normal, *(np.cos(tilt) * normal + np.sin(tilt) * each for each in outward)]
    traced = [
        traced_gain(
            *pose[:2], *np.degrees([np.pi / 2 + np.arccos(z), np.arctan2(y, x)]), **ROOM, **WALLS
        )
        for x, y, z in normals
    ]
    assert max(traced) > 1.3 * min(traced)
    np.testing.assert_allclose((total - direct)[0], traced, rtol=0.02)


@pytest.mark.parametrize(
    ("combining", "combine"),
    [("best", np.max), ("equal_gain", lambda h: h.sum() / 2), ("max_ratio", np.linalg.norm)],
)
def test_a_ring_combines_direct_and_reflected_light(combining, combine):
    keys = ROOM | WALLS | RING
    found = vlcnoma.evaluate(
        served=["user"], user_x_m=3.5, user_y_m=2.5, tilt_deg=30, fixed_heading_deg=200,
        combining=combining, snr_db=130, metrics=["mean_snr"], workers=1, **keys,
    )  # fmt: skip
    gain = combine(vlcnoma.room_gain(3.5, 2.5, 120, 200, **keys)[0])
    np.testing.assert_allclose(found.mean_snr_db, 130 + 20 * np.log10(gain), atol=1e-6)


def test_power_and_lux_straight_below_an_led():
    keys = {"served": ["user"], "user_distance_m": 0, "height_m": 2.15, "led_power_w": 1}
    keys |= {"metrics": ["received_power", "illuminance"], "trials": 2000, "workers": 1}
    found = vlcnoma.evaluate(posture=["flat", "sitting"], **keys)
    assert_solvers_agree(found)
    np.testing.assert_allclose(found.illuminance_lx, 300 / np.pi / 2.15**2, rtol=1e-9)
    np.testing.assert_allclose(found.received_power_dbm.sel(posture="flat"), -21.62, atol=0.005)
    assert (found.received_power_dbm.sel(posture="sitting") < -22.5).all()


def test_lux_with_reflections_is_what_a_bare_level_detector_collects():
    keys = ROOM | WALLS | {"led_positions_m": [[2, 1.5], [4, 3]]}
    found = vlcnoma.evaluate(
        served=["user"], user_x_m=0.5, user_y_m=3, posture="flat", led_mode=["joint", "cells"],
        filter_gain=0.5, led_power_w=3, metrics=["illuminance"], workers=1, **keys,
    )  # fmt: skip
    gain = vlcnoma.room_gain(0.5, 3, **keys | {"fov_deg": 180}).sum()
    np.testing.assert_allclose(found.illuminance_lx, 300 * 3 * gain / 1e-4, rtol=2e-3)


def test_the_intervals_of_light_allow_for_a_beam_that_no_slot_has_met():
    keys = {"served": "all", "users": 1, "room_length_m": 100, "room_width_m": 100, "trials": 20}
    keys |= {"led_half_angle_deg": 20, "posture": "flat", "fov_deg": 180, "led_power_w": 1}
    found = vlcnoma.evaluate(
        metrics=["illuminance", "received_power"], solvers="simulation", **keys
    )
    # All of the LED's watt falls on the floor of 10⁴ m².
    assert found.illuminance_lx < 0.003 < 0.03 < found.illuminance_lx_high
    assert found.received_power_dbm < -60 < -50 < found.received_power_dbm_high
