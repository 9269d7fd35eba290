"""The physics of a slot, against its definitions."""

from contextlib import nullcontext

import link_oracle as oracle
import numpy as np
import pytest
from link_oracle import RULES, SPLITS, gains_of, links_of

from vlcnoma.solvers.plain import fast
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.weighted import per_slot


@pytest.mark.parametrize("rule", ["fixed", *RULES])
@pytest.mark.parametrize(
    ("bits", "residual", "formula"),
    [
        ((2,), 0.0, "imdd"),
        ((1, 1), 0.0, "imdd"),
        ((2, 1), 0.02, "shannon"),
        ((1, 1), 1.0, "shannon"),
        ((1, 2, 1), 0.01, "half_shannon"),
        ((1, 1, 1, 1), 0.0, "shannon"),
    ],
)
def test_each_slot_follows_the_definitions(rule, bits, residual, formula):
    shares, targets = SPLITS[len(bits)], [0.6, 0.3, 0.9, 0.2][: len(bits)]
    links = links_of(24, shares, targets, rule, bits, residual, formula=formula)
    gains = gains_of(len(bits), 12)
    gains[:, 0] = -np.inf
    snrs = 10**2.4 * np.exp(2 * gains.astype(float))
    slots = [oracle.slot(list(s), shares, targets, rule, bits, residual, formula) for s in snrs.T]
    for copies in (nullcontext, fast.disabled):
        with copies():
            found = per_slot(links, Picks(gains))
        found["outage"] = found["outage"].swapaxes(1, 2)
        np.testing.assert_allclose(found["snr"][0], snrs, rtol=1e-8)
        for name in ("outage", "rate", "ber"):
            expected = np.stack([each[name] for each in slots], axis=-1)
            np.testing.assert_allclose(found[name][0], expected, 1e-8, 1e-30, err_msg=name)


@pytest.mark.parametrize("rule", ["fixed", "max_min"])
def test_cells_add_interference_and_the_shot_noise_of_all_leds(rule):
    gains, others = gains_of(2, 10), gains_of(2, 10, seed=1, dark=0.4) - 1
    links = links_of(20, SPLITS[2], 0.3, rule, log_shot=np.log(3))
    found = per_slot(links, Picks(gains, 2 * others, np.logaddexp(gains, others)))
    own, other = np.exp(gains.astype(float)), np.exp(others.astype(float))
    snrs = 100 * own**2 / (1 + 3 * (own + other) + 100 * other**2)
    slots = [oracle.slot(list(each), SPLITS[2], [0.3, 0.3], rule) for each in snrs.T]
    np.testing.assert_allclose(found["snr"][0], snrs, rtol=1e-5)
    found["outage"] = found["outage"].swapaxes(1, 2)
    for name in ("outage", "rate", "ber"):
        expected = np.stack([each[name] for each in slots], axis=-1)
        np.testing.assert_allclose(found[name][0], expected, rtol=1e-4)


@pytest.mark.parametrize("rule", ["fixed", *RULES])
@pytest.mark.parametrize("roles", [2, 3])
@pytest.mark.parametrize("residual", [0, 1e-3, 1])
def test_the_compiled_copies_hold_at_any_beam_and_power(rule, roles, residual):
    links = links_of([-4000, -50, 30, 400, 4000], SPLITS[roles], 0.7, rule, residual=residual)
    gains = np.hstack([gains_of(roles, 60, low=low) for low in (-0.01, -10, -300)])
    with fast.disabled():
        plain = per_slot(links, Picks(gains))
    for name, values in per_slot(links, Picks(gains)).items():
        assert np.isfinite(values).all()
        np.testing.assert_allclose(values, plain[name], 1e-9, 1e-290, err_msg=name)


def test_2900_db_keeps_rates_and_the_error_floor():
    lit = Picks(np.zeros((2, 1), np.float32))
    found = per_slot(links_of(2900, [0.6, 0.4], bits=(1, 2), formula="shannon"), lit)
    assert found["rate"][0, 0, :, 0] == pytest.approx(
        [np.log2(2.5), np.log2(0.4) + 290 / np.log10(2)]
    )
    floor = [oracle.ber([0.6, 0.4], (1, 2), role, 1e12) for role in (0, 1)]
    assert floor[0] == 0.25
    assert found["ber"][0, 0, :, 0] == pytest.approx(floor)
