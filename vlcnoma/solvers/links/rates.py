"""Rates that follow the channel, and who hears which message under a power rule.

A user with the SNR s hears message n at

    SINR = a_n / (1/s + I_n),  where I_n = Σ_{l>n} a_l + ρ·Σ_{l<n} a_l

and that allows log_b(1 + SINR/Γ) bit/s/Hz, with b and Γ from the rate formula.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.engine.lanes import Lanes, Variable, count, how_many, when, where
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.snr import Snr
from vlcnoma.solvers.links.special import NONE, SOME, log_add, log_one_plus
from vlcnoma.solvers.links.tiles import Place, Scratch, places, run


def _log_sinr(log_share: Lanes, log_others: Lanes, log_snr: Lanes, disturbed: Lanes) -> Lanes:
    """`disturbed` is false where I is known to be 0, which saves work."""
    sinr = Variable(log_share + log_snr)
    for _ in when(disturbed):
        sinr.set(log_share - log_add(-log_snr, log_others))
    return sinr


def _rate(cases: Cases, place: Place, log_sinr: Lanes) -> Lanes:
    return log_one_plus(log_sinr - cases.log_gap[place.case]) * cases.per_nat[place.case]


def rate_of(
    cases: Cases, snr: Snr, scratch: Scratch, message: int | None = None, time_share: float = 1
) -> NDArray:
    """One user's rate: of a message at fixed shares, or else of one that has all the power."""
    if message is None:
        share, others = np.zeros_like(cases.log_gap), np.full_like(cases.log_gap, NONE)
    else:
        share, others = cases.log_share[message], cases.log_interference[message]
    rates = scratch.array("values", *snr.shape)
    run(_rates, cases._replace(per_nat=cases.per_nat * time_share), snr, share, others, rates)
    return rates


@Step
def _rates(cases: Cases, snr: Snr, log_share: NDArray, log_others: NDArray, rates: NDArray) -> None:
    for place in places(rates):
        share, others = log_share[place.case], log_others[place.case]
        rates[place] = _rate(
            cases, place, _log_sinr(share, others, snr.at(place, 0), others > SOME)
        )


def hear(
    cases: Cases, snr: Snr, log_shares: NDArray, by_need: bool, with_rates: bool, scratch: Scratch
) -> tuple[NDArray, NDArray]:
    """Whether each role fails, and if asked its rate, both by [role, case, tile, lane].

    A role succeeds if it hears its own message, and each earlier one that has power, at that
    message's target rate. With `by_need`, all messages but the last have just the power that they
    need, or none. Those count as heard, whatever the rounding.
    """
    roles = len(log_shares)
    failed = scratch.array("failed", roles, *snr.shape, dtype=np.uint8)
    rates, others = scratch.array("rates", roles, *snr.shape), scratch.array("by role", roles)
    run(_hear, cases, snr, log_shares, by_need, with_rates, others, failed, rates)
    return failed.view(bool), rates


@Step
def _hear(
    cases: Cases,
    snr: Snr,
    log_shares: NDArray,
    by_need: Lanes,
    with_rates: Lanes,
    others: NDArray,
    failed: NDArray,
    rates: NDArray,
) -> None:
    roles = others.shape[0]
    for place in places(rates):
        residual = cases.log_residual[place.case]
        _interference(log_shares, place, residual, others)
        for role in count(roles):
            own, share, last = snr.at(place, role), place.read(log_shares, role), role == roles - 1
            sinr = _log_sinr(share, others[role], own, ~last | (residual > SOME))
            for _ in when(with_rates):
                rates[role, *place] = _rate(cases, place, sinr)
            needed = where(by_need & ~last, SOME, cases.log_target[role, place.case])
            fails = Variable(sinr < needed)
            for n in count(where(by_need, 0, role)):
                # A message that its own, weaker user hears needs no second look.
                share = place.read(log_shares, n)
                doubt = ~fails & (failed[n, *place] > 0) & (share > SOME)
                for _ in when(how_many(doubt) > 0):
                    sinr = share - log_add(-own, others[n])
                    fails.set(sinr < cases.log_target[n, place.case], only=doubt)
            failed[role, *place] = fails.astype(np.uint8)


def _interference(log_shares: NDArray, place: Place, log_residual: Lanes, others: NDArray) -> None:
    """ln I_n into `others[n]`."""
    last = others.shape[0] - 1
    others[last] = NONE
    for _ in when(last > 0):
        others[last - 1] = place.read(log_shares, last)
    for back in count(last, 1):
        n = last - back
        others[n - 1] = log_add(others[n], place.read(log_shares, n))
    for _ in when(log_residual > SOME):
        earlier = Variable(NONE, others.dtype)
        for n in count(last):
            earlier.set(log_add(earlier, place.read(log_shares, n)))
            others[n + 1] = log_add(others[n + 1], earlier + log_residual)
