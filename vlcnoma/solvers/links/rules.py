"""The power rules: shares that follow the channel, slot by slot.

The users are sorted by s, weakest first, and numbered k = 1 … L. One with s = 0 gets no power.
Shares a, SNRs s, target SINRs ε and the residual ρ are all held as natural logarithms.
"""

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.jit import inline
from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.special import (
    NONE,
    SOME,
    exp_of,
    float_kernel,
    log_add,
    log_of,
    log_one_minus,
    log_one_plus,
)

_ZERO, _HALF, _ONE = float32(0), float32(0.5), float32(1)  # They leave a precision as it is.
_MOST = float32(80)  # Whose exponential a float32 holds.


def weakest_first(values: NDArray) -> NDArray:
    """Sort along the first axis, which is short, by exchanging neighbours."""
    rows = np.array(values, order="C")
    for last in range(1, len(rows)):
        for upper in range(last, 0, -1):
            lesser = np.minimum(rows[upper - 1], rows[upper])
            np.maximum(rows[upper - 1], rows[upper], out=rows[upper])
            rows[upper - 1] = lesser
    return rows


def log_shares(rule: str, cases: Cases, relative: NDArray, log_snr: NDArray) -> NDArray:
    """ln a by [role, case or 1, slot], under any rule but `fixed`.

    `log_snr` is by [role, case, slot]. `relative` is the same less a constant of each case.
    """
    by_ratio = rule in ("gain_ratio", "gain_difference")
    shares = np.empty_like(relative if by_ratio else log_snr)
    scratch = np.empty((4, shares.shape[-1]), shares.dtype)
    if by_ratio:
        _chain(relative, rule == "gain_ratio", scratch, shares)
    elif rule == "targets_first":
        _targets_first(log_snr, cases.log_residual, cases.log_target, scratch, shares)
    elif len(shares) == 2:
        _max_min_of_two(log_snr, cases.log_residual, cases.log_cancelled, scratch, shares)
    else:
        steps = 3 + len(shares).bit_length() + (shares.dtype == np.float64)
        _max_min(log_snr, cases.log_residual, cases.log_cancelled, steps, scratch, shares)
    return shares


@inline
def _normalise(log_snr: NDArray, case: int, total: NDArray, shares: NDArray) -> None:
    """Scale the shares of the users with light to a sum of 1, and give the others none."""
    total[:] = SOME  # So that 0/0 is 0.
    for role in range(len(shares)):
        snr, share = log_snr[role, case], shares[role, case]
        for slot in range(len(total)):
            share[slot] = share[slot] if snr[slot] > SOME else NONE
            total[slot] = log_add(total[slot], share[slot])
    for role in range(len(shares)):
        share = shares[role, case]
        for slot in range(len(total)):
            share[slot] -= total[slot]


@float_kernel
def _chain(log_snr: NDArray, by_ratio: bool, scratch: NDArray, shares: NDArray) -> None:
    """With g = √s, from the weakest user with light:

    gain_ratio        a_{k+1} = (g_k/g_L)^(L−k+1)·a_k
    gain_difference   a_{k+1} = (1 − g_k/g_L)^(L−k)·a_k
    """
    roles, cases, slots = log_snr.shape
    for case in range(cases):
        shares[0, case, :] = 0
        for k in range(1, roles):
            own, strongest = log_snr[k - 1, case], log_snr[roles - 1, case]
            share, following = shares[k - 1, case], shares[k, case]
            power = float32(roles - k + by_ratio)
            for slot in range(slots):
                ratio = _HALF * (own[slot] - strongest[slot])
                step = power * (ratio if by_ratio else log_one_minus(ratio))
                following[slot] = max(share[slot] + step, NONE) if own[slot] > SOME else _ZERO
        _normalise(log_snr, case, scratch[0], shares)


@float_kernel
def _targets_first(
    log_snr: NDArray, log_residual: NDArray, log_target: NDArray, scratch: NDArray, shares: NDArray
) -> None:
    """Each user but the strongest gets the SINR ε of its target, if what is left, A, allows it.

    All that it leaves interferes with it, so a = ε·(A + n)/(1 + ε), with n = 1/s + ρ·(1 − A).
    That leaves (A − ε·n)/(1 + ε).
    """
    roles, cases, slots = log_snr.shape
    noise, spent = scratch[0], scratch[1]
    for case in range(cases):
        left, residual = shares[roles - 1, case], log_residual[case, 0]
        left[:], spent[:] = _ZERO, NONE
        for role in range(roles - 1):
            snr, share, target = log_snr[role, case], shares[role, case], log_target[role, case, 0]
            for slot in range(slots):
                noise[slot] = -snr[slot]
            for slot in range(slots if role > 0 and residual > SOME else 0):
                spent[slot] = log_add(spent[slot], shares[role - 1, case, slot])
                noise[slot] = log_add(noise[slot], residual + spent[slot])
            taken, kept = -log_one_plus(-target), -log_one_plus(target)
            for slot in range(slots):
                excess = target + noise[slot] - left[slot]
                need, rest = log_add(left[slot], noise[slot]) + taken, log_one_minus(excess) + kept
                share[slot] = need if excess <= 0 else NONE
                left[slot] += rest if excess <= 0 else _ZERO
        for slot in range(slots):
            left[slot] = left[slot] if log_snr[roles - 1, case, slot] > SOME else NONE


