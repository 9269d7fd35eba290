"""The intervals of means cover the truth, also where a normal interval does not."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from vlcnoma.model.results.means import jain, jain_interval, mean_interval, sum_over_roles
from vlcnoma.model.results.tally import Sample


def sample_of(values, bound=1.0):
    """Of runs, with their slots along the last axis."""
    size = np.full(values.shape[:-1], values.shape[-1])
    return Sample(
        size, values.mean(axis=-1), values.std(axis=-1), *np.full((2, *size.shape), bound)
    )


def coverage(interval, truth):
    return np.mean((interval[0] <= truth) & (truth <= interval[1]))


def test_a_small_ber_from_rare_slots():
    """On-off keying, where √s is log-normal."""

    def ber(normal):
        return ndtr(-np.exp(2.19 + 0.2 * normal))

    truth = quad(lambda x: ber(x) * np.exp(-x * x / 2), -12, 4, epsabs=0)[0] / np.sqrt(2 * np.pi)
    assert 5e-9 < truth < 1e-8
    sample = sample_of(ber(np.random.default_rng(0).standard_normal((300, 5000))))
    reach = 1.96 * sample.deviation / np.sqrt(sample.size)
    assert coverage((sample.mean - reach, sample.mean + reach), truth) < 0.6
    low, high = mean_interval(sample)
    assert coverage((low, high), truth) >= 0.95
    assert (low > 0).all()
    assert (high < 6 / 5000).all()


@pytest.mark.parametrize("size", [1, 2, 30, 2000])
@pytest.mark.parametrize("shape", [(1e-3, 1), (0.05, 0.05), (2, 3), (1, 1e-3), (3, 1e7)])
def test_any_distribution_is_covered(size, shape):
    values = np.random.default_rng(size).beta(*shape, (200, size))
    low, high = mean_interval(sample_of(values))
    assert coverage((low, high), shape[0] / sum(shape)) >= 0.95
    assert (low < high).all()


def test_intervals_are_tight_where_they_can_be():
    values = np.random.default_rng(1).beta(2, 3, (2, 200_000))
    errors = values.std(axis=-1) / np.sqrt(200_000)
    low, high = mean_interval(sample_of(values))
    assert (high - low < 2 * 3.3 * errors).all()
    # Far below the bound, the lower end stays near the mean.
    assert (mean_interval(sample_of(values * 1e-20))[0] > 0.99 * 0.4e-20).all()
    together = sum_over_roles(sample_of(values))
    assert together.deviation >= values.sum(axis=0).std()
    assert together.mean == pytest.approx(values.sum(axis=0).mean())


@pytest.mark.parametrize("roles", [1, 2, 4, 8])
def test_fairness_spans_all_rates_in_the_roles_intervals(roles):
    random = np.random.default_rng(roles)
    low = random.random((50, roles)) * (random.random((50, roles)) < 0.8)
    high = low + random.random((50, roles)) * random.random((50, 1))
    inside = jain(low + (high - low) * random.beta(0.3, 0.3, (1000, 50, roles)))
    least, most = jain_interval(low, high)
    assert ((least <= inside) & (inside <= most)).all()
    if roles == 2:
        np.testing.assert_allclose([inside.min(axis=0), inside.max(axis=0)], [least, most], 0.01)
