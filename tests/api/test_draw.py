"""`draw` gives the very slots that `evaluate` averages."""

import numpy as np
import pytest
import xarray as xr
from conftest import simulated

import vlcnoma

ROOM = {"room_length_m": 5, "room_width_m": 4, "posture": "sitting", "fov_deg": 140}
EVERYONE = {"served": "all", "users": 4, "snr_db": 130, "target_rate": 0.2}
ROLES = {"users": 5, "strong_rank": 3, "weak_target_rate": 0.5, "strong_target_rate": 1}


def mean_of(drawn):
    return drawn.mean("slot")


def assert_equal(drawn, result, tolerance=1e-9):
    drawn, result = xr.broadcast(drawn, result.squeeze())
    np.testing.assert_allclose(drawn, result.transpose(*drawn.dims), tolerance, tolerance)


@pytest.mark.parametrize(
    "keys",
    [
        {"users": [2, 5], "pairing": ["none", "random"], "distance_max_m": 3},
        ROOM | {"led_columns": [1, 2], "led_mode": "cells", "schemes": ["full_csi", "distance"]},
        ROOM | {"ring_detectors": 3, "ring_tilt_deg": 30, "angle_noise_deg": 5},
        {"distance_max_m": 3, "cases": {"low": {"height_m": 1.5}, "few": {"users": 2}}},
    ],
)
def test_with_everyone_served_the_means_are_those_of_evaluate(keys):
    keys = EVERYONE | keys | {"seed": 7}
    drawn = vlcnoma.draw(slots=3000, **keys)
    results = simulated(trials=3000, metrics="ergodic_rate", **keys)
    assert 0.01 < results.outage.mean() < 0.99
    assert_equal(mean_of(drawn.rate), results.ergodic_rate)
    assert_equal(1 - mean_of(drawn.success), results.outage)


@pytest.mark.parametrize("rule", ["fixed", "max_min"])
def test_with_roles_only_scheduled_slots_are_kept(rule):
    keys = ROLES | {"schemes": ["full_csi", "two_bit"], "power_rule": rule, "snr_db": [140, 160]}
    keys |= {"distance_threshold": 0.4, "angle_threshold": 0.5}
    drawn, results = vlcnoma.draw(slots=3000, **keys), simulated(trials=3000, **keys)
    assert_equal(drawn.snr.sel(user="weak").count("slot"), results.scheduled_trials)
    assert_equal(1 - mean_of(drawn.success), results.outage)
    one = vlcnoma.draw(slots=3000, **keys | {"schemes": "two_bit", "snr_db": 140})
    assert one.sizes["slot"] == results.scheduled_trials.sel(scheme="two_bit", snr_db=140) < 3000
    assert one.success.dtype == bool
    assert "gain" not in one
    assert_equal(one.snr, drawn.snr.sel(scheme="two_bit", snr_db=140, slot=one.slot, drop=True))


def test_fewer_slots_are_the_first_of_more():
    few, many = (vlcnoma.draw(slots=count, pairing="random", **EVERYONE) for count in (10, 9000))
    xr.testing.assert_equal(few, many.isel(slot=slice(10)))
    assert not few.snr.equals(vlcnoma.draw(slots=10, seed=2, **EVERYONE).snr)
    assert few.snr.dims == ("slot", "user")
    assert few.rate.dims == ("access", "slot", "user")
    assert few.gain.dims == ("slot", "user", "led_number", "detector")


def test_own_metrics_are_given_by_slot_and_run_on_what_was_drawn(tmp_path):
    def served_rate(slots, *, order=0):
        return (slots.rate * (slots.order >= order)).sum(axis=1)

    drawn = vlcnoma.draw(slots=50, metrics=served_rate, order=[0, 1], distance_max_m=2, **EVERYONE)
    one = drawn.sel(access="noma", order_parameter=1)
    assert one.served_rate.max() > 0
    assert_equal(one.served_rate, served_rate(one, order=1))
    drawn.to_netcdf(tmp_path / "slots.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "slots.nc"), drawn)


def test_a_study_file_is_drawn_without_its_figures_and_answer(tmp_path, caplog):
    (tmp_path / "study.yaml").write_text(
        "schemes: full_csi\nanswer: It is {sum_rate snr_db=190}.\nfigures: [{x: snr_db}]\n"
        "parameters: {snr_db: [190, 200]}\n"
    )
    drawn = vlcnoma.draw(tmp_path / "study.yaml", slots=100, snr_db=150)
    assert drawn.snr.dims == ("slot", "user")
    assert "figure" not in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"slots": 0}, "slots: "),
        ({"slots": 2.5}, "slots: "),
        ({"slots": 1e11}, "GB of memory"),
        ({"slots": 1e7, "snr_db": range(5000)}, "GB of memory"),
        ({"workers": 0}, "workers: "),
        ({"optimize": {"over": {"target_rate": [0.1, 1]}}}, "draw does not search"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        vlcnoma.draw(**EVERYONE | keys)
