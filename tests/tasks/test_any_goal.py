"""Goals and limits of any result, held to a fine sweep of the same parameter."""

import logging

import numpy as np
import pytest

from vlcnoma import StudyError, evaluate, optimize
from vlcnoma.tasks.search.goal import Goal, log_ratio

KEYS = {"schemes": "full_csi", "solvers": "analytic", "snr_db": 205}
SHARE = {"strong_power_share": (0, 1)}


@pytest.fixture(scope="module")
def swept():
    found = evaluate(strong_power_share=np.geomspace(1e-4, 0.028, 2000), **KEYS)
    return found.sel(access="noma").squeeze()


def test_the_worst_user_s_outage_is_minimised(swept):
    best = optimize(SHARE, minimize="outage", **KEYS)
    least = swept.outage.max("user").min().item()
    assert 0.99 * least < best.outage.max().item() <= least
    assert best.baseline_outage.item() == evaluate(**KEYS).outage.sel(access="noma").max().item()


def test_any_result_can_be_limited_by_role_and_swept(swept):
    strong = swept.outage.sel(user="strong")
    limits = [2.0, strong.quantile(0.3).item()]
    best = optimize(SHARE, at_least={"outage": {"strong": limits}, "sum_rate": -1}, **KEYS)
    best = best.squeeze()
    assert best.feasible.dims == ("at_least_outage_strong",)
    assert best.feasible.values.tolist() == [False, True]
    allowed = swept.throughput.where(strong >= limits[1]).max().item()
    assert allowed < swept.throughput.max().item() - 0.05
    assert best.throughput[1].item() == pytest.approx(allowed, rel=2e-3)


def test_the_weakest_role_s_share_has_the_same_optimum():
    strong, weak = (
        optimize({f"{role}_power_share": (0, 1)}, **KEYS) for role in ("strong", "weak")
    )
    assert weak.throughput.item() == pytest.approx(strong.throughput.item(), abs=1e-6)


def test_each_access_gets_its_own_best_share():
    best = optimize(SHARE | {"strong_time_share": (0, 1)}, access=["noma", "oma"], **KEYS).squeeze()
    sweep = evaluate(strong_time_share=np.linspace(0.01, 0.99, 981), **KEYS)
    oma, highest = best.sel(access="oma"), sweep.throughput.sel(access="oma").max().item()
    assert highest <= oma.throughput.item() < highest + 0.01
    assert oma.throughput > oma.baseline_throughput + 1
    assert best.best_strong_time_share.sel(access="noma") == 0.5


def test_a_search_that_cannot_move_its_goal_names_the_key_that_would(caplog):
    with caplog.at_level(logging.WARNING, "vlcnoma"):
        optimize(SHARE, access="oma", **KEYS)
    assert "throughput of OMA, so its design is not optimised; strong_time_share" in caplog.text


def test_goals_and_limits_of_any_size_and_sign_keep_their_order():
    rising = np.array([-np.inf, -1e9, -3.0, -1e-12, 0.0, 1e-200, 2e-200, 1e12, 1.000001e12])
    merit = Goal("own", ()).merit({"own": rising})
    assert merit.min() > 0
    assert (np.diff(merit) > 1e-7).all()
    assert (np.diff(Goal("own", (), minimizes=True).merit({"own": rising})) < 0).all()
    signs = np.sign(log_ratio(rising[1:, None], rising[1:]))
    np.testing.assert_array_equal(signs, np.sign(rising[1:, None] - rising[1:]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"maximize": "sum_rate", "minimize": "outage"}, "choose one goal"),
        ({"at_least": {"fairnes": 0.5}}, "at_least.fairnes: .*did you mean fairness"),
        ({"at_least": {"sum_rate": {"weak": 1}}}, "is not a result by user"),
    ],
)
def test_bad_goals(keys, message):
    with pytest.raises(StudyError, match=message):
        optimize(SHARE, **keys)
