"""Both solvers and the plain physics agree in awkward scenes, which `awkward.py` draws.

To try many more, name the seeds: `AWKWARD_SEEDS=0:500 pytest tests/solvers/test_awkward_scenes.py`.
"""

import os

import numpy as np
import pytest
from awkward import awkward_study
from conftest import assert_solvers_agree

import vlcnoma
from vlcnoma import physics
from vlcnoma.model.parameters import EVERYONE, parameters

POWERS = "snr_db", "received_snr_db", "led_power_w"


def seeds():
    """Of the usual ones, several once showed a fault."""
    if asked := os.environ.get("AWKWARD_SEEDS"):
        return range(*map(int, asked.split(":")))
    quick, slow = (2, 4, 8, 9, 15), (1, 6, 10, 13, 16, 18, 22, 23, 26, 29, 40)
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


def test_the_scenes_set_every_parameter():
    drawn = set().union(*map(awkward_study, range(200)))
    # The weakest role takes the power that is left.
    assert {*parameters(), *parameters(EVERYONE)} - drawn == {"weak_power_share"}


@pytest.mark.parametrize("seed", seeds())
def test_an_awkward_scene(seed):
    keys = awkward_study(seed)
    print(keys)
    found = vlcnoma.evaluate(trials=trials_for(keys), workers=1, **keys)
    assert_possible(found)
    assert_solvers_agree(found)
    assert_physics(keys, found)


def test_a_map_under_a_beam_so_narrow_that_the_snr_underflows():
    room = {"room_length_m": 20, "room_width_m": 15, "height_m": 1.5, "led_half_angle_deg": 5}
    floor = {"user_x_m": np.linspace(0, 20, 21), "user_y_m": np.linspace(0, 15, 11)}
    keys = {"served": ["user"], "user_target_rate": 1, "posture": "flat", "fov_deg": 180}
    found = vlcnoma.evaluate(metrics="mean_snr", trials=1000, **room, **floor, **keys)
    assert_solvers_agree(found)
    snr_db = found.mean_snr_db.squeeze()
    order = physics.lambertian_order(5)
    spread = 1 + ((snr_db.user_x_m - 10) ** 2 + (snr_db.user_y_m - 7.5) ** 2) / 1.5**2
    below = 200 + 20 * np.log10((order + 1) * 1e-4 / (2 * np.pi * 1.5**2))
    true = below - 10 * (order + 3) * np.log10(spread)
    assert true.min() < -3200
    # An SNR too small for a float counts as the least that a user with light has.
    assert abs(snr_db - true.clip(10 * np.log10(physics.LEAST_SNR))).max() < 0.01


def trials_for(keys):
    return 500 if keys["served"] == "all" and keys.get("users", 0) > 20 else 4000


def assert_possible(found):
    """Results exist where slots are scheduled, and lie in their ranges and their intervals."""
    often = found.scheduled_trials >= 100
    for name in [name.removesuffix("_low") for name in found if name.endswith("_low")]:
        values = found[name]
        if name != "fairness":  # It is NaN where all rates are 0.
            assert not (values.isnull() & often).any(), name
        simulated = values.sel(solver="simulation")
        slack = 1e-9 * abs(simulated)
        assert not (found[f"{name}_low"] > simulated + slack).any(), name
        assert not (found[f"{name}_high"] < simulated - slack).any(), name
        assert not np.isposinf(values).any(), name
        assert values.units.startswith("dB") or not (values < 0).any(), name
        assert values.units != "1" or not (values > 1 + 1e-12).any(), name


def assert_physics(keys, found):
    """At one of the powers, follow the simulated slots from their poses to the results."""
    (power,) = set(POWERS) & set(keys)
    at = {power: keys[power][keys["seed"] % 3]}
    slots = vlcnoma.draw(slots=trials_for(keys), **keys | at)
    assert_means(slots, found.sel(at).sel(solver="simulation").squeeze("scheme"))
    slots = slots.isel(slot=slice(20))
    if "gain" in slots:
        assert_snr(keys, slots)
        if not {"channel", "wall_reflectivity"} & set(keys):
            assert_gains(keys, slots)
    if keys["served"] == "all":
        for access in ("noma", "oma"):
            for slot in slots.slot.values:
                assert_decoding(keys, slots.sel(access=access, slot=slot))


def assert_means(slots, found):
    """The kernels work in single precision, so a few slots may fall on a threshold's other side."""
    count, few = slots.sizes["slot"], 3
    assert abs(count - found.scheduled_trials) <= few
    if count >= 100:
        successes = slots.success.sum(["slot", "user"])
        assert (abs((1 - found.outage).sum("user") * count - successes) <= few).all()
        rate = slots.rate.sum("user").mean("slot")
        np.testing.assert_allclose(found.ergodic_sum_rate, rate, rtol=0.01, atol=1e-280)
        snr = np.maximum(slots.snr.mean("slot"), 1e-280)
        np.testing.assert_allclose(found.mean_snr_db.clip(-2800), 10 * np.log10(snr), atol=0.05)


