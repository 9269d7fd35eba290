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
        (np.nan, np.nan, np.nan, None),
    ],
)
def test_a_users_metric_goes_by_its_interval(usual, analytic, simulated, side, kind):
    before = compare(usual)
    own = {"own_low": simulated - side, "own_high": simulated + side, "own_error": 0.0}
    added = usual.assign({name: ("scheme", [value]) for name, value in own.items()})
    after = compare(added.assign(own=(("solver", "scheme"), [[analytic], [simulated]])))
    assert [each for each in KINDS if after[each] > before[each]] == [kind] * bool(kind)
