"""Own functions in `evaluate` and `optimize`, as a notebook would use them."""

import functools

import numba
import numpy as np
import pytest
import xarray as xr
from conftest import GROUPS, RANKED, assert_solvers_agree, exact, simulated
from numpy.testing import assert_allclose

import vlcnoma
from vlcnoma import StudyError

# Each user's x is uniform from 0 to 2 m, and user 1 is the farthest.
EVERYONE = {"served": "all", "users": 4, "posture": "flat", "distance_max_m": 2, "snr_db": 125}
EVERYONE |= {"target_rate": 0.1, "trials": 2000}
ROLES = {"users": 5, "strong_rank": 2, "weak_target_rate": 0.5, "strong_target_rate": 1}
ROLES |= {"snr_db": 130, "distance_max_m": 4, "trials": 2000}
ROOM = {"room_length_m": 5, "room_width_m": 4, "led_columns": 2, "posture": "sitting"}
CELLS = {"served": "all", "users": 3, "led_mode": "cells", "snr_db": 130, "target_rate": 0.2} | ROOM


def steeper(snr, *, decay=0.7):
    return snr**-decay


def bystanders(gain, *, rng, reported, blockage=0.1, error_db=1.0):
    gain = gain * (rng.random(gain.shape[:2]) >= blockage)[..., None]
    return gain * 10 ** (rng.normal(0, error_db, gain.shape) / 10) if reported else gain


class Rule:
    def __call__(self, snr):
        return snr**-0.5


def flattened(snr):
    weights = snr.reshape(-1)
    weights **= -0.5
    return weights.reshape(snr.shape)


@pytest.mark.parametrize(
    "make",
    [
        lambda: lambda snr: (7 / np.sqrt(snr)).tolist(),
        lambda: functools.partial(steeper, decay=0.5),
        Rule,
        lambda: numba.njit("f8[:, ::1](f8[:, ::1])")(flattened),
        lambda: functools.partial(numba.njit(lambda snr, decay=2.0: snr**-decay), decay=0.5),
    ],
    ids=["lambda", "partial", "object", "numba", "partial of numba"],
)
def test_any_callable_gives_what_the_built_in_rule_does(make):
    rules = ["fractional", {"mine": make()}]
    found = vlcnoma.evaluate(power_rule=rules, metrics="ergodic_rate", **EVERYONE).ergodic_rate
    assert_allclose(found.sel(power_rule="mine"), found.sel(power_rule="fractional"), rtol=1e-9)


def test_a_rule_may_serve_nobody_or_give_just_what_is_needed():
    def just_enough(snr, *, needed_sinr):
        weak = np.minimum(needed_sinr[:, 0] * (1 + 1 / snr[:, 0]) / (1 + needed_sinr[:, 0]), 1)
        return np.stack([weak, 1 - weak], axis=1)

    rules = {"nobody": lambda snr: 0 * snr, "enough": just_enough}
    found = vlcnoma.evaluate(power_rule=rules, **EVERYONE | {"users": 2, "snr_db": 140})
    assert (found.outage.sel(access="noma", power_rule="nobody") == 1).all()
    assert (found.outage.sel(access="noma", power_rule="enough") == 0).all()


@pytest.mark.parametrize(
    ("metric", "mean"),
    [
        (lambda x: np.where(x > 1, x, np.nan), 1.5),
        (lambda x: np.ma.masked_less(x, 1), 1.5),
        (lambda x: x - 3, -2),
        (lambda x: x > 1.5, 0.25),
        (lambda x: x * 1e300, 1e300),
        (lambda x: x * 1e-300, 1e-300),
        (lambda x: np.where(x > 1, -np.inf, x), -np.inf),
        (lambda x: np.where(x > 1, -np.inf, np.inf), np.nan),
        (lambda x: x * np.nan, np.nan),
    ],
)
def test_a_metric_may_be_conditional_signed_or_infinite(metric, mean):
    own = {"mine": lambda slots: metric(slots.x_m[slots.number == 0])}
    found = vlcnoma.evaluate(metrics=own, **EVERYONE).sel(access="noma").squeeze()
    assert_allclose(found.mine.sel(solver="analytic"), mean, rtol=0.01)
    assert_allclose(found.mine.sel(solver="simulation"), mean, rtol=0.1)
    if np.isfinite(mean):
        assert found.mine_low < mean < found.mine_high


def test_the_interval_of_a_metric_is_that_of_the_normal_approximation():
    keys = EVERYONE | {"trials": 50_000, "metrics": {"far": lambda slots: slots.x_m[:, 0]}}
    found, drawn = simulated(**keys), vlcnoma.draw(slots=50_000, **keys)
    assert_allclose(found.far.squeeze(), drawn.far.mean("slot"), rtol=1e-12)
    reach = 1.96 * drawn.far.std("slot") / 50_000**0.5
    assert_allclose((found.far_high - found.far_low).squeeze() / 2, reach, rtol=0.05)


