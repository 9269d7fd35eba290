"""Both solvers against values computed independently of this package."""

import numpy as np
import pytest
from conftest import assert_solvers_agree, cases, exact, simulated

import vlcnoma


@pytest.mark.parametrize("case", cases("exact.jsonl"))
def test_exact_forms(case):
    found = exact(schemes=list(case["expected"]), **case["parameters"])
    for scheme, expected in case["expected"].items():
        close = {"abs": 2e-6 if scheme == "mean_angle" else 1e-10, "rel": 0}
        at = found.sel(scheme=scheme)
        assert at.schedule_probability == pytest.approx(expected["schedule_probability"], **close)
        for access in ("noma", "oma"):
            for name, value in expected[access].items():
                assert at[name].sel(access=access).values == pytest.approx(value, **close)


def within_error(found, expected, trials, own_trials):
    """Five standard errors of a difference of means of bounded values, and three counts."""
    for scheme, wanted in expected.items():
        at = found.sel(scheme=scheme)
        chance = wanted["schedule_probability"]
        top = sum(found[f"{role}_target_rate"].item() for role in found.user.values)
        rows = [(at.schedule_probability, chance, 1, 1)]
        for access in ("noma", "oma"):
            own, theirs = at.sel(access=access), wanted[access]
            rows.append((own.throughput, theirs["throughput"], top, 1))
            if chance * own_trials > 30:
                rows.append((own.outage, theirs["outage"], 1, chance))
                rows.append((own.sum_rate, theirs["sum_rate"], top, chance))
        for value, target, scale, share in rows:
            p, per = np.array(target) / scale, (1 / trials + 1 / own_trials) / share
            assert (abs(value.values / scale - p) <= 5 * np.sqrt(p * (1 - p) * per) + 3 * per).all()


@pytest.mark.parametrize("case", cases("exact.jsonl") + cases("sampled.jsonl"))
def test_simulation(case):
    found = simulated(schemes=list(case["expected"]), trials=4e5, **case["parameters"])
    within_error(found, case["expected"], case.get("trials", np.inf), 4e5)


@pytest.mark.parametrize("case", cases("sampled.jsonl")[4:])
def test_exact_forms_of_other_laws(case):
    within_error(exact(**case["parameters"]), case["expected"], case["trials"], np.inf)


@pytest.mark.parametrize(
    ("distance", "angle", "gain"),
    [
        (0, 90, 7.957747e-6),
        (2, 90, 1.989437e-6),
        (2, 135, 2.813488e-6),
        (5, 120, 3.203576e-7),
        (5, 90, 0),
    ],
)
def test_gain_matches_the_vlppy_package(distance, angle, gain):
    assert vlcnoma.channel_gain(distance, angle) == pytest.approx(gain, rel=3e-7, abs=0)


def test_gain_broadcasts_and_checks_its_arguments():
    gains = vlcnoma.channel_gain([[0], [5]], [90, 120, 150], fov_deg=[[100], [180]])
    assert gains.shape == (2, 3)
    assert gains[1, 0] == pytest.approx(2e-4 * 4 / (2 * np.pi * 29**2))
    with pytest.raises(ValueError, match="fov_deg: 200"):
        vlcnoma.channel_gain(1, 90, fov_deg=200)
    with pytest.raises(ValueError, match="distance_m: -1"):
        vlcnoma.channel_gain([-1, 1], 90)


@pytest.mark.parametrize("law", ["uniform", "disc"])
def test_upward_receivers_have_a_closed_form(law):
    """h = 2Aℓ²/(2π(ℓ² + d²)²) falls with d, so h² ≤ x exactly beyond one distance."""
    levels = np.arange(-150.0, -102, 4)
    found = vlcnoma.evaluate(
        schemes="full_csi",
        fov_deg=180,
        deviation_deg=0,
        mean_angle_min_deg=90,
        mean_angle_max_deg=90,
        distance_law=law,
        trials=1e4,
        distributions={"gain_db": levels},
    )
    beyond = np.sqrt(np.sqrt(4e-4 / np.pi / 10 ** (levels / 20)) - 4)
    below = 1 - np.minimum(beyond / 10, 1) ** (2 if law == "disc" else 1)
    at = found.sel(solver="analytic", scheme="full_csi", user="weak")
    np.testing.assert_allclose(at.gain_cdf, below, atol=1e-13)
    np.testing.assert_allclose(at.role_gain_cdf, 1 - (1 - below) ** 20, atol=1e-12)
    assert_solvers_agree(found)


def test_the_papers_lemmas():
    from scipy.stats import binom

    found = vlcnoma.evaluate(fov_deg=120, deviation_deg=30, trials=2e4, distributions=True)
    at = found.sel(solver="analytic")
    # φ is a sum of uniform laws 120° and 60° wide, so its CDF is quadratic up to 60°.
    assert at.angle_cdf.sel(angle_deg=[0, 30, 90, 180]).values == pytest.approx([0, 1 / 16, 0.5, 1])
    assert at.mean_angle_cdf.sel(angle_deg=[30, 60, 150]).values == pytest.approx([0, 0.25, 1])
    counts = found.users_in_view.values
    chance = (at.in_view_pmf.values @ counts) / 20
    truncated = binom.pmf(counts, 20, chance) * (counts >= 10) / binom.sf(9, 20, chance)
    np.testing.assert_allclose(at.scheduled_in_view_pmf, truncated, atol=1e-12)
    assert_solvers_agree(found)
