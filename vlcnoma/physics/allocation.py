"""Rules that share out the power under NOMA, and the time under OMA, from the users' SNRs.

Each takes `snr` by [slot, user]: linear, above 0, and rising along the users, k = 1 … L. Each gives
weights of that shape, which the caller scales to a sum of 1. Your own rule has the same form.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.physics.rates import ENOUGH, achievable_rate, running


def normalise(weights: ArrayLike) -> NDArray:
    """Scale a rule's weights to shares: a_k = w_k/Σw.

    Parameters
    ----------
    weights : w by […, user], each 0 or more.

    Returns
    -------
    Shares that sum to 1. A row of zeros stays zeros, and serves nobody.

    >>> normalise([[3.0, 1.0], [0.0, 0.0]])
    array([[0.75, 0.25],
           [0.  , 0.  ]])
    """
    weights = np.asarray(weights, float)
    with np.errstate(over="ignore"):
        total = weights.sum(axis=-1, keepdims=True)
    if np.isinf(total).any():
        return normalise(weights / np.where(np.isinf(total), 2.0**64, 1.0))
    return weights / (total + (total == 0))


def gain_ratio(snr: ArrayLike) -> NDArray:
    """Gain ratio power allocation (GRPA): a_{k+1} = (g_k/g_L)^(L−k+1)·a_k, where g = √s.

    It is the rule of Marshoud et al. (2016), in the form of Chen et al. (2018).

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.

    Returns
    -------
    Weights by [slot, user].

    >>> gain_ratio(np.array([[10.0, 40.0]]))
    array([[1.  , 0.25]])
    """
    snr = np.asarray(snr, float)
    exponents = np.arange(snr.shape[-1], 1, -1) / 2
    return _chain((snr[..., :-1] / snr[..., -1:]) ** exponents)


def _chain(steps: NDArray) -> NDArray:
    """The weights that start from 1, and go from each user to the next by one factor."""
    weights = np.ones((*steps.shape[:-1], steps.shape[-1] + 1), order="F")
    weights[..., 1:] = running(np.multiply, steps)
    return weights


def gain_difference(snr: ArrayLike) -> NDArray:
    """Normalised gain difference power allocation (NGDPA): a_{k+1} = (1 − g_k/g_L)^(L−k)·a_k.

    Here g = √s. It is the rule of Chen et al. (2018).

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.

    Returns
    -------
    Weights by [slot, user]. A user who ties with the strongest leaves nothing to those above it.

    >>> gain_difference(np.array([[10.0, 40.0]]))
    array([[1. , 0.5]])
    """
    snr = np.asarray(snr, float)
    exponents = np.arange(snr.shape[-1] - 1.0, 0, -1)
    return _chain(np.maximum(1 - np.sqrt(snr[..., :-1] / snr[..., -1:]), 0) ** exponents)


def geometric(snr: ArrayLike, *, power_ratio: float = 0.25) -> NDArray:
    """Fixed-ratio power allocation: a_{k+1} = r·a_k, the static rule of Marshoud et al. (2016).

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first. Only its shape matters.
    power_ratio : r, above 0 and at most 1.

    Returns
    -------
    Weights by [slot, user].

    >>> geometric(np.array([[1.0, 2.0, 3.0]]), power_ratio=0.5)
    array([[1.  , 0.5 , 0.25]])
    """
    snr = np.asarray(snr, float)
    return np.ones_like(snr) * power_ratio ** np.arange(snr.shape[-1])


def fractional(snr: ArrayLike, *, power_exponent: float = 0.5) -> NDArray:
    """Fractional transmit power allocation (FTPA): a_k ∝ s_k^(−α) (Saito et al. 2013).

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.
    power_exponent : α. With 0 all get the same power; with 1 all receive the same.

    Returns
    -------
    Weights by [slot, user]. The weakest user's is 1, so that none overflows.

    >>> fractional(np.array([[10.0, 40.0]]))
    array([[1. , 0.5]])
    """
    snr = np.asarray(snr, float)
    return (snr[..., :1] / snr) ** power_exponent


def max_min(snr: ArrayLike, *, sic_residual: float = 0.0) -> NDArray:
    """Max–min fair power allocation: all users get one SINR t, the highest that all can have.

    With n_k = 1/s_k + ρ, c = 1 − ρ and x = t/(1 + ρt), the formula of `sinr` gives

        a_k = x·(n_k + c·Σ_{l>k} a_l)

    and x is the one value at which these sum to 1. For two users that is a quadratic equation.

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.
    sic_residual : ρ, the share of a cancelled message's power that remains.

    Returns
    -------
    Weights by [slot, user].

    >>> normalise(max_min(np.array([[6.0, 12.0]]))).round(4)
    array([[0.8104, 0.1896]])
    """
    snr = np.asarray(snr, float)
    noise, cancelled = 1 / snr + sic_residual, 1 - sic_residual
    if snr.shape[-1] == 2:
        both = noise[..., 0] + noise[..., 1]
        strong = noise[..., 1] / both
        noise[..., 0] += 2 * cancelled * strong / (1 + np.sqrt(1 + 4 * cancelled * strong / both))
        return noise
    x = _common_sinr(noise, cancelled)
    growth = _powers(1 + cancelled * x, snr.shape[-1])
    own = x[..., None] * noise
    later = running(np.add, (own * growth)[..., :0:-1])[..., ::-1] / growth[..., 1:]
    own[..., :-1] += cancelled * x[..., None] * later
    return own


def _powers(base: NDArray, count: int) -> NDArray:
    """1, b, b², … along a new last axis."""
    return _chain(np.broadcast_to(base[..., None], (*base.shape, count - 1)))


def _common_sinr(noise: NDArray, cancelled: float) -> NDArray:
    """The x of `max_min`, at which the shares' sum x·Σ_j n_j·(1 + cx)^j is 1, for j from 0.

    The logarithm of that sum is convex in ln x, so Newton's method falls to the root from any x
    above it. It starts from the x that all users would get if each were as strong as the strongest.
    """
    users = noise.shape[-1]
    x = 1 / noise.sum(axis=-1)
    if not cancelled:
        return x
    x = np.minimum(x, np.expm1(np.log1p(cancelled / noise[..., -1]) / users) / cancelled)
    moving = np.ones_like(x, bool)
    while moving.any():
        terms = x[..., None] * noise * _powers(1 + cancelled * x, users)
        total = terms.sum(axis=-1)
        mean_j = (terms * np.arange(users)).sum(axis=-1) / total
        step = np.log(total) / (1 + mean_j * (cancelled * x / (1 + cancelled * x)))
        x = x * np.exp(-step * moving)
        moving = moving & (step > 1e-7)  # The step after such a small one is below 1e-12.
    return x


def targets_first(snr: ArrayLike, *, needed_sinr: ArrayLike, sic_residual: float = 0.0) -> NDArray:
    """From the weakest up, each user gets just the power that its target rate needs.

    Of the power A that is left, a user takes a = ε·(A + n)/(1 + ε), where n = 1/s + ρ·(1 − A). That
    gives it the SINR ε. If too little is left it gets nothing, and the strongest takes the rest.
    For two users this is the cognitive-radio-inspired NOMA of Ding, Fan and Poor (2016).

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.
    needed_sinr : ε, the linear SINR that each user's target rate needs.
    sic_residual : ρ, the share of a cancelled message's power that remains.

    Returns
    -------
    Shares by [slot, user].

    >>> targets_first(np.array([[10.0, 40.0]]), needed_sinr=1.0)
    array([[0.55, 0.45]])
    """
    snr = np.asarray(snr, float)
    needed = np.broadcast_to(needed_sinr, snr.shape)
    shares, left = np.empty_like(snr), np.ones_like(snr[..., 0])
    for k in range(snr.shape[-1] - 1):
        target, noise = needed[..., k], 1 / snr[..., k] + sic_residual * (1 - left)
        with np.errstate(over="ignore"):
            spare = left - target * noise
        fits = spare >= left * (ENOUGH - 1) / 2
        shares[..., k] = np.where(fits, (left + noise) * (target / (1 + target)), 0)
        left = np.where(fits, np.maximum(spare, 0) / (1 + target), left)
    shares[..., -1] = left
    return shares


def equal_rate_time(snr: ArrayLike, *, rate_formula: str = "imdd") -> NDArray:
    """The time rule `max_min`: τ_k ∝ 1/rate(s_k), so that all users get one rate under OMA.

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.
    rate_formula : `imdd`, `half_shannon` or `shannon`.

    Returns
    -------
    Weights by [slot, user].

    >>> equal_rate_time(np.array([[1.0, 15.0]]), rate_formula="shannon").round(6)
    array([[1.  , 0.25]])
    """
    snr = np.asarray(snr, float)
    rate = achievable_rate(snr, rate_formula)
    return rate[..., :1] / rate


def targets_first_time(
    snr: ArrayLike, *, target_rate: ArrayLike, rate_formula: str = "imdd"
) -> NDArray:
    """The time rule `targets_first`: from the weakest up, τ_k = R_k/rate(s_k) under OMA.

    A user for whom less than that is left gets nothing, and the strongest takes the rest.

    Parameters
    ----------
    snr : each user's linear SNR s, by [slot, user], weakest first.
    target_rate : R_k, in bit/s/Hz of the whole slot.
    rate_formula : `imdd`, `half_shannon` or `shannon`.

    Returns
    -------
    Time shares by [slot, user].

    >>> targets_first_time(np.array([[15.0, 99.0]]), target_rate=1, rate_formula="shannon").round(6)
    array([[0.25, 0.75]])
    """
    snr = np.asarray(snr, float)
    with np.errstate(over="ignore"):
        wanted = np.divide(target_rate, achievable_rate(snr, rate_formula))
    shares, left = np.empty_like(snr), np.ones_like(snr[..., 0])
    for k in range(snr.shape[-1] - 1):
        fits = wanted[..., k] * (1 + ENOUGH) / 2 <= left
        shares[..., k] = np.where(fits, np.minimum(wanted[..., k], left), 0)
        left = left - shares[..., k]
    shares[..., -1] = left
    return shares
