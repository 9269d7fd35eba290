"""What own functions are given, and what comes of their answers, against `own_oracle`."""

import numpy as np
import own_oracle as oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vlcnoma

SLOTS, POSE = 40, ("x_m", "y_m", "angle_deg", "heading_deg")


def shaded(gain, *, x_m, y_m, angle_deg, heading_deg, led_xy_m, reported, height_m, bias=1.0):
    """It reads all that a channel can ask for. `bias` makes the report differ."""
    away = np.hypot(x_m[:, None] - led_xy_m[:, 0], y_m[:, None] - led_xy_m[:, 1]) / height_m
    factor = np.exp(-away * (angle_deg / 200 + heading_deg / 1000)[:, None])[..., None]
    return gain * factor * np.where(x_m > 2, bias, 1 / bias)[:, None, None] ** reported


def shaded_gains(pose, ring, reported=False, bias=1.0):
    arrays = dict(zip(POSE, np.array(pose)[:, None], strict=True))
    return shaded(
        oracle.gains(*pose, ring)[None],
        **arrays,
        led_xy_m=oracle.LEDS,
        reported=reported,
        height_m=oracle.HEIGHT,
        bias=bias,
    )[0]


def leaning(gain, *, line_of_sight, number, x_m, led_xy_m):
    score = gain + 0.3 * line_of_sight * (number % 2 + x_m)[..., None] * led_xy_m[:, 1]
    return score.argmax(axis=2)


def by_number(snr, *, number, y_m, target_rate):
    return np.where((number == 1) & (y_m > 2 * target_rate), -1, (number + (snr > 20)) % 2)


def curious(snr, *, number, x_m, y_m, angle_deg, gain, target_rate, needed_sinr, time):
    assert snr.dtype == float
    assert snr.shape[1] > 1
    assert (snr > 0).all()
    assert (np.diff(snr, axis=1) >= 0).all()
    spice = number + x_m + 2 * y_m + angle_deg / 90 + 1e6 * gain + target_rate + needed_sinr + time
    return spice / snr


def slow_first(snr, *, number, gain, target_rate):
    return (1 + number + 1e6 * gain + target_rate) / np.log2(2 + snr)


def called(function, users, **known):
    """A rule's answer for some users of one slot."""
    asked = ("snr", *function.__code__.co_varnames[1 : 1 + function.__code__.co_kwonlyargcount])
    first, *others = (
        np.broadcast_to(known[name], known["snr"].shape)[None, users] for name in asked
    )
    return function(first, **dict(zip(asked[1:], others, strict=True)))[0]


def poses_in(slot):
    return list(zip(*(slot[name].values for name in POSE), strict=True))


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("mode", ["joint", "cells"])
@pytest.mark.parametrize(
    "positions",
    [None, pytest.param([[1, 1], [4, 3], [2.5, 2], [0.5, 3], [3, 0.5]], marks=pytest.mark.slow)],
)
def test_every_field_when_everyone_is_served(mode, ring, positions):
    keys = oracle.KEYS | (oracle.RING if ring else {}) | {"led_mode": mode}
    keys |= {"user_positions_m": positions} if positions else {"users": 5}
    keys |= {"association": leaning} if mode == "cells" else {}
    keys |= {"channel": shaded, "pairing": by_number, "power_rule": curious}
    keys |= {"time_rule": slow_first, "bias": 1.2, "rate_margin_db": 1}
    drawn = vlcnoma.draw(served="all", target_rate=oracle.TARGET, slots=SLOTS, **keys)
    assert 0.05 < drawn.success.mean() < 0.95
    for slot in (drawn.isel(slot=index) for index in range(SLOTS)):
        poses, number = poses_in(slot), slot.number.values
        true = np.array([shaded_gains(pose, ring) for pose in poses])
        report = np.array([shaded_gains(pose, ring, True, 1.2) for pose in poses])
        known = {name: slot[name].values for name in POSE} | {"number": number}
        led = [None] * 5
        if mode == "cells":
            direct = np.array([oracle.gains(*pose, ring).max(axis=1) for pose in poses])
            led = leaning(
                report.max(axis=2)[None],
                line_of_sight=direct[None],
                number=number[None],
                x_m=known["x_m"][None],
                led_xy_m=oracle.LEDS,
            )[0]
            assert_array_equal(slot.led, led)
        wanted = list(map(oracle.wanted_gain, report, led))
        snr, reported = (np.array(list(map(oracle.snr, x, led))) for x in (true, report))
        assert_allclose(slot.gain, true, rtol=1e-9)
        assert_allclose(slot.transmit_snr, list(map(oracle.transmit_snr, true)), rtol=1e-8)
        assert_allclose(slot.snr, snr, rtol=1e-8)
        assert_allclose(slot.reported_snr, reported, rtol=1e-8)
        if positions:
            assert_allclose(np.c_[slot.x_m, slot.y_m], positions)
            assert_array_equal(number, range(5))
        else:
            assert sorted(number) == list(range(5))
            assert (np.diff(slot.snr) >= 0).all()
        known |= {"snr": reported / 10**0.1, "gain": wanted, "target_rate": oracle.TARGET}
        for access in ("noma", "oma"):
            assert_served(slot.sel(access=access), snr, known, led)


