"""What the cubature promises of its answers, and scenes that have no exact form."""

import numpy as np
import pytest
from asking import asked, results
from conftest import assert_solvers_agree, exact

import vlcnoma
from vlcnoma.model.question import silent
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.cubature import groups, solver

METRICS = ("mean_snr", "ergodic_rate", "ber")
LINK = {"weak_target_rate": 0.4, "strong_target_rate": 1.5}
FEW = LINK | {"users": 8, "strong_rank": -1, "distance_threshold": 0.3, "angle_threshold": 0.6}
ROOM = {"room_length_m": 6, "room_width_m": 4}
CELLS = ROOM | {"led_columns": 2, "led_mode": "cells"}
POSITION_KEYS = {"weak_x_m": 1, "weak_y_m": 1, "strong_x_m": 2, "strong_y_m": 2}


def answered(scheme, metrics=(), rough=False, advance=silent, **keys):
    scene, question = asked(scheme, metrics, **keys)
    return results(Analytic(rough).solve(scene, [scheme], question, advance)[0], question)


@pytest.mark.parametrize(
    ("scheme", "metrics", "keys", "others"),
    [
        ("full_csi", METRICS, {"posture": "flat", "angle_noise_deg": 5}, {"weak_rank": [1, 3]}),
        ("distance", (), CELLS | {"posture": "flat"}, {"weak_rank": [1, 2]}),
        ("two_bit", (), CELLS | {"posture": "flat"}, {"distance_threshold": [0.3, 0.35]}),
        ("one_bit", ("ber",), {"distance_noise_m": 0.1}, {"distance_threshold": [0.3, 0.2]}),
        ("placed", METRICS, CELLS | POSITION_KEYS | {"posture": "walking"}, {"weak_x_m": [1, 5]}),
    ],
)
def test_a_value_does_not_depend_on_what_else_is_asked(scheme, metrics, keys, others):
    heard = []
    alone = answered(scheme, metrics, **FEW | keys, snr_db=128)
    among = answered(scheme, metrics, False, heard.append, **FEW | keys | others, snr_db=[122, 128])
    assert 0 < alone["outage"][0, 0, :, 0].mean() < 1
    for name, values in alone.items():
        np.testing.assert_array_equal(values[0, 0], among[name][0, 1], name)
    assert sum(heard) == pytest.approx(1)


def test_large_questions_are_split_without_a_trace(monkeypatch):
    keys = FEW | ROOM | {"posture": "flat", "snr_db": [120, 125, 130]}
    keys |= {"distance_threshold": [0.3, 0.35], "rough": True}
    whole = answered("one_bit", METRICS, **keys)
    for module in (solver, groups):
        monkeypatch.setattr(module, "MOST_ENTRIES", 0)
    np.testing.assert_equal(answered("one_bit", METRICS, **keys), whole)


@pytest.mark.parametrize("scheme", ["mean_angle", "two_bit"])
def test_a_rough_answer_is_near_and_has_no_error(scheme):
    keys = FEW | {"posture": "sitting", "body_radius_m": 0.1, "distance_max_m": 3, "snr_db": 125}
    rough, fine = (answered(scheme, ("ergodic_rate",), rough, **keys) for rough in (True, False))
    assert not any(name.endswith("_error") for name in rough)
    for name, values in rough.items():
        assert values == pytest.approx(fine[name], abs=0.02), name


def test_a_still_map_is_exact_even_on_the_edge_of_view():
    """h = 2A/(2π·(1 + d²)²) at a height of 1 m, where the view ends 1 m from the LED."""
    positions = np.array([3, 3.5, 4, 4.001])
    keys = ROOM | {"posture": "flat", "height_m": 1, "fov_deg": 90, "served": ["user"]}
    found = exact(user_x_m=positions, user_y_m=2, user_target_rate=1, metrics="mean_snr", **keys)
    wanted = 200 + 20 * np.log10(1e-4 / np.pi / (1 + (positions[:3] - 3) ** 2) ** 2)
    assert found.mean_snr_db.values.ravel() == pytest.approx([*wanted, -np.inf], abs=1e-10)
    assert found.outage.sel(access="noma").values.ravel().tolist() == [0, 0, 0, 1]
    assert not found.outage_error.any()


def test_a_group_that_cannot_be_filled():
    keys = {"body_radius_m": 0.1, "posture": "flat", "distance_threshold": [0, 1]}
    found = answered("one_bit", METRICS, **keys)
    assert not found["schedule_probability"].any()
    assert not found["schedule_probability_error"].any()
    assert np.isnan(found["outage"]).all()
    assert np.isnan(found["ber"]).all()
    assert (found["ergodic_throughput"] > 1).all()


slow = pytest.mark.slow
UNUSUAL = {
    "clipped reports tie": ROOM
    | {"posture": "flat", "distance_noise_m": 3, "fov_deg": 150, "schemes": ["distance", "one_bit"]}
    | {"distance_threshold": [0.3, 1]},
    "distributions": CELLS | {"posture": "flat", "schemes": "full_csi", "distributions": True},
    "a thin ring": {"posture": "sitting", "distance_min_m": 3, "distance_max_m": 3.00001}
    | {"body_radius_m": 0.01, "schemes": "two_bit", "fov_deg": 180, "snr_db": [125, 130]},
    "reports turn right round": {"angle_noise_deg": 150, "schemes": "full_csi"},
    "narrow cells": CELLS
    | {"posture": "walking", "led_half_angle_deg": 5, "snr_db": [120, 900], "metrics": METRICS}
    | {"schemes": ["mean_angle", "one_bit"]},
    "unequal cells and a rule": ROOM
    | {"led_positions_m": [[0, 0], [1, 1], [5, 3]], "led_mode": "cells", "power_rule": "max_min"}
    | {"posture": "walking", "body_radius_m": 0.2, "wall_reflectivity": 0.7, "bounces": 1}
    | {"metrics": METRICS, "schemes": ["full_csi", "one_bit"]},
    "256 cells": {"room_length_m": 20, "room_width_m": 20, "led_columns": 16, "led_rows": 16}
    | {"led_mode": "cells", "users": 300, "fov_deg": 60, "posture": "walking", "trials": 5e4}
    | {"schemes": "distance"},
    "a body above the LED": {"posture": "walking", "body_radius_m": 0.25, "body_height_m": 3}
    | {"distance_max_m": 1, "schemes": ["full_csi", "two_bit_mean"]},
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=slow if i > 2 else ()) for i, name in enumerate(UNUSUAL)]
)
def test_unusual_scenes_agree_with_the_simulation(name):
    keys = FEW | {"snr_db": [115, 125, 140], "trials": 2e5, "workers": 1} | UNUSUAL[name]
    found = vlcnoma.evaluate(**keys)
    assert_solvers_agree(found)
    assert (found.outage.sel(solver="analytic").notnull() | (found.scheduled_trials == 0)).all()
    assert 0 < found.outage_error.max() < 4e-4
