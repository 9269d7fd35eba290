"""Which comparisons between the solvers count as agreement."""

import numpy as np
import pytest

import vlcnoma
from vlcnoma.datasets.agreement import compare

KINDS = "agreements", "disagreements", "inconclusive", "same_code"
PLACED = {"room_length_m": 4, "room_width_m": 4, "served": ["user"], "user_target_rate": 1}
PLACED |= {"user_x_m": [1, 2], "user_y_m": 1, "snr_db": 120, "trials": 20_000}


@pytest.fixture(scope="module")
def usual():
    keys = {"schemes": "full_csi", "metrics": "mean_snr", "distance_max_m": 3}
    return vlcnoma.evaluate(trials=200_000, workers=1, **keys)


def test_a_usual_study_agrees_everywhere(usual):
    outcome = compare(usual)
    assert outcome["agreements"] == outcome["comparisons"] == 11
    assert outcome["far_apart"] == 0


def test_a_comparison_that_any_value_would_pass_is_no_agreement(usual):
    wide = usual.copy(deep=True)
    wide["mean_snr_db_high"].loc[{"user": "weak"}] += 100
    outcome = compare(wide)
    assert [outcome[kind] for kind in KINDS] == [10, 0, 1, 0]
    assert outcome["far_apart"] == 0
    wide["mean_snr_db"].loc[{"user": "weak", "solver": "analytic"}] += 50
    outcome = compare(wide)
    assert [outcome[kind] for kind in (*KINDS, "far_apart")] == [10, 0, 1, 0, 1]
    assert "mean_snr_db at scheme=full_csi, user=weak" in outcome["far_apart_points"][0]


def test_a_wide_error_of_the_cubature_is_no_agreement(usual):
    wide = usual.copy(deep=True)
    wide["mean_snr_db_error"][:] = 1
    assert compare(wide)["inconclusive"] == 2


def test_a_few_trials_show_nothing():
    outcome = compare(vlcnoma.evaluate(schemes="full_csi", trials=20))
    assert outcome["inconclusive"] == outcome["comparisons"] > 0


def test_users_of_whom_nothing_is_random_are_counted_apart():
    found = vlcnoma.evaluate(posture=["flat", "walking"], workers=1, **PLACED)
    outcome = compare(found)
    assert outcome["same_code"] == outcome["agreements"] == outcome["comparisons"] / 2
    found["outage"].loc[{"solver": "analytic", "posture": "flat"}] = 0.5
    assert compare(found)["disagreements"] == 4


@pytest.mark.parametrize(
    ("analytic", "simulated", "side", "kind"),
    [
        (1.01e-9, 1e-9, 1e-11, "agreements"),
        (2e-9, 1e-9, 1e-11, "disagreements"),
        (-3.0, -3.01, 0.02, "agreements"),
        (1e-5, 0, 0, "inconclusive"),  # An event that no simulated slot had.
        (40.0, 0, 0, "inconclusive"),  # Nor need such a metric be at most 1.
        (
            1e6,
            2.0,
            3.0,
            "inconclusive",
        ),  # One slot made the simulated mean, and rarer ones the true.
        (1e6, 2.0, 0.1, "disagreements"),
        (np.nan, np.nan, np.nan, None),
    ],
)
def test_a_users_metric_goes_by_its_interval(usual, analytic, simulated, side, kind):
    before = compare(usual)
    own = {"own_low": simulated - side, "own_high": simulated + side, "own_error": 0.0}
    added = usual.assign({name: ("scheme", [value]) for name, value in own.items()})
    after = compare(added.assign(own=(("solver", "scheme"), [[analytic], [simulated]])))
    assert [each for each in KINDS if after[each] > before[each]] == [kind] * bool(kind)


def test_a_metric_may_share_the_start_of_a_count_s_name(usual):
    own = {"scheduled_low": 4.9, "scheduled_high": 5.1}
    added = usual.assign({name: ("scheme", [value]) for name, value in own.items()})
    added["scheduled"] = ("solver", "scheme"), [[9.0], [5.0]]
    assert compare(added)["disagreements"] == 1


@pytest.fixture(scope="module")
def everyone():
    keys = {"users": [2, 3], "posture": "flat", "distance_max_m": 2, "snr_db": 131}
    return vlcnoma.evaluate(served="all", metrics="ergodic_rate", trials=20_000, workers=1, **keys)


def test_users_beyond_a_point_s_own_k_are_not_compared(everyone):
    outcome = compare(everyone)
    values = sum(everyone[name].count() for name in everyone if name.endswith("_low"))
    assert outcome["agreements"] == outcome["comparisons"] == values


@pytest.mark.parametrize(
    "name", ["throughput", "coverage_probability", "slot_min_rate", "slot_fairness"]
)
def test_a_tenth_too_much_is_caught_in_a_result_of_all_users(everyone, name):
    wrong = everyone.copy(deep=True)
    wrong[name].loc[{"solver": "analytic", "access": "noma", "users": 3}] *= 1.1
    assert [point.split()[0] for point in compare(wrong)["points"]] == [name]


@pytest.mark.parametrize("solver", ["analytic", "simulation"])
@pytest.mark.parametrize(("users", "value"), [(2, 0.0), (3, np.nan)])
def test_a_user_that_only_one_solver_has_is_a_disagreement(everyone, solver, users, value):
    wrong = everyone.copy(deep=True)
    wrong["outage"].loc[{"solver": solver, "user": 3, "users": users}] = value
    assert compare(wrong)["disagreements"] == 2


def test_the_illuminance_at_a_given_position_is_counted_apart():
    keys = PLACED | {"snr_db": None, "led_power_w": 1, "posture": "walking"}
    outcome = compare(vlcnoma.evaluate(metrics=["illuminance", "received_power"], **keys))
    assert (outcome["same_code"], outcome["disagreements"]) == (2, 0)


def test_under_a_user_s_channel_a_mean_of_few_slots_refutes_nothing():
    def unchanged(gain):
        return gain

    keys = {"served": "all", "users": 1, "led_half_angle_deg": 5, "distance_max_m": 100}
    keys |= {"posture": "flat", "fov_deg": 180, "metrics": "mean_snr", "trials": 20}
    outcome = compare(vlcnoma.evaluate(channel=unchanged, workers=1, **keys))
    assert outcome["disagreements"] == 0
    assert outcome["far_apart_points"][0].startswith("mean_snr_db")


def test_light_that_the_few_slots_missed_is_no_disagreement():
    keys = {"served": "all", "users": 1, "room_length_m": 100, "room_width_m": 100, "trials": 20}
    keys |= {"led_half_angle_deg": 20, "posture": "flat", "fov_deg": 180, "led_power_w": 1e4}
    outcome = compare(vlcnoma.evaluate(metrics=["illuminance", "received_power"], **keys))
    assert (outcome["disagreements"], outcome["far_apart"]) == (0, 2)
