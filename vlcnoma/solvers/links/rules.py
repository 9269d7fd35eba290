"""The power rules: shares that follow the channel, slot by slot.

The users are sorted by s, weakest first, and numbered k = 1 … L. One with s = 0 gets no power.
Everything is a natural logarithm, in a list over roles of arrays that broadcast to [case, slot].
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.special import NONE, SOME, log_add, log_one_minus, log_one_plus

ByRole = list[NDArray]


def weakest_first(values: NDArray) -> ByRole:
    """Sort along the first axis, which is short, by exchanging neighbours."""
    rows = list(values)
    for last in range(1, len(rows)):
        for upper in range(last, 0, -1):
            pair = rows[upper - 1], rows[upper]
            rows[upper - 1], rows[upper] = np.minimum(*pair), np.maximum(*pair)
    return rows


def log_shares(rule: str, cases: Cases, relative: ByRole, log_snr: ByRole) -> ByRole:
    """ln a under any rule but `fixed`. `relative` is ln s less a constant of the case."""
    if len(log_snr) == 1:
        return [_dark(relative[0])]
    if rule == "max_min":
        return _max_min(cases, log_snr, [_dark(each) for each in relative])
    if rule == "targets_first":
        return _targets_first(cases, log_snr, _dark(relative[-1]))
    return _chain(rule, relative)


def log_interference(cases: Cases, shares: ByRole) -> ByRole:
    """ln(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l) for each message n."""
    later = [*itertools.accumulate(shares[:0:-1], log_add)][::-1]
    found = [*later, np.full((1, 1), NONE, shares[0].dtype)]
    if (cases.log_residual > NONE).any():
        for role, earlier in enumerate(itertools.accumulate(shares[:-1], log_add), 1):
            left = cases.log_residual + earlier
            found[role] = log_add(found[role], left) if role < len(later) else left
    return found


def _none_where(mask: NDArray, like: NDArray) -> NDArray:
    """ln 0 where the mask holds, and ln 1 elsewhere."""
    return mask * like.dtype.type(NONE)


def _dark(log_snr: NDArray) -> NDArray:
    """What to add to a logarithm to make it that of 0 for a user without light."""
    return _none_where(log_snr < SOME, log_snr)


def _normalised(shares: ByRole, dark: ByRole) -> ByRole:
    """Scale the shares of the users with light to a sum of 1."""
    shares = [share + none for share, none in zip(shares, dark, strict=True)]
    *_, total = itertools.accumulate(shares, log_add)
    total = np.maximum(total, SOME)  # So that 0/0 is 0.
    return [share - total for share in shares]


def _chain(rule: str, log_snr: ByRole) -> ByRole:
    """With g = √s, from the weakest user with light:

    gain_ratio        a_{k+1} = (g_k/g_L)^(L−k+1)·a_k
    gain_difference   a_{k+1} = (1 − g_k/g_L)^(L−k)·a_k
    """
    roles, shares = len(log_snr), [np.zeros_like(log_snr[0])]
    for k, own in enumerate(log_snr[:-1], 1):
        ratio = (own - log_snr[-1]) / 2
        if rule == "gain_ratio":
            step = (roles - k + 1) * ratio
        else:
            step = np.maximum((roles - k) * log_one_minus(ratio), NONE)
        shares.append(shares[-1] + step * (own > SOME))
    return _normalised(shares, [_dark(each) for each in log_snr])


def _max_min(cases: Cases, log_snr: ByRole, dark: ByRole) -> ByRole:
    """All users with light get one SINR, t.

    With n_k = 1/s_k + ρ and τ = t/(1 + ρt), that is a_k = τ·(n_k + (1 − ρ)·Σ_{l>k} a_l).
    """
    noise = [-np.maximum(each, SOME) for each in log_snr]
    if (cases.log_residual > NONE).any():
        noise = [log_add(each, cases.log_residual) for each in noise]
    if len(noise) == 2:
        # τ solves (1 − ρ)·n₂·τ² + (n₁ + n₂)·τ = 1. Then a₁/a₂ = n₁/n₂ + (1 − ρ)·τ.
        half = log_add(*noise) - math.log(2)
        tau = -log_add(half, log_add(2 * half, cases.log_cancelled + noise[1]) / 2)
        odds = log_add(noise[0] - noise[1], cases.log_cancelled + tau) * (dark[0] == 0) + dark[0]
        return [-log_one_plus(-odds), dark[1] - log_one_plus(odds)]
    noise = [each * (none == 0) + none for each, none in zip(noise, dark, strict=True)]
    tau = _common_ratio(cases, noise, dark)
    shares = [tau + noise[-1]]
    later = shares[0]
    for own in noise[-2::-1]:
        shares.insert(0, tau + log_add(own, cases.log_cancelled + later))
        later = log_add(later, shares[0])
    return _normalised(shares, dark)


def _common_ratio(cases: Cases, noise: ByRole, dark: ByRole) -> NDArray:
    """ln τ at which the shares sum to 1: τ·Σ_j n_j·(1 + (1 − ρ)τ)^j = 1.

    j counts the users with light from 0. The logarithm of the left side is convex in ln τ, so
    Newton's method falls to the root from any τ above it, such as one at which a term alone is 1.
    """
    kind = noise[0].dtype
    weaker = [*itertools.accumulate((none == 0).astype(kind) for none in dark[:-1])]
    places = [np.zeros_like(weaker[0]), *weaker]
    cancelled = np.maximum(cases.log_cancelled, -1e6)
    tau = np.minimum.reduce(
        [np.minimum(-n, -(n + j * cancelled) / (j + 1)) for n, j in zip(noise, places, strict=True)]
    )
    tau *= dark[-1] == 0
    for _ in range(3 + len(noise).bit_length() + (kind == np.float64)):
        growth = log_one_plus(cancelled + tau)
        terms = [n + j * growth for n, j in zip(noise, places, strict=True)]
        largest = np.maximum.reduce(terms)
        parts = [np.exp(np.maximum(term - largest, -80)) for term in terms]
        total = np.add.reduce(parts)
        mean_place = np.add.reduce([p * j for p, j in zip(parts, places, strict=True)]) / total
        slope = 1 + mean_place * (1 - np.exp(-np.minimum(growth, 80)))
        tau -= (tau + largest + np.log(total)) / slope * (dark[-1] == 0)
    return tau


def _targets_first(cases: Cases, log_snr: ByRole, all_dark: NDArray) -> ByRole:
    """Each user but the strongest gets the SINR ε of its target, if what is left, A, allows it.

    All that it leaves interferes with it, so a = ε·(A + n)/(1 + ε), with n = 1/s + ρ·(1 − A).
    That leaves (A − ε·n)/(1 + ε).
    """
    shares: ByRole = []
    left = np.zeros((1, 1), log_snr[0].dtype)
    for own, target in zip(log_snr[:-1], cases.log_target, strict=False):
        noise = -own
        if shares and (cases.log_residual > NONE).any():
            *_, spent = itertools.accumulate(shares, log_add)
            noise = log_add(noise, cases.log_residual + spent)
        excess = target + noise - left
        served = excess <= 0
        share = log_add(left, noise) - log_one_plus(-target)
        shares.append(share * served + _none_where(~served, share))
        left = left + (log_one_minus(excess) - log_one_plus(target.copy())) * served
    return [*shares, left + all_dark]
