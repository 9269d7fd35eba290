"""Sums over weighted slots."""

import numpy as np
import pytest
from link_oracle import METRICS, SPLITS, gains_of, links_of

from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.weighted import per_slot, weighted_alone, weighted_sums

MANY = 20_000  # So many that the cases are taken a few at a time.


def weights_of(slots):
    return np.random.default_rng(3).random(slots)


@pytest.mark.parametrize("rule", ["fixed", "targets_first"])
@pytest.mark.parametrize("slots", [5, 1500, MANY])
def test_sums_are_those_of_the_slots(rule, slots):
    links = links_of([5, 20, 35], SPLITS[2], [0.4, 1], rule, log_shot=0.5)
    picks, weights = Picks(gains_of(2, slots)), weights_of(slots)
    found = weighted_sums(links, picks, weights)
    for name, values in per_slot(links, picks).items():
        if name == "outage":  # Where no rule decides, thresholds on the gain tell it.
            values = values * [[links.ruled(access)] for access in links.accesses]
        np.testing.assert_allclose(found[name], values @ weights, rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("slots", [1, 1500, MANY])
def test_a_user_alone_has_the_whole_slot_and_power(slots):
    gains, weights = gains_of(1, slots), weights_of(slots)
    links = links_of([5, 20], SPLITS[2], [0.4, 1], formula="shannon")
    found = weighted_alone(links, 1, Picks(gains), weights)
    rates = np.log2(1 + np.outer([10**0.5, 100], np.exp(2.0 * gains[0])))
    assert found["rate_alone"] == pytest.approx(rates @ weights, rel=2e-6)


@pytest.mark.parametrize("rule", ["fixed", "gain_ratio", "max_min"])
@pytest.mark.parametrize("slots", [301, 1501, MANY])
def test_a_case_does_not_depend_on_the_other_cases_or_metrics(rule, slots):
    picks, weights = Picks(gains_of(3, slots, low=-1)), weights_of(slots)
    others = {"log_shot": np.array([0, -np.inf, 1])}
    together = weighted_sums(links_of([3, 20, 9], SPLITS[3], 0.5, rule, **others), picks, weights)
    for metric in METRICS:
        alone = weighted_sums(links_of(20, SPLITS[3], 0.5, rule, metrics=(metric,)), picks, weights)
        assert len(alone) == 2
        for name, values in alone.items():
            np.testing.assert_array_equal(values[0], together[name][1])
