"""Sums over weighted slots, and the histogram that stands in for many."""

import numpy as np
import pytest
from link_oracle import METRICS, SPLITS, gains_of, links_of
from scipy.special import ndtri

from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.weighted import per_slot, weighted_alone, weighted_sums

MANY = 9000  # Enough for a histogram.


def weights_of(slots):
    return np.random.default_rng(3).random(slots)


@pytest.mark.parametrize("rule", ["fixed", "targets_first"])
@pytest.mark.parametrize("slots", [0, 5, 1500, MANY])
def test_sums_are_those_of_the_slots(rule, slots):
    links = links_of([5, 20, 35], SPLITS[2], [0.4, 1], rule, log_shot=0.5)
    picks, weights = Picks(gains_of(2, slots)), weights_of(slots)
    found = weighted_sums(links, picks, weights)
    for name, values in per_slot(links, picks).items():
        np.testing.assert_allclose(found[name], values @ weights, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("slots", [0, 1500, MANY])
def test_a_user_alone_has_the_whole_slot_and_power(slots):
    gains, weights = gains_of(1, slots), weights_of(slots)
    links = links_of([5, 20], SPLITS[2], [0.4, 1], formula="shannon")
    found = weighted_alone(links, 1, Picks(gains), weights)
    rates = np.log2(1 + np.outer([10**0.5, 100], np.exp(2.0 * gains[0])))
    assert found["alone"] == pytest.approx((rates > 1) @ weights)
    assert found["rate_alone"] == pytest.approx(rates @ weights, rel=2e-6)


@pytest.mark.parametrize("rule", ["fixed", "gain_ratio", "max_min"])
@pytest.mark.parametrize("slots", [301, 1501, MANY])
def test_a_case_does_not_depend_on_the_other_cases_or_metrics(rule, slots):
    picks, weights = Picks(gains_of(3, slots, low=-1)), weights_of(slots)
    others = {"log_shot": np.array([0, -np.inf, 1]), "residual": np.array([0.1, 0, 0])}
    together = weighted_sums(links_of([3, 20, 9], SPLITS[3], 0.5, rule, **others), picks, weights)
    for metric in METRICS:
        alone = weighted_sums(links_of(20, SPLITS[3], 0.5, rule, metrics=(metric,)), picks, weights)
        assert len(alone) == 2
        for name, values in alone.items():
            np.testing.assert_array_equal(values[0], together[name][1])


@pytest.mark.parametrize("bits", [(1, 1), (2, 2)])
def test_the_histogram_keeps_its_error_bound(bits):
    """At its worst, where every slot is midway between two nodes."""
    links = links_of(np.arange(-20, 50.0), [0.95, 0.05], bits=bits, residual=1e-3)
    gains = np.full((2, MANY), -100.5 / 1024, np.float32)
    found = weighted_sums(links, Picks(gains), np.full(MANY, 1 / MANY))
    exact = per_slot(links, Picks(gains[:, :1].astype(float)))
    error = {name: np.abs(found[name] - exact[name][..., 0]) for name in found}
    for name in ("snr", "rate"):
        assert (error[name] <= 2e-6 * exact[name][..., 0]).all()  # With the rounding of float32.
    ber = exact["ber"][..., 0]
    shown = ber > 1e-30
    bound = 1.02 * (ndtri(ber[shown]) ** 4 + 1) * 2.0**-23 + 1e-5
    assert (error["ber"][shown] <= bound * ber[shown]).all()
    assert (error["ber"][shown] / ber[shown]).max() > 1e-4  # The histogram was used.
