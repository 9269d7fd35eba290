"""Each accelerator against the plain path, which can answer every study by itself."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from asking import asked

from vlcnoma.model.question import silent
from vlcnoma.model.results.tally import read_tally
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.cubature.whole_slots import solve_whole_slots
from vlcnoma.solvers.plain import fast
from vlcnoma.solvers.plain.gains import Poses, direct_gains
from vlcnoma.solvers.plain.metrics import Quantity, list_quantities
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.solvers.simulation.links import count_plain_gains, solve_plainly

METRICS = "mean_snr", "ergodic_rate", "ber"
PAIR = {"users": 6, "strong_rank": -1, "distance_threshold": 0.4, "angle_threshold": 0.5}
PAIR |= {"weak_target_rate": 0.5, "strong_target_rate": 1, "strong_power_share": 0.2}
PLANE = PAIR | {"distance_max_m": 4, "snr_db": [120, 135], "weak_distance_m": 2}
PLANE |= {"strong_distance_m": 1, "distance_min_m": 0.8}  # Noisy reports at 0 m would tie.
ROOM = PAIR | {"room_length_m": 5, "room_width_m": 4, "led_columns": 2, "snr_db": [115, 130]}
ROOM |= {"posture": "sitting", "fov_deg": 150, "body_radius_m": 0.15}
ROOM |= {"weak_x_m": 0.5, "weak_y_m": 1, "strong_x_m": 3, "strong_y_m": 2}
NOISE = {"distance_noise_m": 0.2, "angle_noise_deg": 5}
SCENES = {
    "plane": PLANE,
    "noisy, with a rule": PLANE | NOISE | {"power_rule": "max_min", "time_rule": "max_min"},
    "turned": PLANE | {"posture": "walking"},
    "room": ROOM | NOISE,
    "cells": ROOM | {"led_mode": "cells"},
}
SLOTS = range(100, 4196)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", SCENES)
def test_the_vector_kernels_and_histograms_count_the_plain_path_s_slots(name, scheme):
    """They draw the same users. In single precision, one in a few thousand crosses an edge."""
    scene, question = asked(scheme, METRICS, **SCENES[name])
    (found,) = Simulation(SLOTS, 3).solve(scene, [scheme], question, silent)
    (plain,) = solve_plainly(scene, [scheme], question, silent, SLOTS, 3)
    assert plain.scheduled.min() > 100
    for key in ("scheduled", "outage", "alone"):
        np.testing.assert_allclose(getattr(found, key), getattr(plain, key), atol=2, err_msg=key)
    for key, sums in plain.means.items():
        mean = read_tally(found.means[key]).mean
        np.testing.assert_allclose(mean, read_tally(sums).mean, 2e-3, 1e-9, err_msg=key)
    if not (scene.cells or question.links.ruled_accesses):
        (counted,) = count_plain_gains(scene, [scheme], question, silent, SLOTS, 3)
        for key in ("scheduled", "outage", "alone"):
            np.testing.assert_array_equal(getattr(counted, key), getattr(plain, key), key)


@pytest.mark.parametrize(
    ("name", "scheme"),
    [("plane", "full_csi"), ("turned", "two_bit"), ("room", "placed"), ("cells", "distance")],
)
def test_the_quadrature_and_the_cloud_give_the_plain_path_s_means(name, scheme):
    scene, question = asked(scheme, METRICS[:2], **SCENES[name])
    (found,) = Analytic().solve(scene, [scheme], question, silent)
    quantities = [*list_quantities(question.links, ("noma", "oma")), Quantity("alone")]
    plain = solve_whole_slots(scene, SCHEMES[scheme], question, quantities, silent)
    for key, values in found.arrays().items():
        error = np.hypot(plain[key].spread, plain[key].floor)
        assert (abs(values - plain[key].value) <= 5 * error + 1e-3 * values + 2e-4).all(), key


@pytest.mark.parametrize("half_angle", [5, 33, 60, 89])
@pytest.mark.parametrize("half_fov", [1, 45, 90])
@pytest.mark.parametrize(
    "ring", [{}, {"ring_detectors": 3, "ring_tilt_deg": 40, "ring_radius_m": 0.1}]
)
def test_the_compiled_line_of_sight_pose_by_pose(half_angle, half_fov, ring):
    keys = ROOM | ring | {"led_half_angle_deg": half_angle, "fov_deg": 2 * half_fov}
    scene, random = asked("full_csi", **keys)[0], np.random.default_rng(half_angle)
    poses = random.uniform([0, 0, -90, -720], [5, 4, 270, 720], (4000, 4))
    # Round numbers lie straight below an LED, flat, and on the edge of the FOV.
    poses[::2] = np.round(poses[::2] / [0.25, 2, 45, 90]) * [0.25, 2, 45, 90]
    together = scene.ring and replace(scene.ring, radius_m=0.0)
    for own, summed in ((scene, False), (replace(scene, body=None, ring=together), True)):
        found = direct_gains(own, Poses(*poses.T), True, summed)
        with fast.disabled():
            plain = direct_gains(own, Poses(*poses.T), True, summed)
        assert plain[0].any()
        for values, wanted in zip(found, plain, strict=True):
            np.testing.assert_allclose(values, wanted, 1e-9, 1e-13 * (half_fov == 90))


@pytest.mark.parametrize("keys", [SCENES["noisy, with a rule"], {"served": (), "users": 6}])
def test_a_block_s_arrays_are_freed_without_the_garbage_collector(keys):
    """Jobs hardly ever run it."""
    scene, question = asked("full_csi", METRICS[:2], **keys)
    solve_plainly(scene, ["full_csi"], question, silent, range(10), 3)
    gc.disable()
    tracemalloc.start()
    try:
        solve_plainly(scene, ["full_csi"], question, silent, range(100_000), 3)
        assert tracemalloc.get_traced_memory()[0] < 2e6
    finally:
        tracemalloc.stop()
        gc.enable()
