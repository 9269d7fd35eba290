"""Rates that follow the channel, and who hears which message under a power rule.

A user with the SNR s hears message n at

    SINR = a_n / (1/s + I_n),  where I_n = Σ_{l>n} a_l + ρ·Σ_{l<n} a_l

and that allows log_b(1 + SINR/Γ) bit/s/Hz, with b and Γ from the rate formula.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline
from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.special import NONE, SOME, float_kernel, log_add, log_one_plus


def rate_of(
    cases: Cases, log_snr: NDArray, message: int | None = None, time_share: float = 1.0
) -> NDArray:
    """By [case, slot]: the rate of a message at fixed shares, or else of one with all the power."""
    over_gap, others = -cases.log_gap, np.full_like(cases.log_gap, NONE)
    if message is not None:
        over_gap, others = over_gap + cases.log_share[message], cases.log_interference[message]
    rates = np.empty_like(log_snr)
    _rates(log_snr, over_gap, others, cases.per_nat * time_share, rates)
    return rates


@float_kernel
def _rates(
    log_snr: NDArray, over_gap: NDArray, others: NDArray, per_nat: NDArray, rates: NDArray
) -> None:
    for case in range(len(rates)):
        snr, row, interference = log_snr[case], rates[case], others[case, 0]
        offset, scale = over_gap[case, 0], per_nat[case, 0]
        if interference > SOME:
            for slot in range(len(row)):
                row[slot] = -log_add(-snr[slot], interference)
            snr = row
        for slot in range(len(row)):
            row[slot] = scale * log_one_plus(offset + snr[slot])


def hear(
    cases: Cases, log_shares: NDArray, log_snr: NDArray, by_need: bool, with_rates: bool
) -> tuple[NDArray, NDArray]:
    """Whether each role fails, and if asked its rate, by [role, case, slot] as `log_snr` is.

    A role succeeds if it hears its own message, and each earlier one that has power, at that
    message's target rate. With `by_need`, all messages but the last have just the power that they
    need, or none. Those count as heard, whatever the rounding.
    """
    failed, rates = np.zeros(log_snr.shape, np.uint8), np.empty_like(log_snr)
    scratch = np.empty((len(log_snr) + 1, log_snr.shape[-1]), log_snr.dtype)
    link = cases.log_residual, cases.log_target, cases.log_gap, cases.per_nat
    _hear(log_snr, log_shares, *link, by_need, with_rates, scratch, failed, rates)
    return failed.view(bool), rates


@float_kernel
def _hear(
    log_snr: NDArray,
    log_shares: NDArray,
    log_residual: NDArray,
    log_target: NDArray,
    log_gap: NDArray,
    per_nat: NDArray,
    by_need: bool,
    with_rates: bool,
    scratch: NDArray,
    failed: NDArray,
    rates: NDArray,
) -> None:
    roles, cases, slots = log_snr.shape
    sinr = scratch[roles]
    for case in range(cases):
        row, residual = min(case, log_shares.shape[1] - 1), log_residual[case, 0]
        _interference(log_shares, row, residual, scratch)
        for role in range(roles):
            snr, fails = log_snr[role, case], failed[role, case]
            for n in range(role if by_need else 0, role + 1):
                share, others, target = log_shares[n, row], scratch[n], log_target[n, case, 0]
                if n == roles - 1 and residual < SOME:
                    for slot in range(slots):
                        sinr[slot] = share[slot] + snr[slot]
                else:
                    for slot in range(slots):
                        sinr[slot] = share[slot] - log_add(-snr[slot], others[slot])
                needed, own = SOME if by_need and n < roles - 1 else target, n == role
                for slot in range(slots):
                    fails[slot] |= (sinr[slot] < needed) & (own | (share[slot] > SOME))
            rate, gap, scale = rates[role, case], log_gap[case, 0], per_nat[case, 0]
            for slot in range(slots if with_rates else 0):
                rate[slot] = scale * log_one_plus(sinr[slot] - gap)


@inline
def _interference(log_shares: NDArray, row: int, log_residual: float, others: NDArray) -> None:
    """ln I_n into `others[n]`. Its last row is scratch."""
    roles, _, slots = log_shares.shape
    others[roles - 1, :] = NONE
    for n in range(roles - 1, 0, -1):
        share, later = log_shares[n, row], others[n - 1]
        if n == roles - 1:
            for slot in range(slots):
                later[slot] = share[slot]
        else:
            for slot in range(slots):
                later[slot] = log_add(others[n, slot], share[slot])
    if log_residual > SOME:
        earlier = others[roles]
        earlier[:] = NONE
        for n in range(1, roles):
            share = log_shares[n - 1, row]
            for slot in range(slots):
                earlier[slot] = log_add(earlier[slot], share[slot])
                others[n, slot] = log_add(others[n, slot], log_residual + earlier[slot])