@inline
def _noise(log_snr: NDArray, log_residual: float, noise: NDArray) -> None:
    """n = 1/s + ρ, by [slot]."""
    for slot in range(len(noise)):
        noise[slot] = -log_snr[slot]
    for slot in range(len(noise) if log_residual > SOME else 0):
        noise[slot] = log_add(noise[slot], log_residual)


@float_kernel
def _max_min(
    log_snr: NDArray,
    log_residual: NDArray,
    log_cancelled: NDArray,
    steps: int,
    scratch: NDArray,
    shares: NDArray,
) -> None:
    """All users with light get one SINR, t.

    With n_k = 1/s_k + ρ, c = 1 − ρ and τ = t/(1 + ρt), that is a_k = τ·(n_k + c·Σ_{l>k} a_l). The
    shares sum to τ·Σ_j n_j·(1 + cτ)^j, where j counts the users with light from 0. The logarithm of
    that is convex in ln τ, so Newton's method falls to the τ that makes it 1 from any above, such
    as one at which a single term is 1.
    """
    roles, cases, slots = log_snr.shape
    tau, growth, total, place = scratch[0], scratch[1], scratch[2], scratch[3]
    for case in range(cases):
        cancelled = max(log_cancelled[case, 0], float32(-1e6))
        tau[:], place[:] = -NONE, _ZERO
        for role in range(roles):
            snr, noise = log_snr[role, case], shares[role, case]
            _noise(snr, log_residual[case, 0], noise)
            for slot in range(slots):
                lit, j = snr[slot] > SOME, place[slot]
                alone = min(-noise[slot], -(noise[slot] + j * cancelled) / (j + _ONE))
                tau[slot] = min(tau[slot], alone) if lit else tau[slot]
                place[slot] += _ONE if lit else _ZERO
        for _ in range(steps):
            for slot in range(slots):
                growth[slot] = log_one_plus(cancelled + tau[slot])
                total[slot], place[slot] = shares[roles - 1, case, slot], _ZERO
            for role in range(roles - 2, -1, -1):  # Horner's rule. `place` is the terms' mean j.
                snr, noise = log_snr[role, case], shares[role, case]
                for slot in range(slots):
                    lit, later = snr[slot] > SOME, growth[slot] + total[slot]
                    both = log_add(noise[slot], later)
                    mean = (place[slot] + _ONE) * exp_of(later - both)
                    total[slot] = both if lit else total[slot]
                    place[slot] = mean if lit else place[slot]
            for slot in range(slots):
                slope = _ONE + place[slot] * (_ONE - exp_of(-growth[slot]))
                tau[slot] -= (tau[slot] + total[slot]) / slope
        total[:] = NONE
        for role in range(roles - 1, -1, -1):
            share = shares[role, case]
            for slot in range(slots):
                share[slot] = tau[slot] + log_add(share[slot], cancelled + total[slot])
                total[slot] = log_add(total[slot], share[slot])
        _normalise(log_snr, case, total, shares)


@float_kernel
def _max_min_of_two(
    log_snr: NDArray,
    log_residual: NDArray,
    log_cancelled: NDArray,
    scratch: NDArray,
    shares: NDArray,
) -> None:
    """`_max_min` in closed form. The odds x = a₁/a₂ solve x² + (1 − r)·x = r + c/n₂, r = n₁/n₂.

    So x/r = (1 − q + √((1 + q)² + 4cq/n₁))/2, with q = 1/r ≤ 1. Where 4cq/n₁ is large, it is
    taken out of the root, so that nothing overflows.
    """
    for case in range(log_snr.shape[1]):
        weak, strong, cancelled = shares[0, case], shares[1, case], log_cancelled[case, 0]
        _noise(log_snr[0, case], log_residual[case, 0], weak)
        _noise(log_snr[1, case], log_residual[case, 0], strong)
        odds = scratch[0]
        for slot in range(len(weak)):
            ratio = min(strong[slot] - weak[slot], _ZERO)
            q, clear = exp_of(ratio), cancelled + ratio - weak[slot]
            spare = max(clear - _MOST, _ZERO)
            middle = _HALF * (_ONE + q)
            root = np.sqrt(middle * middle + exp_of(min(clear, _MOST)))
            odds[slot] = log_of(_ONE - middle + root) + _HALF * spare - ratio
        for slot in range(len(weak)):
            whole = log_one_plus(-odds[slot])
            weak_lit, strong_lit = log_snr[0, case, slot] > SOME, log_snr[1, case, slot] > SOME
            weak[slot] = -whole if weak_lit else NONE
            strong[slot] = -whole - odds[slot] if weak_lit else _ZERO if strong_lit else NONE
