"""One slot of the link in plain Python, straight from its definitions, for the tests."""

import itertools
import math
from dataclasses import replace

import numpy as np
from asking import asked
from scipy.optimize import brentq
from scipy.special import ndtr

METRICS = ("mean_snr", "ergodic_rate", "ber")
RULES = "gain_ratio", "gain_difference", "max_min", "targets_first"
SPLITS = {1: [1.0], 2: [0.8, 0.2], 3: [0.7, 0.25, 0.05], 4: [0.6, 0.25, 0.1, 0.05]}
RATES = {
    "imdd": lambda sinr: math.log2(1 + sinr * math.e / (2 * math.pi)) / 2,
    "half_shannon": lambda sinr: math.log2(1 + sinr) / 2,
    "shannon": lambda sinr: math.log2(1 + sinr),
}


def links_of(snr_db, shares, targets=0.5, rule="fixed", bits=None, residual=0.0, **more):
    """A question with h₀ = 1, and one case for each SNR."""
    served = [f"role{k}" for k in range(len(shares))]
    keys = {"received_snr_db": snr_db, "power_rule": rule, "sic_residual": residual}
    keys["rate_formula"] = more.get("formula", "imdd")
    for k, (role, target) in enumerate(
        zip(served, np.broadcast_to(targets, len(shares)), strict=True)
    ):
        keys |= {f"{role}_target_rate": target, f"{role}_bits": bits[k] if bits else 1}
        keys |= {f"{role}_power_share": shares[k]} if k else {}
    links = asked("placed", more.get("metrics", METRICS) or ["mean_snr"], served, **keys)[1].links
    zeros, (log_snr, _, log_peak, *_) = 0 * links.budget.log_snr, links.budget
    shot = zeros + more.get("log_shot", -np.inf)
    budget = links.budget._replace(log_snr=log_snr + 2 * log_peak, log_shot=shot, log_peak=zeros)
    return replace(links, budget=budget)


def gains_of(roles, slots, seed=0, dark=0.2, low=-3):
    """ln g by [role, slot]. The share `dark` of the users has no light."""
    random = np.random.default_rng(seed)
    gains = random.uniform(low, 0, (roles, slots))
    return np.where(random.random(gains.shape) < dark, -np.inf, gains).astype(np.float32)


def sinr(shares, message, snr, residual=0.0):
    others = sum(shares[message + 1 :]) + residual * sum(shares[:message])
    return shares[message] * snr / (1 + snr * others)


def needed(rate, formula):
    return brentq(lambda x: RATES[formula](x) - rate, 0, 1e12, xtol=1e-300, maxiter=500)


def shares_of(rule, snrs, targets, residual=0.0, formula="imdd"):
    """For users sorted by s."""
    roles, lit = len(snrs), [k for k, s in enumerate(snrs) if s > 0]
    shares = np.zeros(roles)
    if not lit:
        return shares
    if rule == "targets_first":
        for k in lit[:-1]:
            left, want = 1 - shares.sum(), needed(targets[k], formula)

            def lack(a, k=k, left=left, want=want):
                return sinr([*shares[:k], a, left - a], k, snrs[k], residual) - want

            shares[k] = brentq(lack, 0, left, xtol=1e-16) if lack(left) >= 0 else 0
        shares[-1] = 1 - shares.sum()
    elif rule == "max_min":  # The shares are the Perron vector of a = t·(1/s·Σa + interference).
        ones = np.ones((len(lit), len(lit)))
        matrix = ones / np.array(snrs)[lit, None] + np.triu(ones, 1) + residual * np.tril(ones, -1)
        values, vectors = np.linalg.eig(matrix)
        shares[lit] = np.abs(vectors[:, values.real.argmax()].real)
    else:
        shares[lit[0]] = 1
        for index in lit[:-1]:
            k, ratio = index + 1, math.sqrt(snrs[index] / snrs[-1])
            step = ratio ** (roles - k + 1) if rule == "gain_ratio" else (1 - ratio) ** (roles - k)
            shares[index + 1] = step * shares[index]
    return shares / shares.sum()


def levels_of(bits):
    levels = np.arange(2**bits) * 2.0 - (2**bits - 1)
    return levels / np.sqrt(np.mean(levels**2))


def wrong_bits(first, second):
    return np.bitwise_count((first ^ first >> 1) ^ (second ^ second >> 1))


def decide(received, shares, bits, role):
    """The index of the level that a receiver takes for its own message."""
    for message in range(role + 1):
        levels = math.sqrt(shares[message]) * levels_of(bits[message])
        index = np.abs(received[:, None] - levels).argmin(axis=1)
        received = received - levels[index]
    return index


def ber(shares, bits, role, snr):
    """Integrates the noise between all places where any decision could change."""
    if snr == 0 or shares[role] == 0:
        return 0.5
    levels = [math.sqrt(a) * levels_of(b) for a, b in zip(shares, bits, strict=True)]
    cuts = np.unique(
        [
            sum(before) + middle
            for n in range(role + 1)
            for before in itertools.product(*levels[:n])
            for middle in (levels[n][1:] + levels[n][:-1]) / 2
        ]
    )
    inside = np.concatenate([cuts[:1] - 1, (cuts[1:] + cuts[:-1]) / 2, cuts[-1:] + 1])
    decided, edges = decide(inside, shares, bits, role), np.r_[-np.inf, cuts, np.inf]
    errors = []
    for sent in itertools.product(*(range(2**b) for b in bits)):
        z = (edges - sum(each[i] for each, i in zip(levels, sent, strict=True))) * math.sqrt(snr)
        chances = np.where(z[:-1] > 0, -np.diff(ndtr(-z)), np.diff(ndtr(z)))
        errors.append(chances @ wrong_bits(decided, sent[role]))
    return np.mean(errors) / bits[role]


def slot(snrs, shares, targets, rule="fixed", bits=None, residual=0.0, formula="imdd"):
    """`outage`, `rate` and `ber` by [access, role], for users with these s, as picked."""
    roles, rate, rising = range(len(snrs)), RATES[formula], sorted(snrs)
    bits, count, dealt = bits or (1,) * len(snrs), len(snrs), snrs
    if rule != "fixed":
        shares, dealt = shares_of(rule, rising, targets, residual, formula), rising

    def hears(k, n):
        return rate(sinr(shares, n, dealt[k], residual)) >= targets[n] * (1 - 1e-9)

    failed = [not all(hears(k, n) for n in range(k + 1) if shares[n] or n == k) for k in roles]
    return {
        "outage": [failed, [rate(snrs[k]) / count < targets[k] for k in roles]],
        "rate": [
            [rate(sinr(shares, k, rising[k], residual)) for k in roles],
            [rate(rising[k]) / count for k in roles],
        ],
        "ber": [
            [ber(shares, bits, k, dealt[k]) for k in roles],
            [ber([1], [count * bits[k]], 0, snrs[k]) for k in roles],
        ],
    }
