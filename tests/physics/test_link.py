"""Noise, clipping and the received SNR, against values that were worked out apart from the code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.constants import Boltzmann, elementary_charge

from vlcnoma import physics

LED = [[0.0, 0.0]]


def test_the_snr_straight_below_20_watts_at_three_tilts():
    gain = physics.line_of_sight(0, 0, [90, 105, 120], 0, LED)[:, 0]
    snr = physics.received_snr(gain, (0.53 * 20) ** 2 / physics.noise_variance(1e-21, 20))
    assert_allclose(10 * np.log10(snr), [55.51, 55.21, 54.26], atol=0.005)


def test_the_snr_of_a_small_detector_with_shot_noise():
    optics = {"lambertian_order": physics.lambertian_order(70), "detector_area_cm2": 0.01}
    gain = 0.65 * physics.line_of_sight(0, 0, 90, 0, LED, height_m=0.3, **optics)
    current = 0.62 * 0.2835
    variance = physics.noise_variance(1.747e-22, 50, current * gain + 40e-6)
    snr = physics.received_snr(gain, current**2 / variance)
    assert_allclose(10 * np.log10(snr), 10.72, atol=0.005)


def test_shot_noise_is_twice_the_charge_times_the_current():
    assert_allclose(physics.noise_variance(0, 3, 0.25), 1.5e6 * elementary_charge, rtol=1e-12)


@pytest.mark.parametrize("given", [(), (0.3, 40, 350)])
def test_the_receivers_noise_is_komine_and_nakagawas_variance_over_the_bandwidth(given):
    area_cm2, background_ua, kelvin = given or (1, 5100, 298)
    hertz, farad, energy = np.array([1e6, 2e7, 1e9]), 112e-12 * area_cm2, Boltzmann * kelvin
    variance = 2 * elementary_charge * hertz * background_ua * 1e-6 * 0.562
    variance += 8 * np.pi * energy * farad * 0.562 * hertz**2 / 10
    variance += 16 * np.pi**2 * energy * 1.5 * farad**2 * 0.0868 * hertz**3 / 0.03
    found = physics.receiver_noise_density(hertz / 1e6, *given)
    assert_allclose(found, variance / hertz, rtol=1e-12)


def test_the_receivers_noise_is_neither_zero_nor_infinite():
    assert_array_equal(physics.receiver_noise_density([0, 1e200], 1, 0), [1e-300, 1e300])


def test_clipping_at_two_standard_deviations():
    assert_allclose(physics.clipping(0.5), [0.954500, 0.00946718], rtol=1e-6)


@pytest.mark.parametrize(("index", "peak"), [(1, 1.2), (0.7, 5), (0.3, 1.5), (0.25, 2)])
def test_clipping_by_numerical_integration(index, peak):
    x = np.linspace(-10, 10, 100_001)
    chance, y = np.exp(-x * x / 2), np.clip(x, -1 / index, (peak - 1) / index)
    amplitude = np.average(x * y, weights=chance)
    distortion = np.cov(y - amplitude * x, aweights=chance, bias=True)
    assert_allclose(physics.clipping(index, peak), [amplitude, distortion], rtol=1e-6)


def test_slight_clipping_keeps_its_digits():
    """Far in the tails, D approaches 4·φ(c)/c³·(1 − 6/c² + 45/c⁴) for limits at ±c."""
    limit = np.array([10.0, 30.0])
    tail = 4 * np.exp(-(limit**2) / 2) / np.sqrt(2 * np.pi) / limit**3
    expected = tail * (1 - 6 / limit**2 + 45 / limit**4)
    assert_allclose(physics.clipping(1 / limit)[1], expected, rtol=1e-3)
    assert physics.clipping(1e-300) == (1, 0)


@pytest.mark.parametrize("others", [0, 2e-12, np.array([0, 3e-12])])
@pytest.mark.parametrize(("amplitude", "distortion"), [(1, 0), (0.8, 0), (0.9, 0.03)])
def test_interference_and_distortion_add_to_the_noise(others, amplitude, distortion):
    gain, transmit = np.array([2e-6, 5e-6]), np.array([3e12, 1e13])
    noise = 1 + distortion * transmit * gain**2 + (amplitude**2 + distortion) * transmit * others
    faults = {"interference": others, "amplitude": amplitude, "distortion": distortion}
    found = physics.received_snr(gain, transmit, **faults)
    assert_allclose(found, amplitude**2 * transmit * gain**2 / noise)


def test_only_a_user_without_light_has_no_snr():
    found = physics.received_snr([0, 1e-300, 1e-5, 1e200], 1e12)
    assert_allclose(found, [0, 1e-300, 100, 1e300])


def test_a_gain_whose_square_underflows_still_has_its_snr():
    assert_allclose(physics.received_snr([1e-170, 1e-160], 1e300), [1e-40, 1e-20])


def test_without_noise_only_interference_and_distortion_limit_the_snr():
    assert_allclose(physics.received_snr([0, 1e-5, 1], np.inf), [0, 1e290, 1e300])
    assert_allclose(physics.received_snr([0, 2e-6], np.inf, interference=1e-12), [0, 4])
    assert_allclose(physics.received_snr([0, 2e-6], np.inf, distortion=0.01), [0, 100])
