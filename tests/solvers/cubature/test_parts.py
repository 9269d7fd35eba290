"""The cubature's building blocks, each against a plain calculation."""

import numpy as np
import pytest
from scipy import stats

from vlcnoma.model.scene import Distribution
from vlcnoma.solvers.cubature import axes, sobol
from vlcnoma.solvers.cubature.histograms import Bins
from vlcnoma.solvers.cubature.order_statistics import Window, log_counts, rank_cdf
from vlcnoma.solvers.cubature.served_users import beta_quantile


def test_the_points_are_scipys():
    theirs = sobol.engine(3, 5, False).random(2048)
    ours = sobol.net(3, 5, 2048).whole(2048) / 2**sobol.BITS
    assert sorted(ours.T.tolist()) == sorted(theirs.tolist())


@pytest.mark.parametrize("focus", [None, np.linspace(0.2, 1.8, 64)])
@pytest.mark.parametrize(
    ("distribution", "cdf"),
    [
        (Distribution("uniform", 2, 6), stats.uniform(2, 4).cdf),
        (Distribution("disc", 1, 3), lambda x: (x**2 - 1) / 8),
        (Distribution("gaussian", -25, 25, 0, 0.5), stats.norm(0, 0.5).cdf),
        (Distribution("gaussian", 100, 140, 60, 4), stats.truncnorm(10, 20, 60, 4).cdf),
        (Distribution("laplace", -90, 90, 1, 2), stats.laplace(1, 2**0.5).cdf),
        (
            Distribution("measured", 0, 4, knots=((0, 0), (1, 0.2), (1, 0.7), (4, 1))),
            lambda x: np.where(x < 1, 0.2 * x, 0.6 + 0.1 * x),
        ),
    ],
)
def test_weighted_points_have_the_distribution(distribution, cdf, focus):
    axis = axes.build_axis(axes.cdf_curve(distribution), focus)
    (values,), weight = axes.values_at([axis], sobol.net(1, 0, 1 << 16), range(1 << 16))
    at = np.linspace(values.min(), values.max(), 40)[1:-1] + 1e-3
    assert [weight[values <= x].sum() / len(weight) for x in at] == pytest.approx(cdf(at), abs=3e-4)


def test_the_distribution_of_a_sum():
    curve = axes.cdf_curve_of_sum(
        Distribution("uniform", 30, 150), Distribution("uniform", -30, 30)
    )
    assert np.interp([0, 30, 90, 180], *curve) == pytest.approx([0, 1 / 16, 0.5, 1], abs=1e-6)


@pytest.mark.parametrize("edges", [[0.1], [-np.inf, 0.1], [-np.inf, -3, 0, 1e-9, 0.1, 0.7, np.inf]])
def test_bins_are_searchsorted(edges):
    values = np.float32([*edges, *np.random.default_rng(0).normal(size=500), np.inf, -np.inf])
    assert (
        Bins(np.array(edges)).index(values) == np.searchsorted(edges, values.astype(float))
    ).all()


@pytest.mark.parametrize("window", [Window(3, 5, 13), Window(-2, 2, 4), Window(12, 12, 13)])
def test_the_distribution_of_a_rank(window):
    shares, counts = np.linspace(0, 1, 21), np.arange(window.fewest, window.beyond)
    chances = stats.binom.pmf(counts, 12, 0.4)
    place = window.rank + (counts + 1) * (window.rank < 0)
    wanted = stats.beta.cdf(shares[:, None], place, counts - place + 1) @ chances / chances.sum()
    cdf, log_chance = rank_cdf(log_counts(12, np.array([0.4])), window, shares[None])
    assert cdf[0] == pytest.approx(wanted, abs=1e-13)
    assert np.exp(log_chance[0]) == pytest.approx(chances.sum())


def test_beta_quantiles():
    first, second, shares = (
        np.array([1, 10, 400]),
        np.array([20, 1, 500]),
        np.linspace(0.001, 0.999, 600),
    )
    which = np.arange(600) % 3
    found = beta_quantile(first, second, which, shares)
    assert stats.beta.cdf(found, first[which], second[which]) == pytest.approx(shares, abs=5e-5)
