"""The power rules and rate formulas: worked by hand, and their properties."""

import link_oracle as oracle
import numpy as np
import pytest
from link_oracle import RATES, RULES, SPLITS, gains_of, links_of

import vlcnoma
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.roles import Scheduled
from vlcnoma.solvers.plain.weighted import per_slot

# Flat receivers 2 m below a 60° LED have h ∝ 1/(4 + d²)². So at 2 m and at 0 m, h differs by a
# factor of 4, and s is 10 and 160. The weak role's target needs a SINR of ε = Γ·(b − 1).
WEAK, STRONG = 10, 160
NEEDS = {"imdd": 3 * 2 * np.pi / np.e, "half_shannon": 3, "shannon": 1}
STRONG_SHARES = {
    "fixed": lambda _: 0.05,
    "gain_ratio": lambda _: 1 / 17,  # a₂ = a₁/16.
    "gain_difference": lambda _: 3 / 7,  # a₂ = a₁·3/4.
    "max_min": lambda _: (np.sqrt(170**2 + 4 * 16000) - 170) / 3200,  # 10(1−a)/(1+10a) = 160a.
    "targets_first": lambda need: (10 - need) / (10 + 10 * need),  # 10(1−a)/(1+10a) = ε.
}


@pytest.mark.parametrize("rule", STRONG_SHARES)
@pytest.mark.parametrize("swapped", [False, True])
def test_two_placed_users_by_hand(rule, swapped):
    found = vlcnoma.evaluate(
        weak_distance_m=0 if swapped else 2,
        strong_distance_m=2 if swapped else 0,
        posture="flat",
        snr_db=10 * np.log10(STRONG) - 20 * np.log10(1e-4 / (4 * np.pi)),
        weak_target_rate=1,
        strong_target_rate=1.5,
        power_rule=rule,
        rate_formula=list(RATES),
        metrics=["mean_snr", "ergodic_rate"],
        workers=1,
        **({"strong_power_share": 0.05} if rule == "fixed" else {}),
    ).squeeze("scheme")
    picked = [STRONG, WEAK] if swapped else [WEAK, STRONG]
    for formula, rate in RATES.items():
        share = STRONG_SHARES[rule](NEEDS[formula])

        def first(s, share=share, rate=rate):
            return rate((1 - share) * s / (1 + share * s))

        noma = np.array([first(WEAK), rate(share * STRONG)])
        rates = np.array([noma, [rate(WEAK) / 2, rate(STRONG) / 2]])
        weak, strong = picked if rule == "fixed" else (WEAK, STRONG)
        served = [
            [first(weak) > 1 - 1e-9, first(strong) > 1 and rate(share * strong) > 1.5],
            [rate(picked[0]) / 2 > 1, rate(picked[1]) / 2 > 1.5],
        ]
        expected = {
            "mean_snr_db": 10 * np.log10(picked),
            "outage": 1 - np.array(served),
            "ergodic_rate": rates,
            "ergodic_sum_rate": rates.sum(axis=1),
            "ergodic_throughput": rates.sum(axis=1),
            "min_ergodic_rate": rates.min(axis=1),
            "fairness": rates.sum(axis=1) ** 2 / (2 * (rates**2).sum(axis=1)),
        }
        for solver in ("analytic", "simulation"):
            one = found.sel(solver=solver, rate_formula=formula)
            for name, values in expected.items():
                np.testing.assert_allclose(one[name], values, 5e-6, err_msg=f"{name}, {formula}")


def shares_and_snrs(rule, roles, residual, snr_db=25):
    """By [role, slot], sorted."""
    links = links_of(snr_db, np.full(roles, 1 / roles), 0.4, rule, residual=residual)
    users = Scheduled(Picks(gains_of(roles, 256, seed=roles, low=-5)).linear())
    fields = users.under(Case(links, 0))("noma", True)
    return fields["share"].T, fields["snr"].T


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("roles", [1, 2, 3, 7])
@pytest.mark.parametrize("residual", [0, 0.03, 1])
def test_shares_sum_to_one_if_anyone_has_light(rule, roles, residual):
    shares, snrs = shares_and_snrs(rule, roles, residual)
    np.testing.assert_allclose(shares.sum(axis=0), snrs.any(axis=0), atol=1e-12)
    assert (snrs == 0).any()
    assert not shares[snrs == 0].any()


@pytest.mark.parametrize("roles", [2, 3, 7, 16])
@pytest.mark.parametrize("residual", [0, 0.03, 1])
@pytest.mark.parametrize("snr_db", [-10, 25, 120])
def test_max_min_equalises_and_no_split_does_better(roles, residual, snr_db):
    shares, snrs = shares_and_snrs("max_min", roles, residual, snr_db)
    shares, snrs = shares[:, snrs[-1] > 0], snrs[:, snrs[-1] > 0]

    def sinrs(split):
        found = np.array([oracle.sinr(split, k, snrs[k], residual) for k in range(roles)])
        return np.where(snrs > 0, found, np.nan)

    best = np.nanmin(sinrs(shares), axis=0)
    np.testing.assert_allclose(np.nanmax(sinrs(shares), axis=0), best, rtol=1e-9)
    random = np.random.default_rng(2)
    for spread in (0.01, 0.3, 3):
        other = shares * np.exp(random.normal(0, spread, shares.shape))
        assert (np.nanmin(sinrs(other / other.sum(axis=0)), axis=0) <= best * (1 + 1e-9)).all()


@pytest.mark.parametrize("roles", [2, 3])
@pytest.mark.parametrize("residual", [0, 0.01])
def test_no_fixed_split_serves_everyone_where_targets_first_does_not(roles, residual):
    gains, targets = np.sort(gains_of(roles, 2000, dark=0.05), axis=0), [0.3, 0.5, 0.4][:roles]
    keys = {"targets": targets, "residual": residual, "metrics": ()}

    def all_served(links):
        return ~per_slot(links, Picks(gains))["outage"][:, :, 0].any(axis=1)

    ruled = all_served(links_of(28, SPLITS[roles], rule="targets_first", **keys))[0]
    splits = -np.sort(-np.random.default_rng(1).dirichlet(np.ones(roles), 60))
    links = links_of([28] * len(splits), SPLITS[roles], **keys)
    links.messages.power_share[:] = splits
    fixed = all_served(links)
    assert not (fixed & ~ruled).any()
    assert 0.1 < fixed.mean(axis=1).max() < ruled.mean() < 0.9