def test_arguments_get_the_values_of_our_parameters_as_a_user_would_write_them():
    seen = {}

    def spy(slots, *, fov_deg, height_m, users, led_power_w, user_positions_m, power_rule, n=2):
        seen.update(locals())
        return np.full(len(slots), len(range(n)))

    keys = {"room_length_m": 4, "room_width_m": 4, "room_height_m": 3, "fov_half_angle_deg": 70}
    keys |= {"user_positions_m": [[1, 1], [2, 3]], "led_power_w": "30 dBm", "power_rule": steeper}
    found = simulated(served="all", posture="flat", metrics=spy, n=[1, 3], trials=10, **keys)
    assert_allclose(found.spy.sel(access="oma").squeeze(), [1, 3])
    names = "fov_deg", "height_m", "users", "led_power_w"
    assert_allclose([seen[name] for name in names], [140, 2.15, 2, 1])
    assert seen["user_positions_m"].tolist() == [[1, 1], [2, 3]]
    assert seen["power_rule"] == "steeper"


def test_a_default_that_one_of_our_parameters_replaces_is_warned_of(caplog):
    vlcnoma.draw(power_rule={"mine": lambda snr, *, bits=3: snr**-bits}, slots=1, **EVERYONE)
    assert "mine gets the study's value, and not its default of 3" in caplog.text


def test_the_decorator_labels_a_metric():
    labelled = vlcnoma.metric(label="Mean x", units="m")(lambda slots: slots.x_m)
    bare = vlcnoma.metric(lambda slots: slots.y_m)
    found = simulated(metrics={"x": labelled, "y": bare}, **EVERYONE)
    assert found.x.attrs == {"long_name": "Mean x", "units": "m"}
    assert found.y.dims == ("scheme", "access", "user")


def random_weights(snr, *, rng, spread=1.0):
    return rng.random(snr.shape) ** spread / snr


def random_metric(slots, *, rng):
    return rng.random(len(slots)) * slots.rate[:, 0]


RANDOM = {"channel": bystanders, "power_rule": random_weights, "metrics": [random_metric]}
RANDOM_GROUPS = {
    "pairing": {"any": lambda snr, *, rng: rng.integers(-1, 2, snr.shape)},
    "association": {"any": lambda gain, *, rng: rng.integers(0, 2, gain.shape[:2])},
    "time_rule": random_weights,
}


@pytest.mark.parametrize("keys", [CELLS | RANDOM_GROUPS, ROLES], ids=["everyone", "roles"])
def test_random_functions_give_the_same_numbers_whatever_the_cores_and_the_grid(keys):
    keys = keys | RANDOM | {"schemes": "full_csi", "trials": 40_000}
    alone = simulated(workers=1, **keys)
    xr.testing.assert_equal(simulated(workers=5, **keys), alone)
    wider = {"spread": [0.5, 1], "blockage": [0, 0.1], "snr_db": [120, 130]}
    among = simulated(workers=2, **keys | wider).sel({name: at[1] for name, at in wider.items()})
    xr.testing.assert_equal(among, alone)
    drawn = vlcnoma.draw(slots=40_000, **keys)
    assert_allclose(drawn.random_metric.mean("slot"), alone.random_metric.squeeze(), rtol=1e-9)


@pytest.mark.parametrize(
    "scheme",
    [pytest.param(name, marks=[pytest.mark.slow] * ("mean" in name)) for name in RANKED + GROUPS],
)
def test_a_channel_that_halves_every_gain_is_a_filter(scheme):
    keys = ROLES | {"schemes": scheme, "distance_threshold": 0.3, "angle_threshold": 0.6}
    ours = exact(filter_gain=0.5, **keys)
    own = vlcnoma.evaluate(channel={"half": lambda gain: gain / 2}, **keys)
    assert_allclose(own.outage.sel(solver="analytic"), ours.outage, atol=2e-3)
    assert_solvers_agree(own)


def test_a_blocked_user_knows_it_but_its_estimate_is_off():
    drawn = vlcnoma.draw(channel=bystanders, blockage=0.3, rate_margin_db=1, **EVERYONE)
    snr, reported = drawn.snr.values, drawn.reported_snr.values
    assert ((snr == 0) == (reported == 0)).all()
    assert (snr == 0).mean() == pytest.approx(0.3, abs=0.01)
    assert np.std(5 * np.log10(reported[snr > 0] / snr[snr > 0])) == pytest.approx(1, abs=0.02)


def test_a_channel_changes_the_received_power_but_not_the_illuminance():
    keys = {"served": "user", "user_distance_m": 0, "posture": "flat", "height_m": 2.15}
    metrics, tenth = ["received_power", "illuminance"], {"tenth": lambda gain: gain / 10}
    found = exact(led_power_w=1, metrics=metrics, channel=tenth, **keys)
    assert found.received_power_dbm.item() == pytest.approx(-31.62, abs=0.01)
    assert found.illuminance_lx.item() == pytest.approx(20.66, abs=0.01)


