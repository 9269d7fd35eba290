"""Reflected light in whole studies."""

import numpy as np
import pytest

import vlcnoma
from vlcnoma.pipeline.planner import Planner
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.tasks.room_table import RoomTable

ROOM = {
    "room_length_m": 4,
    "room_width_m": 3,
    "fov_deg": 140,
    "wall_reflectivity": 0.7,
    "ceiling_reflectivity": 0.6,
    "bounces": 2,
}
LEDS = [[1, 1.5], [3, 1.5]]
X, Y = np.linspace(0, 4, 11), np.linspace(0, 3, 6)
MAP = {"served": ["user"], "posture": "flat", "user_x_m": X, "user_y_m": Y, "trials": 10}


def by_spot(values):
    """By [solver, x, y]."""
    return values.squeeze().transpose("solver", "user_x_m", "user_y_m").values


def test_a_flat_user_s_outage_is_that_of_room_gain():
    """With the formula `shannon`, 1 bit/s/Hz needs γh² = 1. That is put between two spots' h."""
    room = ROOM | {"led_positions_m": LEDS}
    gain = vlcnoma.room_gain(X[:, None], Y, **room).sum(axis=-1)
    ordered = np.sort(gain, axis=None)[10:-10]
    step = np.diff(ordered).argmax()
    needed = ordered[step : step + 2].mean()
    link = {"rate_formula": "shannon", "user_target_rate": 1, "snr_db": -20 * np.log10(needed)}
    outage = by_spot(vlcnoma.evaluate(**MAP, **room, **link, workers=1).outage.sel(access="noma"))
    np.testing.assert_array_equal(outage, [gain < needed] * 2)
    direct = vlcnoma.room_gain(X[:, None], Y, **room | {"bounces": 0}).sum(axis=-1)
    assert ((direct < needed) != (gain < needed)).any()


@pytest.mark.parametrize("mode", ["joint", "cells"])
def test_one_more_led_helps_in_joint_and_interferes_in_cells(mode):
    keys = MAP | ROOM | {"led_mode": mode, "snr_db": 130, "metrics": "mean_snr", "workers": 1}
    one, two = (
        by_spot(vlcnoma.evaluate(**keys, led_positions_m=leds).mean_snr_db)
        for leds in (LEDS[:1], LEDS)
    )
    assert (two > one).all() if mode == "joint" else (two < one)[:, X < 2].all()
    first, second = np.moveaxis(
        vlcnoma.room_gain(X[:, None], Y, **ROOM, led_positions_m=LEDS), 2, 0
    )
    snr = (first + second) ** 2 * 1e13 if mode == "joint" else first**2 / (1e-13 + second**2)
    np.testing.assert_allclose(two[:, X < 2], [10 * np.log10(snr[X < 2])] * 2, atol=1e-3)


def test_a_table_is_planned_once_for_both_solvers_and_kept():
    def plan(stored, trials=10**4, **changes):
        parameters = ROOM | {"led_power_w": 1} | changes
        study = resolve({"trials": trials, "parameters": parameters}, Problems())
        chunks = Planner(stored, 0.01).plan(study)
        return chunks, {each.name for each in chunks if isinstance(each.task, RoomTable)}

    stored, tables = plan([])
    solved = [chunk for chunk in stored if chunk.name not in tables]
    assert len(tables) == 1
    assert {chunk.task.rule for chunk in solved} == {"analytic", "simulation"}
    assert all(set(chunk.inputs) == tables for chunk in solved)
    for changes in (
        {"led_power_w": [2, 3]},
        {"users": 30},
        {"distance_threshold": 0.5, "angle_threshold": 0.3},
        {"trials": 10**5},
        {"posture": "walking", "body_radius_m": 0.1, "concentrator_index": 1.5},
    ):
        assert plan(stored, **changes)[1] == tables
    assert len(plan(stored, fov_deg=[100, 140])[1] - tables) == 1
