"""The exact forms on hard cases, against arbitrary precision and adaptive integration."""

import numpy as np
import pytest
from conftest import assert_solvers_agree, exact
from oracle import Oracle
from scipy import integrate, optimize, stats

import vlcnoma

POINT = {"mean_angle_min_deg": 112, "mean_angle_max_deg": 112}
HARD = [
    {"snr_db": 160, "deviation_deg": 0},
    {"snr_db": 160, "deviation_deg": 90},
    {"snr_db": 160, **POINT},
    {"snr_db": 150, "deviation_deg": 0, **POINT},
    {"snr_db": 161, "fov_deg": 10},
    {"snr_db": 340, "fov_deg": 180},
    {"snr_db": 2500, "led_half_angle_deg": 5, "fov_deg": 180},
    {"snr_db": 360, "users": 1000, "fov_deg": 180},
]


@pytest.mark.parametrize("case", HARD, ids=str)
def test_against_mpmath(case):
    found, oracle = exact(schemes=["full_csi", "distance", "two_bit"], **case), Oracle(**case)
    outage = found.outage.sel(access="noma", user="weak")
    fails, scheduled = oracle.full_csi(0, 1, 10)
    expected = np.array([fails, oracle.distance(0, 1), oracle.two_bit_weak()], float)
    assert expected.min() > 1e-11
    np.testing.assert_allclose(outage, expected, rtol=0, atol=1e-11)
    np.testing.assert_allclose(outage, expected, rtol=1e-5)
    assert found.schedule_probability[0] == pytest.approx(float(scheduled), rel=1e-11, abs=0)


def test_a_small_outage_from_the_tail_of_a_rank():
    found = exact(schemes="full_csi", snr_db=225).outage.sel(access="noma", user="strong").item()
    assert 1e-10 < found < 1e-8
    assert found == pytest.approx(float(Oracle(225).full_csi(1, 10, 10)[0]), rel=1e-9, abs=0)


def test_outage_is_defined_where_scheduling_underflows():
    found = exact(schemes="full_csi", users=1000, strong_rank=900, fov_deg=10, snr_db=163.35)
    assert found.schedule_probability == 0
    expected = Oracle(163.35, fov_deg=10, users=1000).full_csi(0, 1, 900)[0]
    assert 0.01 < expected < 0.99
    assert found.outage.sel(access="noma", user="weak") == pytest.approx(float(expected), abs=1e-10)


@pytest.mark.parametrize(("users", "rank"), [(20, 10), (1000, 500)])
def test_mean_angle_at_one_mean_angle_against_quad(users, rank):
    """Facing up, mean gain falls with distance and all are eligible: the rank is by distance."""
    keys = {"fov_deg": 180, "mean_angle_min_deg": 90, "mean_angle_max_deg": 90, "snr_db": 215}
    found = exact(schemes="mean_angle", users=users, strong_rank=rank, **keys)
    expected = float(Oracle(users=users, **keys).distance(1, rank))
    assert found.outage.sel(access="noma", user="strong") == pytest.approx(expected, abs=1e-6)


def test_mean_angle_tends_to_full_csi():
    keys = {"mean_angle_min_deg": 25, "mean_angle_max_deg": 155, "snr_db": [160, 190, 200]}
    found = exact(schemes=["full_csi", "mean_angle"], deviation_deg=1e-6, fov_deg=[30, 180], **keys)
    np.testing.assert_allclose(found.outage[0], found.outage[1], atol=1e-6)


def test_truncated_distributions_against_quad():
    """One user, who is in view if the tilt is near the bearing, and fails beyond a cone."""
    mean, deviation = stats.laplace(120, 20 / 2**0.5), stats.truncnorm(-25 / 8, 25 / 8, 0, 8)
    e, w = np.polynomial.legendre.leggauss(400)
    weights = 25 * w * deviation.pdf(25 * e) / (mean.cdf(155) - mean.cdf(25))

    def needed(d):
        return np.sqrt(15 * 2 * np.pi / np.e / 1e15) * np.pi * (4 + d * d) ** 1.5 / 2e-4

    def success(d):
        cone = min(50, np.degrees(np.arccos(min(needed(d), 1))))
        facing = 180 - np.degrees(np.arctan2(2, d)) - 25 * e
        low, high = (mean.cdf(np.clip(facing + x, 25, 155)) for x in (-cone, cone))
        return weights @ (high - low) / 10

    kinks = [
        optimize.brentq(lambda d, x=x: needed(d) - x, 0, 10) for x in (np.cos(np.radians(50)), 1)
    ]
    expected = integrate.quad(success, 0, 10, points=kinks, epsabs=1e-8)[0]
    found = exact(
        served=["weak"],
        users=1,
        snr_db=150,
        schemes=["full_csi", "distance"],
        mean_angle_law="laplace",
        mean_angle_center_deg=120,
        mean_angle_std_deg=20,
        deviation_law="gaussian",
        deviation_std_deg=8,
    )
    np.testing.assert_allclose(found.throughput / 2, expected, atol=1e-7)


@pytest.mark.parametrize(
    "case",
    [
        *HARD,
        {"users": 1000, "fov_deg": 180, "deviation_deg": 0.01, "weak_rank": 45, "strong_rank": 46}
        | {"mean_angle_min_deg": 68.88, "mean_angle_max_deg": 68.88, "snr_db": 168},
        {"strong_power_share": 0.5},
        {"snr_db": [-1e4, 1e4], "strong_target_rate": [10, 900]},
    ],
    ids=str,
)
def test_hard_cases_have_only_the_defined_nans(case):
    edges = {"distance_threshold": [0, 0.3, 1], "angle_threshold": [0, 0.5, 1]}
    found = vlcnoma.evaluate(trials=1e6 // case.get("users", 20), **edges, **case)
    at = found.sel(solver="analytic")
    assert at.throughput.notnull().all()
    assert (at.outage.isnull() == (at.schedule_probability == 0)).all()
    empty = found.schedule_probability.sel(scheme=["two_bit", "two_bit_mean"])
    assert (empty.sel(distance_threshold=[0, 1]) == 0).all()
    assert (empty.sel(angle_threshold=[0, 1]) == 0).all()
    assert_solvers_agree(found)


def test_a_split_that_cannot_work_is_always_in_outage():
    found = vlcnoma.evaluate(strong_power_share=0.1, snr_db=400, trials=1000)
    assert (found.outage.sel(access="noma") == 1).all()
    assert (found.sum_rate.sel(access="oma") > 0).all()


def test_one_user_never_fills_two_groups():
    found = vlcnoma.evaluate(users=1, schemes=["two_bit", "one_bit"], trials=1e5)
    assert (found.schedule_probability == 0).all()
    assert found.outage.isnull().all()
    assert (found.throughput > 0).all()
    assert_solvers_agree(found)