def miss(slots, *, guess=1):
    """The farthest of four users has a mean x of 1.6 m, and a variance of 8/75 m²."""
    return (slots.x_m[:, 0] - guess) ** 2


def whole_miss(slots, *, guess: int = 1):
    return (slots.x_m[:, 0] - range(9)[guess]) ** 2


def guessed(slots, *, guess=1):
    return np.full(len(slots), guess)


@pytest.mark.parametrize(
    ("goal", "best"),
    [
        ({"minimize": miss}, 1.6),
        ({"minimize": whole_miss}, 2),
        ({"minimize": miss, "at_most": {guessed: 1.25}}, 1.25),
        ({"maximize": guessed, "at_most": {miss: 8 / 75 + 0.25}}, 2.1),
    ],
)
def test_optimize_takes_own_parameters_goals_and_limits(goal, best):
    found = vlcnoma.optimize({"guess": (0, 3)}, **goal, **EVERYONE)
    assert found.best_guess.item() == pytest.approx(best, abs=0.01)


def test_a_model_in_single_precision_is_not_taken_for_a_mistake():
    first, second = np.random.default_rng(0).normal(size=(2, 300, 4)).astype("f4")

    def network(snr):
        return np.exp(np.tanh(np.log(snr).astype("f4") @ first.T) @ second / 8)

    assert vlcnoma.draw(power_rule=network, slots=5, **EVERYONE).share.notnull().all()


def unlocked(snr):
    snr.setflags(write=True)
    snr[:] = 0


def in_place(slots):
    slots.rate[:] = 0


def divides(snr, *, by=1.0):
    return snr * (1 / by)


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("power_rule", lambda snr: snr[:, 0], r"the shape \(\d+,\); it must be \[slot, user\]"),
        ("power_rule", lambda snr: -snr, "a negative weight"),
        ("power_rule", lambda snr: snr * np.inf, "an infinite weight"),
        ("time_rule", lambda snr: snr * np.nan, "NaN"),
        ("power_rule", lambda snr: None, "`return` missing"),
        ("power_rule", lambda snr: 1 / (snr + snr.max()), "changes with the other slots"),
        ("power_rule", lambda snr: np.random.default_rng().random(snr.shape), "ask for rng"),
        ("power_rule", unlocked, r"work on a \.copy"),
        ("pairing", lambda snr: snr, "whole numbers"),
        ("pairing", lambda snr: np.full(snr.shape, -2), "returned -2"),
        ("pairing", lambda snr: snr > np.median(snr), "changes with the other slots"),
        ("association", lambda gain: gain.argmax(axis=2) + 1, "an LED, from 0 to 1"),
        ("channel", lambda gain: gain[..., 0], r"\[pose, LED, detector\]"),
        ("channel", lambda gain: gain - 1, "a negative gain"),
        ("channel", lambda gain: gain / gain.mean(), "changes with the other slots"),
        ("metrics", lambda slots: slots.rate.mean(), r"\[slot\] or \[slot, user\]"),
        ("metrics", lambda slots: (slots.rate, slots.rate[:, 0]), "one array"),
        ("metrics", lambda slots: slots.rate * 1j, "real numbers"),
        ("metrics", in_place, r"work on a \.copy"),
        ("metrics", lambda slots, *, led_power_w: led_power_w + 1, "does not set led_power_w"),
    ],
)
def test_a_mistake_names_the_function_and_the_cause(kind, function, message):
    with pytest.raises(StudyError, match=f"{kind.removesuffix('s')} mine.*{message}"):
        vlcnoma.evaluate(**CELLS, **{kind: {"mine": function}})


def test_an_exception_shows_the_users_line_and_the_values():
    with pytest.raises(StudyError) as caught:
        vlcnoma.evaluate(power_rule=divides, by=[0, 1, 2], **EVERYONE)
    first, line = str(caught.value).splitlines()
    assert first == "power_rule divides (at by=0.0): ZeroDivisionError: float division by zero"
    assert line.startswith(f"  {__file__}, line ")
    assert line.endswith(": return snr * (1 / by)")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (ROLES | {"metrics": {"f": lambda slots: slots.gain}}, "gain exists only under served"),
        (ROLES | {"power_rule": {"f": lambda snr, *, x_m: x_m}}, "x_m exists only under served"),
        (EVERYONE | {"metrics": whole_miss, "guess": 1.5}, "guess: .*whole"),
        ({"power_rule": functools.partial(steeper, decay=1), "decay": 2}, "has fixed decay"),
        (
            EVERYONE | {"metrics": {"f": lambda slots, *, k=1: slots.rate[:, :k]}, "k": 1.5},
            "write `k: int = 1`",
        ),
    ],
)
def test_what_cannot_be_had_is_a_clear_error(keys, message):
    with pytest.raises(StudyError, match=message):
        vlcnoma.evaluate(**keys)