def assert_served(slot, snr, known, led):
    def power_rule(users, time):
        needed = 2 ** (oracle.TARGET / time) - 1
        return called(curious, users, **known, time=time, needed_sinr=needed)

    expected = oracle.serve_everyone(
        snr,
        known["snr"],
        led,
        slot.access.item(),
        lambda users: called(by_number, users, **known),
        power_rule,
        lambda users: called(slow_first, users, **known),
    )
    ours, theirs = slot.group.values, expected.pop("group")
    assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
    assert_array_equal(ours < 0, theirs < 0)
    for name, values in expected.items():
        assert_allclose(slot[name].astype(float), values, rtol=1e-7, err_msg=name)


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("mode", ["joint", "cells"])
@pytest.mark.parametrize("ruled", [False, True])
def test_every_field_of_placed_roles(mode, ring, ruled):
    keys = oracle.KEYS | (oracle.RING if ring else {}) | {"led_mode": mode, "channel": shaded}
    keys |= {"weak_x_m": 2.6, "weak_y_m": 1, "strong_x_m": 3, "strong_y_m": 2.5}
    keys |= {"power_rule": curious, "time_rule": slow_first} if ruled else {}
    keys |= {} if ruled else {"strong_power_share": 0.2}
    targets = np.array([0.3, 0.8])
    drawn = vlcnoma.draw(slots=SLOTS, weak_target_rate=0.3, strong_target_rate=0.8, **keys)
    assert 0 < (drawn.snr.diff("user") < 0).mean() < 1
    for slot in (drawn.isel(slot=index) for index in range(SLOTS)):
        poses = poses_in(slot)
        true = np.array([shaded_gains(pose, ring) for pose in poses])
        home = oracle.gains(*poses[1], ring).max(axis=1)
        led = None if mode == "joint" else int(home.argmax()) if home.any() else 1
        snr = np.array([oracle.snr(each, led) for each in true])
        assert_allclose(slot.gain, true, rtol=1e-9)
        assert_allclose(slot.snr, snr, rtol=1e-8)
        assert_array_equal([slot.led, slot.number], [[led or 0] * 2, [0, 1]])
        assert_allclose([slot.x_m, slot.y_m], [[2.6, 3], [1, 2.5]])
        if not snr.all():
            continue
        rising, shares, times = np.argsort(snr), np.array([0.8, 0.2]), np.array([0.5, 0.5])
        if ruled:
            rates = targets[np.argsort(rising)]
            known = {name: slot[name].values for name in (*POSE, "number")} | {"snr": snr}
            known |= {"gain": [oracle.wanted_gain(each, led) for each in true]}
            known |= {"target_rate": rates, "needed_sinr": 2**rates - 1, "time": 1.0}
            shares, times = (called(rule, rising, **known) for rule in (curious, slow_first))
            shares, times = shares / shares.sum(), times / times.sum()
        noma, oma = slot.sel(access="noma"), slot.sel(access="oma")
        order = rising if ruled else np.arange(2)
        rate, _ = oracle.serve_group(snr[rising], snr[rising], shares, 1, targets)
        _, success = oracle.serve_group(snr[order], snr[order], shares, 1, targets)
        assert_allclose(noma.rate[rising], rate, rtol=1e-7)
        assert_array_equal(noma.success[order], success)
        assert_allclose(noma.share[order], shares, rtol=1e-7)
        assert_array_equal(noma.order[order], [0, 1])
        assert_allclose(oma.time[order], times, rtol=1e-7)
        assert_allclose(oma.rate[rising], times * np.log2(1 + snr[rising]), rtol=1e-7)
        assert_array_equal(oma.success[order], times * np.log2(1 + snr[order]) >= targets)
