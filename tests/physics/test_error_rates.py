"""Bit and symbol errors, against a receiver that decides symbol by symbol."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from vlcnoma import physics
from vlcnoma.physics.error_rates import decision_steps


@pytest.fixture(autouse=True)
def nothing_cached():
    decision_steps.cache_clear()


def by_deciding(snr, shares, bits, user):
    """The BER and SER. Decisions change only at sums of levels and one midpoint between two."""
    levels = [np.linspace(-1, 1, 2**each) for each in bits]
    levels = [x * np.sqrt(a * snr / np.mean(x * x)) for x, a in zip(levels, shares, strict=True)]
    cuts = [
        sum(each)
        for k in range(user + 1)
        for each in itertools.product(*levels[:k], (levels[k][1:] + levels[k][:-1]) / 2)
    ]
    cuts = np.array([-1e4, *sorted(cuts), 1e4])
    rest = (cuts[1:] + cuts[:-1]) / 2
    for own in levels[: user + 1]:
        decided = abs(rest[:, None] - own).argmin(axis=1)
        rest = rest - own[decided]
    found = []
    for sent in itertools.product(*(range(len(each)) for each in levels)):
        chance = np.diff(ndtr(cuts - sum(x[i] for x, i in zip(levels, sent, strict=True))))
        wrong = [
            ((i ^ i >> 1) ^ (sent[user] ^ sent[user] >> 1)).bit_count() for i in decided.tolist()
        ]
        found.append([chance @ wrong / bits[user], chance @ (decided != sent[user])])
    return np.mean(found, axis=0)


@pytest.mark.parametrize(
    "bits", [(1,), (2,), (3,), (4,), (6,), (1, 1), (2, 1), (1, 3), (3, 2), (1, 2, 1), (2, 1, 1, 2)]
)
def test_errors_propagate_through_sic(bits):
    """The shares are in any order, so the messages' points may overlap."""
    rng = np.random.default_rng(sum(bits))
    snr, shares = 10 ** rng.uniform(-1, 1.5, (3, len(bits))), rng.dirichlet(np.ones(len(bits)), 3)
    found = np.stack(
        [each(snr, shares, bits) for each in (physics.bit_error_rate, physics.symbol_error_rate)]
    )
    for slot, user in np.ndindex(snr.shape):
        expected = by_deciding(snr[slot, user], shares[slot], bits, user)
        assert_allclose(found[:, slot, user], expected, rtol=1e-8)


@pytest.mark.parametrize("rate", [physics.bit_error_rate, physics.symbol_error_rate])
def test_tiny_error_rates_of_on_off_keying_keep_their_digits(rate):
    snr = np.array([0.01, 10, 1000]).reshape(1, 3, 1)
    assert_allclose(rate(snr, [1]), ndtr(-np.sqrt(snr)))
    weak = rate([2000, 2000], [0.9, 0.1])[0]
    assert_allclose(weak, (ndtr(-np.sqrt(800)) + ndtr(-np.sqrt(3200))) / 2)


@pytest.mark.parametrize(
    ("strong_bits", "expected"), [(1, [0.0449448, 3.71125e-4]), (2, [0.0546568, 2.78116e-3])]
)
def test_the_symbol_errors_of_a_weak_user_on_4_qam(strong_bits, expected):
    snr = 10 ** np.array([[1.0], [1.6]])
    wrong = physics.symbol_error_rate(snr, [0.85, 0.15], [1, strong_bits])[:, 0]
    assert_allclose(1 - (1 - wrong) ** 2, expected, rtol=2e-6)


def test_without_light_or_power_a_user_guesses():
    snr, shares = [0, 100, 1e-300], [0.6, 0, 0.4]
    assert_allclose(physics.bit_error_rate(snr, shares, [2, 3, 1]), 0.5)
    assert_allclose(physics.symbol_error_rate(snr, shares, [2, 3, 1]), [3 / 4, 7 / 8, 1 / 2])


def test_equal_shares_leave_a_floor_of_errors():
    """Half of all sums are 0, where the decision is a toss."""
    assert_allclose(physics.bit_error_rate([1e6, 1e6], [0.5, 0.5]), 0.25)
