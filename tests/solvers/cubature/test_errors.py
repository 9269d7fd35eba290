"""The cubature's values and standard errors, where exact forms or references exist."""

from dataclasses import replace

import numpy as np
import pytest
from asking import asked, results
from conftest import cases, exact
from scipy.special import ndtr

from vlcnoma.model.question import silent
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.cubature import solver as cubature
from vlcnoma.solvers.quadrature import solver as quadrature

CURVE = {"snr_db": np.arange(110, 331, 4.0)}
SCHEDULERS = list(SCHEMES)[:6]
QUICK = [
    ("full_csi", CURVE | {"fov_deg": 180}),  # Down to an outage of 1e-8.
    ("two_bit", CURVE),  # The strong group holds under 1% of users.
    ("one_bit", CURVE | {"distance_threshold": [0, 0.3, 1]}),
    ("distance", {"led_half_angle_deg": 5, "snr_db": np.arange(100, 3000, 50.0)}),
    ("mean_angle", {"snr_db": np.arange(140, 220, 8.0), "users": 6, "strong_rank": -2}),
    ("full_csi", CURVE | {"users": 1000, "strong_rank": -1}),
]
SLOW = [
    (scheme, CURVE | keys)
    for keys in (
        {},
        {"fov_deg": 10, "strong_rank": 3},
        {"users": 200, "weak_rank": 50, "strong_rank": 90},
        {"posture": "flat", "fov_deg": 140},
        {"posture": "sitting", "distance_max_m": 4, "distance_threshold": [0.02, 0.3, 0.95]},
        {"deviation_law": "gaussian", "deviation_std_deg": 2, "distance_law": "disc"},
    )
    for scheme in SCHEDULERS
    if "posture" not in keys or "mean" not in scheme
]


def scores(scheme, keys):
    """(cubature − exact)/error of each probability, and the errors."""
    scene, question = asked(scheme, **keys)
    found, wanted = (
        results(solver.solve(scene, [scheme], question, silent)[0], question)
        for solver in (cubature, quadrature)
    )
    apart, errors = [], []
    for name in ("schedule_probability", "outage", "throughput"):
        assert (np.isnan(found[name]) == np.isnan(wanted[name])).all()
        off = np.maximum(np.abs(found[name] - wanted[name]) - 1e-9, 0)
        error = found[f"{name}_error"]
        assert not (off > 5 * error).any(), name
        if name != "throughput":
            apart.append(off[error > 0] / error[error > 0])
            errors.append(error[error > 0])
    return np.concatenate(apart), np.concatenate(errors)


@pytest.mark.parametrize(("scheme", "keys"), QUICK)
def test_errors_are_honest_and_small(scheme, keys):
    _, errors = scores(scheme, keys)
    assert errors.max() < (6e-4 if keys.get("users") == 1000 else 3e-4)


@pytest.mark.slow
def test_errors_are_neither_too_small_nor_too_large():
    apart, errors = map(np.concatenate, zip(*(scores(*case) for case in SLOW), strict=True))
    assert 0.7 < np.sqrt(np.nanmean(apart[errors > 5e-5] ** 2)) < 1.2


def test_placed_users():
    keys = {"weak_distance_m": [1, 3], "strong_distance_m": [0, 0.5], "posture": "walking"}
    assert scores("placed", keys | {"snr_db": np.arange(110, 170, 2.0)})[1].max() < 3e-4


def test_only_a_certain_outage_has_no_error():
    """At FOV 100° a user in view has a least gain. At 180° it has none."""
    found = {}
    for fov in (100, 180):
        scene, question = asked("full_csi", fov_deg=fov, snr_db=[50, 400])
        found[fov] = results(cubature.solve(scene, ["full_csi"], question, silent)[0], question)
    weak = np.s_[0, :, 0, 0]
    assert found[100]["outage"][weak].tolist() == [1, 0]
    assert found[100]["outage_error"][weak].tolist() == [0, 0]
    assert 1e-9 < found[180]["outage_error"][weak][1] < 1e-4


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("full_csi", {"snr_db": np.arange(130, 175, 3.0)}),
        ("full_csi", {"snr_db": np.arange(140, 260, 10.0), "fov_deg": 180, "user_rank": 2}),
        ("full_csi", {"snr_db": np.arange(110, 150, 3.0), "user_rank": 10}),
        ("distance", {"snr_db": np.arange(110, 135, 2.0), "user_rank": -1, "posture": "walking"}),
        ("placed", {"snr_db": np.arange(110, 140, 2.0), "user_distance_m": 0.3, "fov_deg": 150}),
    ],
)
def test_a_small_mean_ber(scheme, keys):
    """The exact mean is that of Q(√s) over the quadrature's distribution of the gain."""
    usual = {"user_rank": 1} if scheme != "placed" else {"posture": "walking"}
    scene, question = asked(scheme, ("ber",), served=["user"], **usual | keys)
    found = results(cubature.solve_links(scene, [scheme], question, silent)[0], question, raw=True)
    edges = np.concatenate([np.linspace(-30, -8, 500)[:-1], np.linspace(-8, 0, 6000)])
    distribution = replace(
        question, thresholds=edges[:, None, None], alone_thresholds=edges[:, None], links=None
    )
    below = quadrature.solve(scene, [scheme], distribution, silent)[0].outage[0, :, 0, 0]
    budget = question.links.budget
    middles = np.append(-np.inf, (edges[1:] + edges[:-1]) / 2)
    amplitude = np.exp((budget.log_snr / 2 + budget.log_peak)[:, None] + middles)
    wanted = ndtr(-amplitude) @ np.diff(below, prepend=0)
    ber, error = found["ber"][0, :, 0, 0], found["ber_error"][0, :, 0, 0]
    assert (np.abs(ber - wanted) <= 4.5 * error + 1e-3 * wanted).all()
    assert (error <= 2e-3 * wanted + 5e-5).all()
    assert scheme == "distance" or wanted.min() < 1e-7


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=() if index == 1 else pytest.mark.slow)
        for index, case in enumerate(cases("sampled.jsonl")[:4])
    ],
)
def test_noisy_reports_match_an_independent_simulation(case):
    found = exact(schemes=list(case["expected"]), workers=1, **case["parameters"])
    for scheme, expected in case["expected"].items():
        at = found.sel(scheme=scheme)
        rows = [(at, "schedule_probability", expected, case["trials"])]
        for access in ("noma", "oma"):
            own = at.sel(access=access)
            rows.append((own, "outage", expected[access], expected["scheduled_trials"]))
        for own, name, theirs, trials in rows:
            wanted, error = np.array(theirs[name]), own[f"{name}_error"].values
            allowed = 4.5 * np.sqrt(wanted * (1 - wanted) / trials + error**2) + 3 / trials
            assert (np.abs(own[name].values - wanted) <= allowed).all()
            assert (error < 3e-4).all()
