"""Power rules, time rules and pairings, by hand and by what each rule promises."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from vlcnoma import physics
from vlcnoma.physics import pairing

FOUR = np.array([[1.0, 4.0, 9.0, 25.0]]) * 7  # The gains are as 1 : 2 : 3 : 5.


def rising_snrs(users, decades=(-3, 6)):
    return np.sort(10 ** np.random.default_rng(users).uniform(*decades, (200, users)))


def test_weights_of_any_size_become_shares():
    weights = [[[3, 1], [0, 0], [1.5e308, 0.5e308], [3e-320, 1e-320]]]
    assert_array_equal(physics.normalise(np.full(4, 2**62)), 0.25)
    assert not np.signbit(physics.normalise(weights)).any()
    assert_allclose(physics.normalise(weights), [[[0.75, 0.25], [0, 0], *[[0.75, 0.25]] * 2]])


@pytest.mark.parametrize(
    ("rule", "keys", "steps"),
    [
        (physics.gain_ratio, {}, [0.2**4, 0.4**3, 0.6**2]),
        (physics.gain_difference, {}, [0.8**3, 0.6**2, 0.4]),
        (physics.geometric, {}, [0.25] * 3),
        (physics.geometric, {"power_ratio": 0.6}, [0.6] * 3),
        (physics.fractional, {}, [1 / 2, 2 / 3, 3 / 5]),
        (physics.fractional, {"power_exponent": 1}, [1 / 4, 4 / 9, 9 / 25]),
    ],
)
def test_each_users_weight_over_that_of_the_one_before(rule, keys, steps):
    assert_allclose(rule(FOUR, **keys), [np.cumprod([1, *steps])])


@pytest.mark.parametrize("users", [1, 2, 4])
@pytest.mark.parametrize(
    "rule",
    [
        *(physics.gain_ratio, physics.gain_difference, physics.geometric, physics.fractional),
        *(physics.max_min, physics.equal_rate_time),
        partial(physics.targets_first, needed_sinr=1),
        partial(physics.targets_first_time, target_rate=0.5),
        *(physics.one_group, physics.near_far, physics.spaced, physics.adjacent),
    ],
)
def test_a_rule_takes_lists_of_whole_numbers_with_any_leading_axes(rule, users):
    snr = np.ceil(rising_snrs(users, (0, 3)))
    expected, whole = rule(snr), snr.astype(int)
    assert_allclose(rule(whole[0].tolist()), expected[0])
    assert_allclose(rule(whole.reshape(40, 5, users)), expected.reshape(40, 5, users))


@pytest.mark.parametrize("users", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("residual", [(), (0.03,), (1,)])
@pytest.mark.parametrize("decades", [(-3, 6), (-140, 140)])
def test_max_min_gives_all_one_sinr(users, residual, decades):
    snr, keys = rising_snrs(users, decades), dict(zip(["sic_residual"], residual, strict=False))
    sinr = physics.sinr(snr, physics.normalise(physics.max_min(snr, **keys)), *residual)
    assert (sinr > 0).all()
    assert_allclose(sinr / sinr[:, :1], 1, rtol=1e-11)


def test_max_min_of_equal_users_splits_the_capacity():
    snr = np.full((1, 3), 63.0)
    assert_allclose(physics.max_min(snr), [[48 / 63, 12 / 63, 3 / 63]])


def test_max_min_in_one_slot_does_not_depend_on_the_others():
    snr = rising_snrs(5)[:30]
    assert_array_equal(physics.max_min(snr), [physics.max_min(row[None])[0] for row in snr])


@pytest.mark.parametrize("residual", [(), (0.03,)])
def test_targets_first_gives_just_enough_or_nothing(residual):
    snr, needed = rising_snrs(4, (-1, 3)), np.array([0.7, 3, 0.2, 9])
    keys = dict(zip(["sic_residual"], residual, strict=False))
    shares = physics.targets_first(snr, needed_sinr=needed, **keys)
    assert_allclose(shares.sum(axis=1), 1)
    for user in range(3):
        used, s = shares[:, :user].sum(axis=1), snr[:, user]
        fits = (1 - used) * s / (1 + s * sum(residual) * used) >= needed[user]
        assert fits.any()
        assert not fits.all() or user == 2
        assert_allclose(physics.sinr(snr, shares, *residual)[:, user], needed[user] * fits)


def test_a_target_that_takes_just_all_is_met():
    snr = np.array([[3, 99], [3 * (1 - 4e-10), 99], [3 * (1 - 6e-10), 99]])
    shares = physics.targets_first(snr, needed_sinr=3)
    assert_allclose(shares, [[1, 0], [1, 0], [0, 1]], rtol=1e-9)
    assert physics.decodes(snr, shares, 3)[:2, 0].all()
    needs = np.array([[1], [1 + 4e-10], [1 + 6e-10]]) * 2
    time = physics.targets_first_time(snr[[0] * 3], target_rate=needs, rate_formula="shannon")
    assert_allclose(time, [[1, 0], [1, 0], [0, 1]], rtol=1e-12, atol=1e-15)


def test_a_target_that_no_float_holds_gets_nothing():
    snr = [[1e-300, 5]]
    assert_array_equal(physics.targets_first(snr, needed_sinr=1e300), [[0, 1]])
    assert_array_equal(physics.targets_first_time(snr, target_rate=1e300), [[0, 1]])


def test_time_rules():
    snr = np.array([[3.0, 15, 255, 1023]])  # Shannon's rates are 2, 4, 8 and 10.
    assert_allclose(physics.equal_rate_time(snr, rate_formula="shannon"), [[1, 0.5, 0.25, 0.2]])
    assert_allclose(physics.equal_rate_time(snr * 2 * np.pi / np.e), [[1, 0.5, 0.25, 0.2]])
    imdd = physics.targets_first_time(snr * 2 * np.pi / np.e, target_rate=0.2)
    assert_allclose(imdd, [[0.2, 0.1, 0.05, 0.65]])
    keys = {"target_rate": [[0.6, 3, 2, 1], [0.2, 1, 1, 99]], "rate_formula": "shannon"}
    found = physics.targets_first_time(snr[[0, 0]], **keys)
    assert_allclose(found, [[0.3, 0, 0.25, 0.45], [0.1, 0.25, 0.125, 0.525]])


@pytest.mark.parametrize(
    ("rule", "by_users"),
    [
        (physics.one_group, ["0", "00", "00000", "000000"]),
        (physics.near_far, ["0", "00", "01210", "012210"]),
        (physics.spaced, ["0", "00", "01201", "012012"]),
        (physics.adjacent, ["0", "00", "00112", "001122"]),
    ],
)
def test_pairings(rule, by_users):
    for groups in by_users:
        assert rule(np.ones((3, len(groups)))).tolist() == [list(map(int, groups))] * 3


def test_all_ways_to_pair_five_users_are_equally_likely():
    found = physics.random_pairs(np.ones((3000, 1, 5)), rng=np.random.default_rng(1))[:, 0]
    ways = Counter((row[:, None] == row).tobytes() for row in found)
    assert len(ways) == 15
    assert_allclose(list(ways.values()), 200, atol=50)


def test_the_association_by_home_led():
    x, y = np.random.default_rng(4).uniform(0, 5, (2, 30, 4))
    leds, sight = np.array([[1.0, 1], [4, 2], [2, 4.5]]), np.zeros((30, 4, 3))
    sight[:, 0] = 1e-7, 3e-7, 2e-7
    expected = np.hypot(x[..., None] - leds[:, 0], y[..., None] - leds[:, 1]).argmin(axis=-1)
    expected[:, 0] = 1
    found = pairing.home(1 - sight, line_of_sight=sight, x_m=x, y_m=y, led_xy_m=leds)
    assert_array_equal(found, expected)
