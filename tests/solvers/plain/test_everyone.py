"""`served: all` against closed forms, and its promises about the grid."""

import numpy as np
import pytest
from conftest import assert_solvers_agree, simulated
from scipy.stats import binom

import vlcnoma

DISC = {"served": "all", "posture": "flat", "distance_law": "disc", "distance_max_m": 3}
DISC |= {"height_m": 2.15, "fov_deg": 150, "rate_formula": "shannon", "workers": 1}
ROOM = {"served": "all", "room_length_m": 6, "room_width_m": 6, "height_m": 2.5, "workers": 1}


def snr_cdf(snr, snr_db):
    """Of a flat receiver on the disc, which has s = γ·(A·ℓ²/π)²/(ℓ² + d²)⁴."""
    peak = 10 ** (snr_db / 10) * (1e-4 * 2.15**2 / np.pi) ** 2
    return np.clip(1 - ((peak / snr) ** 0.25 - 2.15**2) / 9, 0, 1)


def assert_close(found, name, expected):
    for solver, error in (
        ("analytic", found[f"{name}_error"]),
        ("simulation", (found[f"{name}_high"] - found[f"{name}_low"]) / 4),
    ):
        miss = abs(found[name].sel(solver=solver) - expected)
        assert (miss <= 4.5 * error).all(), (name, solver)
        assert (error < 5e-3).all()


@pytest.mark.parametrize("users", [1, 2, 5])
def test_geometric_shares_on_a_disc(users):
    keys = {"power_rule": "geometric", "power_ratio": 0.4, "target_rate": 0.5, "snr_db": 124}
    found = vlcnoma.evaluate(users=users, trials=50_000, **keys, **DISC).squeeze("scheme")
    shares, rank, sinr = 0.4 ** np.arange(users), np.arange(1, users + 1), 2**0.5 - 1
    shares /= shares.sum()
    noma = np.maximum.accumulate(sinr / (shares - sinr * (1 - shares.cumsum())))
    # User k fails if at least k users have less than it needs.
    needed = np.array([noma, np.full(users, 2 ** (0.5 * users) - 1)])
    outage = binom.sf(rank - 1, users, snr_cdf(needed, 124))
    assert users < 5 or outage.max() > 0.1
    assert_close(found, "outage", outage)
    assert_close(found, "throughput", 0.5 * (1 - outage).sum(axis=1))


def test_all_are_covered_under_oma_if_the_weakest_is():
    found = vlcnoma.evaluate(users=[2, 4], snr_db=122, trials=50_000, **DISC).squeeze("scheme")
    users = np.array([2, 4])
    expected = (1 - snr_cdf(2.0**users - 1, 122)) ** users
    assert_close(found.sel(access="oma"), "coverage_probability", expected)


def test_the_sum_rate_falls_with_the_users_under_grpa():
    keys = {
        "led_power_w": 2,
        "posture": "flat",
        "fov_half_angle_deg": 60,
        "concentrator_index": 1.5,
    }
    keys |= {"responsivity_a_w": 0.5, "noise_density_a2_hz": 1e-19, "rate_formula": "shannon"}
    found = vlcnoma.evaluate(
        users=[2, 3, 4, 5],
        power_rule="gain_ratio",
        metrics=["ergodic_rate"],
        trials=5000,
        **keys,
        **ROOM,
    )
    assert_solvers_agree(found)
    exact = found.sel(solver="analytic", access="noma").squeeze()
    np.testing.assert_allclose(exact.ergodic_sum_rate, [3.64, 2.76, 2.09, 1.81], atol=0.005)
    assert (exact.ergodic_sum_rate_error < 1e-3 * exact.ergodic_sum_rate).all()
    for name in ("outage", "ergodic_rate_low"):
        assert (found[name].isnull() == (found.user > found.users)).all()


def test_a_point_does_not_depend_on_the_rest_of_the_grid():
    def by_place(snr, *, x_m):
        return x_m + 1

    keys = ROOM | {"led_power_w": 5, "posture": "sitting", "trials": 3000, "pairing": "random"}
    one = vlcnoma.evaluate(users=3, metrics=["ergodic_rate"], **keys)
    keys |= {"pairing": ["spaced", "random"], "led_power_w": [1, 5], "workers": 2}
    many = vlcnoma.evaluate(
        users=[3, 4], power_rule=[by_place, "max_min"], metrics=["ergodic_rate"], **keys
    ).sel(users=3, pairing="random", led_power_w=5, power_rule="max_min", user=[1, 2, 3])
    for name, values in one.data_vars.items():
        np.testing.assert_array_equal(values, many[name], name)


def test_the_first_users_of_a_slot_are_the_same_at_every_k():
    def second_x(slots):
        return np.where(slots.number == 1, slots.x_m, 0).sum(axis=1)

    found = simulated(users=[2, 3, 9], metrics=[second_x], posture="flat", trials=2000, **ROOM)
    assert len(np.unique(found.second_x)) == 1
    assert found.second_x.min() == pytest.approx(3, abs=0.15)


def test_a_pairing_can_leave_out_a_user_who_is_alone_in_the_light():
    def eavesdropper(snr, *, number):
        assert snr.shape[1] >= 2
        return np.where(number == 0, -1, 0)

    found = vlcnoma.draw(served="all", users=2, pairing=eavesdropper, slots=500).sel(access="noma")
    assert ((found.snr > 0).sum("user") == 1).any()
    assert ((found.share > 0) == ((found.number == 1) & (found.snr > 0))).all()


def test_a_function_is_tried_at_both_ends_of_its_sweep():
    def steeper(snr, *, decay=0.5):
        return snr * 0 + decay - 0.1

    with pytest.raises(vlcnoma.StudyError, match=r"steeper \(at decay=0"):
        vlcnoma.evaluate(power_rule=steeper, decay=[0, 0.5, 1], trials=10**12, **DISC)