def led_positions(keys):
    if "room_length_m" not in keys:
        return np.zeros((1, 2))
    if "led_positions_m" in keys:
        return np.array(keys["led_positions_m"])
    x, y = (
        ((np.arange(keys[count]) + 0.5) / keys[count] - 0.5 * (keys["origin"] == "center")) * side
        for count, side in (
            ("led_columns", keys["room_length_m"]),
            ("led_rows", keys["room_width_m"]),
        )
    )
    return np.array([(each_x, each_y) for each_x in x for each_y in y])


def assert_gains(keys, slots):
    x, y, angle, heading = (slots[n].values for n in ("x_m", "y_m", "angle_deg", "heading_deg"))
    leds = led_positions(keys)
    below = keys.get("receiver_height_m", 0.85) + keys.get("led_drop_m", 0)
    height = keys.get("height_m") or keys["room_height_m"] - below
    half_fov = keys.get("fov_half_angle_deg") or keys["fov_deg"] / 2
    order = keys.get("lambertian_order") or physics.lambertian_order(keys["led_half_angle_deg"])
    optics = keys.get("concentrator_gain", 1) * physics.optics_gain(
        half_fov, keys.get("concentrator_index"), keys.get("filter_gain", 1)
    )
    ring = {name: keys[name] for name in keys if name.startswith(("ring_", "center_"))}
    lit = np.ones((*x.shape, len(leds)), bool)
    if radius := keys.get("body_radius_m"):
        east, north = leds[:, 0] - x[..., None], leds[:, 1] - y[..., None]
        turn = np.radians(heading)[..., None]
        body = radius, keys.get("body_distance_m", 0.3), keys.get("body_height_m", 0.75) / height
        ahead = east * np.cos(turn) + north * np.sin(turn)
        lit = ~physics.in_shadow(ahead, east**2 + north**2, *body)
    for number, (normal, offset) in enumerate(physics.detectors(angle, heading, **ring)):
        gain = physics.line_of_sight(
            x + offset[0],
            y + offset[1],
            90 + np.degrees(np.arctan2(np.hypot(*normal[:2]), normal[2])),
            np.degrees(np.arctan2(normal[1], normal[0])),
            leds,
            height_m=(height - offset[2])[..., None],
            lambertian_order=order,
            fov_half_angle_deg=half_fov,
            detector_area_cm2=keys.get("detector_area_cm2", 1),
        )
        drawn = slots.gain.values[..., number]
        np.testing.assert_allclose(drawn, gain * optics * lit, rtol=1e-6, atol=1e-280)


def assert_snr(keys, slots):
    gain, transmit = slots.gain.values, slots.transmit_snr.values
    serves = slots.led.values[..., None] == slots.led_number.values
    serves |= keys.get("led_mode") != "cells"
    wanted, combining = (gain * serves[..., None]).sum(axis=2), keys.get("combining", "best")
    amplitude, distortion = 1, 0
    if "led_model" in keys:
        clipped = keys.get("modulation_index", 1), keys["led_peak_ratio"]
        amplitude, distortion = physics.clipping(*clipped)

    def snr(weights):
        by_led = (gain * weights[..., None, :]).sum(axis=-1)
        return physics.received_snr(
            (by_led * serves).sum(axis=-1),
            1 / (weights**2 / transmit).sum(axis=-1),
            interference=(by_led**2 * ~serves).sum(axis=-1),
            amplitude=amplitude,
            distortion=distortion + keys.get("distortion", 0) ** 2,
        )

    each_alone = np.eye(gain.shape[-1])
    ways = each_alone if combining == "best" else [physics.combining_weights(wanted, combining)]
    np.testing.assert_allclose(slots.snr, np.max([*map(snr, ways)], axis=0), 1e-6, 1e-280)


def assert_decoding(keys, slot):
    """In one slot under one access: each group's successes and rates, from its shares."""
    names = "snr", "reported_snr", "group", "order", "share", "time", "success", "rate"
    snr, reported, group, order, share, time, success, rate = (slot[n].values for n in names)
    formula, residual = keys["rate_formula"], keys["sic_residual"]
    assumed = reported / 10 ** (keys["rate_margin_db"] / 10)
    assert not success[time == 0].any()
    assert not rate[time == 0].any()
    for number in set(group[time > 0]):
        at = np.flatnonzero(group == number)
        at = at[np.argsort(order[at])]
        assert (np.diff(reported[at]) >= 0).all()
        assert share[at].sum() == pytest.approx(1)
        needed = physics.needed_sinr(keys["target_rate"] / time[at], formula)
        assert (success[at] == physics.decodes(snr[at], share[at], needed, residual)).all()
        sent = physics.achievable_rate(physics.sinr(assumed[at], share[at], residual), formula)
        arrives = snr[at] >= assumed[at] * (1 - 1e-9)
        np.testing.assert_allclose(rate[at], time[at] * sent * arrives, 1e-6, 1e-280)
