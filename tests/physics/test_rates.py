"""SINRs, rates and decoding under SIC, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from vlcnoma import physics
from vlcnoma.physics.rates import interference, log_needed_sinr

FORMULAS = {
    (): lambda sinr: np.log2(1 + sinr * np.e / (2 * np.pi)) / 2,
    ("half_shannon",): lambda sinr: np.log2(1 + sinr) / 2,
    ("shannon",): lambda sinr: np.log2(1 + sinr),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_rate_and_its_inverse(name):
    sinr = np.array([0, 1e-3, 1, 35, 1e200])
    assert_allclose(physics.achievable_rate(sinr, *name), FORMULAS[name](sinr))
    assert_allclose(physics.needed_sinr(FORMULAS[name](sinr), *name), sinr)


def test_tiny_and_huge_rates():
    assert_allclose(physics.achievable_rate(1e-300, "shannon"), 1e-300 / np.log(2))
    assert_allclose(physics.needed_sinr(1e-300, "shannon"), 1e-300 * np.log(2))
    assert_allclose(log_needed_sinr(5000, "shannon"), 5000 * np.log(2))
    assert physics.MOST_SNR < physics.needed_sinr(5000) < np.inf


def test_an_unknown_formula_is_an_error():
    with pytest.raises(ValueError, match="valid: imdd, half_shannon, shannon"):
        physics.achievable_rate(1, "Shannon")


def test_the_sinrs_of_three_users_by_hand():
    snr, shares = [10, 20, 50], [0.6, 0.3, 0.1]
    assert_allclose(physics.sinr(snr, shares), [6 / 5, 6 / 3, 5])
    assert_allclose(physics.sinr(snr, shares, 0.1), [6 / 5, 6 / 4.2, 5 / 5.5])
    assert_allclose(physics.sinr([10], shares), [6 / 5, 3 / 2, 1])


def test_with_equal_snrs_the_rates_add_up_to_the_capacity():
    shares = np.random.default_rng(1).dirichlet(np.ones(5), (3, 4))
    rates = physics.achievable_rate(physics.sinr([31], shares), "shannon")
    assert_allclose(rates.sum(axis=-1), 5)


@pytest.mark.parametrize("residual", [(), (0.05,)])
def test_a_user_must_decode_each_earlier_message_that_has_power(residual):
    rng = np.random.default_rng(2)
    snr, needed = 10 ** rng.uniform(-1, 3, (300, 4)), 10 ** rng.uniform(-2, 0.5, (300, 4))
    shares = rng.dirichlet(np.ones(4), 300) * (rng.random((300, 4)) < 0.8)
    snr[::10, 0], expected = 0, np.ones(snr.shape, bool)
    for slot, user, message in np.ndindex(300, 4, 4):
        a, s = shares[slot], snr[slot, user]
        if message == user or (message < user and a[message] > 0):
            disturbing = a[message + 1 :].sum() + sum(residual) * a[:message].sum()
            expected[slot, user] &= a[message] * s / (1 + s * disturbing) >= needed[slot, message]
    assert 0.2 < expected.mean() < 0.8
    assert_array_equal(physics.decodes(snr, shares, needed, *residual), expected)


def test_just_enough_is_enough():
    found = physics.decodes([[7], [7 - 6e-9], [7 - 8e-9]], [1], 7)
    assert_array_equal(found[:, 0], [True, True, False])


def test_the_least_target_needs_only_light_and_power():
    for needed in (0, 1e-320):
        found = physics.decodes([[1], [0], [1]], [[1], [1], [0]], needed)
        assert_array_equal(found[:, 0], [True, False, False])


def test_interference_is_the_later_power_and_what_sic_leaves():
    assert_allclose(interference([0.6, 0.3, 0.1]), [0.4, 0.1, 0])
    assert_allclose(interference([6, 3, 1], 0.25), [4, 2.5, 2.25])


def test_jains_index():
    rates = [[[1, 1, 1], [0, 5, 0], [1, 2, 3], [1e-300, 0, 1e-300], [1e300, 1e300, 0], [0, 0, 0]]]
    assert_allclose(physics.jain_index(rates), [[1, 1 / 3, 6 / 7, 2 / 3, 2 / 3, np.nan]])
    nearly_equal = 1 + np.random.default_rng(3).random((200, 7)) * 1e-15
    assert physics.jain_index(nearly_equal).max() == 1
