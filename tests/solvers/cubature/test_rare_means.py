"""Means that come from slots too rare for any simulation, as a weak user's under a narrow beam."""

from functools import cache

import numpy as np
import pytest
from conftest import exact
from scipy.special import gammaln, logsumexp

SHARES = 63 / 64, 1 / 64


@cache
def gain_distribution(half_angle_deg):
    """Edges of ln s, and the probability between them, for one user in view in the default scene.

    The incidence θ = atan(d/2) − ψ is within ±50°, and ψ is the sum of two uniform angles.
    """
    order = -1 / np.log2(np.cos(np.radians(half_angle_deg)))
    distance = (np.arange(3000)[:, None] + 0.5) * 10 / 3000
    incidence = (np.arange(600) + 0.5) * 100 / 600 - 50
    tilt = np.degrees(np.arctan(distance / 2)) - incidence
    chance = np.clip((90 - np.abs(tilt)) / 50, 0, 1) / 130 * (100 / 600) / 3000
    gain = np.log((order + 1) * 1e-4 / (8 * np.pi) * np.cos(np.radians(incidence)))
    log_snr = np.log(1e20) + 2 * gain - (order + 2) * np.log1p(distance**2 / 4)
    mass, edges = np.histogram(log_snr, 6000, weights=chance)
    return (edges[1:] + edges[:-1]) / 2, mass


def weakest_user(half_angle_deg, users):
    """ln s and ln of its probability, for the least of N ≥ 10 users in view."""
    log_snr, mass = gain_distribution(half_angle_deg)
    seen, n = mass.sum(), np.arange(10, users + 1)[:, None]
    above = (np.cumsum(mass[::-1])[::-1] - mass / 2) / seen
    count = gammaln(users + 1) - gammaln(n + 1) - gammaln(users - n + 1)
    count = count + n * np.log(seen) + (users - n) * np.log1p(-seen)
    with np.errstate(divide="ignore"):
        density = logsumexp(count + np.log(n * mass) + (n - 1) * np.log(above), axis=0)
    return log_snr, density - logsumexp(density)


def solved(half_angle_deg, users, **keys):
    keys |= {"led_half_angle_deg": half_angle_deg, "users": users, "workers": 1}
    return exact(schemes="full_csi", **keys).sel(scheme="full_csi", user="weak")


@pytest.mark.parametrize(
    ("half_angle_deg", "users", "decibels"),
    [(10, 50, -12.5), (20, 100, -57.3), (20, 200, -71.3), (15, 200, -187.7)],
)
def test_the_weakest_users_means(half_angle_deg, users, decibels):
    log_snr, log_chance = weakest_user(half_angle_deg, users)
    wanted = logsumexp(log_snr + log_chance) * 10 / np.log(10)
    assert wanted == pytest.approx(decibels, abs=0.2)
    found = solved(half_angle_deg, users, metrics=["mean_snr", "ergodic_rate"])
    assert found.mean_snr_db_error < 0.1
    assert abs(found.mean_snr_db - wanted) < 4 * found.mean_snr_db_error + 0.03
    snr = np.exp(log_snr)
    sinr = SHARES[0] * snr / (1 + SHARES[1] * snr)
    rate = np.exp(log_chance) @ np.log1p(sinr * np.e / (2 * np.pi)) / np.log(4)
    noma = found.sel(access="noma")
    assert noma.ergodic_rate_error < 0.03 * rate
    assert abs(noma.ergodic_rate - rate) < 4 * noma.ergodic_rate_error + 0.01 * rate


@pytest.mark.parametrize("keys", [{"power_rule": "max_min"}, {"distance_noise_m": 1e-6}])
def test_the_error_covers_a_rate_that_needs_both_users(keys):
    """Neither the rule nor so little noise changes OMA's rates."""
    log_snr, log_chance = weakest_user(10, 100)
    rate = np.exp(log_chance) @ np.log1p(np.exp(log_snr) * np.e / (2 * np.pi)) / np.log(16)
    found = solved(10, 100, metrics=["mean_snr", "ergodic_rate"], **keys).sel(access="oma")
    assert abs(found.ergodic_rate - rate) < 2 * found.ergodic_rate_error < 10 * rate
    wanted = logsumexp(log_snr + log_chance) * 10 / np.log(10)
    assert abs(found.mean_snr_db - wanted) < 4 * found.mean_snr_db_error + 0.05
