"""The power rules: shares that follow the channel, slot by slot.

The users are sorted by s, weakest first, and numbered k = 1 … L. One with s = 0 gets no power.
Shares a, SNRs s, target SINRs ε and the residual ρ are all held as natural logarithms.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.engine.lanes import (
    Lanes,
    Variable,
    count,
    greater,
    lesser,
    sqrt,
    when,
    where,
)
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.snr import Snr
from vlcnoma.solvers.links.special import NONE, SOME, exp, log, log_add, log_one_minus, log_one_plus
from vlcnoma.solvers.links.tiles import Place, Scratch, places, run

BY_RATIOS = ("gain_ratio", "gain_difference")  # The rules that read only the ratios of the s.
_MOST = 80  # An exponent that any float holds.


def log_shares(rule: str, cases: Cases, snr: Snr, scratch: Scratch) -> NDArray:
    """ln a by [role, case or 1, tile, lane], under any rule but `fixed`."""
    roles, kind = len(snr.relative), snr.relative.dtype
    if rule in BY_RATIOS:
        shares = scratch.array("shares", *snr.relative.shape[:-1])
        run(_chain, snr, rule == "gain_ratio", shares)
        return shares
    shares = scratch.array("shares", roles, *snr.shape)
    if rule == "targets_first":
        run(_targets_first, cases, snr, shares)
    elif roles == 2:
        run(_max_min_of_two, cases, snr, shares)
    else:
        run(_max_min, cases, snr, 3 + roles.bit_length() + int(kind == np.float64), shares)
    return shares


def _lit(snr: Snr, place: Place, role: Lanes) -> Lanes:
    return place.read(snr.relative, role) > SOME


def _normalise(snr: Snr, place: Place, shares: NDArray) -> None:
    """Scale the shares of the users with light to a sum of 1, and give the others none."""
    total = Variable(SOME, shares.dtype)  # So that 0/0 is 0.
    for role in count(shares.shape[0]):
        shares[role, *place] = share = where(_lit(snr, place, role), shares[role, *place], NONE)
        total.set(log_add(total, share))
    for role in count(shares.shape[0]):
        shares[role, *place] -= total


@Step
def _chain(snr: Snr, by_ratio: Lanes, shares: NDArray) -> None:
    """With g = √s, from the weakest user with light:

    gain_ratio        a_{k+1} = (g_k/g_L)^(L−k+1)·a_k
    gain_difference   a_{k+1} = (1 − g_k/g_L)^(L−k)·a_k
    """
    roles = shares.shape[0]
    for place in places(shares):
        shares[0, *place] = 0
        for k in count(roles, 1):
            ratio = (place.read(snr.relative, k - 1) - place.read(snr.relative, roles - 1)) * 0.5
            step = where(by_ratio, ratio * (roles - k + 1), log_one_minus(ratio) * (roles - k))
            share = greater(shares[k - 1, *place] + step, NONE)
            shares[k, *place] = where(_lit(snr, place, k - 1), share, 0)
        _normalise(snr, place, shares)


@Step
def _targets_first(cases: Cases, snr: Snr, shares: NDArray) -> None:
    """Each user but the strongest gets the SINR ε of its target, if what is left, A, allows it.

    All that it leaves interferes with it, so a = ε·(A + n)/(1 + ε), with n = 1/s + ρ·(1 − A).
    That leaves (A − ε·n)/(1 + ε).
    """
    last = shares.shape[0] - 1
    for place in places(shares):
        left, spent = Variable(0, shares.dtype), Variable(NONE, shares.dtype)
        residual = cases.log_residual[place.case]
        for role in count(last):
            noise = Variable(-snr.at(place, role))
            for _ in when((role > 0) & (residual > SOME)):
                spent.set(log_add(spent, shares[role - 1, *place]))
                noise.set(log_add(noise, spent + residual))
            target, kept = cases.log_target[role, place.case], cases.log_kept[role, place.case]
            excess = noise + target - left
            share = log_add(left, noise) + (target + kept)
            shares[role, *place] = where(excess <= 0, share, NONE)
            left.set(left + log_one_minus(excess) + kept, only=excess <= 0)
        shares[last, *place] = where(_lit(snr, place, last), left, NONE)


def _noise(cases: Cases, snr: Snr, place: Place, role: Lanes) -> Lanes:
    """n = 1/s + ρ."""
    noise, residual = Variable(-snr.at(place, role)), cases.log_residual[place.case]
    for _ in when(residual > SOME):
        noise.set(log_add(noise, residual))
    return noise


@Step
def _max_min(cases: Cases, snr: Snr, steps: Lanes, shares: NDArray) -> None:
    """All users with light get one SINR, t.

    With n_k = 1/s_k + ρ, c = 1 − ρ and τ = t/(1 + ρt), that is a_k = τ·(n_k + c·Σ_{l>k} a_l). The
    shares sum to τ·Σ_j n_j·(1 + cτ)^j, where j counts the users with light from 0. The logarithm of
    that is convex in ln τ, so Newton's method falls to the τ that makes it 1 from any above, such
    as one at which a single term is 1.
    """
    roles, kind = shares.shape[0], shares.dtype
    for place in places(shares):
        cancelled = greater(cases.log_cancelled[place.case], -1e6)
        tau, j = Variable(-NONE, kind), Variable(0, kind)
        for role in count(roles):
            shares[role, *place] = noise = _noise(cases, snr, place, role)  # Until τ is known.
            alone = lesser(-noise, -(noise + j * cancelled) / (j + 1))
            tau.set(lesser(tau, alone), only=_lit(snr, place, role))
            j.set(j + 1, only=_lit(snr, place, role))
        for _ in count(steps):
            growth = log_one_plus(cancelled + tau)
            total, mean_j = Variable(shares[roles - 1, *place]), Variable(0, kind)
            for back in count(roles, 1):  # Horner's rule, from the strongest down.
                role, later = roles - 1 - back, growth + total
                both, lit = log_add(shares[role, *place], later), _lit(snr, place, role)
                mean_j.set((mean_j + 1) * exp(later - both), only=lit)
                total.set(both, only=lit)
            tau.set(tau - (tau + total) / (1 + mean_j * (1 - exp(-growth))))
        later = Variable(NONE, kind)
        for back in count(roles):
            role = roles - 1 - back
            shares[role, *place] = share = tau + log_add(shares[role, *place], cancelled + later)
            later.set(log_add(later, share))
        _normalise(snr, place, shares)


@Step
def _max_min_of_two(cases: Cases, snr: Snr, shares: NDArray) -> None:
    """`_max_min` in closed form. With q = n₂/n₁ ≤ 1 and m = (1 + q)/2,

        a₁/a₂ = (1 − m + √(m² + c·q/n₁)) / q

    Where c·q/n₁ is huge, a factor is taken out of the root, so that nothing overflows.
    """
    for place in places(shares):
        weak = _noise(cases, snr, place, 0)
        ratio = lesser(_noise(cases, snr, place, 1) - weak, 0)
        middle, clear = (1 + exp(ratio)) * 0.5, ratio - weak + cases.log_cancelled[place.case]
        root = sqrt(middle * middle + exp(lesser(clear, _MOST)))
        shares[1, *place] = ratio - log(1 - middle + root) - greater(clear - _MOST, 0) * 0.5
    for place in places(shares):  # Two short loops run faster than one long one.
        odds = shares[1, *place]  # a₂/a₁.
        whole, both = log_one_plus(odds), _lit(snr, place, 0)
        shares[0, *place] = where(both, -whole, NONE)
        shares[1, *place] = where(_lit(snr, place, 1), where(both, odds - whole, 0), NONE)
