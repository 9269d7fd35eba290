"""Successive interference cancellation (SIC), and the rates that it allows.

The LED superposes one message for each user, with the power shares a. A user decodes the messages
in order, from the weakest user's up to its own, and cancels each from the signal.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# (ln b, ln Γ) in rate = log_b(1 + SINR/Γ), in bit/s/Hz.
RATE_FORMULAS = {
    "imdd": (np.log(4), np.log(2 * np.pi / np.e)),
    "half_shannon": (np.log(4), 0.0),
    "shannon": (np.log(2), 0.0),
}
ENOUGH = 1 - 1e-9  # An SINR or a rate that is this share of what is needed counts as enough.


def rate_constants(rate_formula: str) -> tuple[float, float]:
    """ln b and ln Γ of a formula. An unknown name raises ValueError."""
    if rate_formula not in RATE_FORMULAS:
        raise ValueError(f"{rate_formula!r} is no rate formula; valid: {', '.join(RATE_FORMULAS)}")
    return RATE_FORMULAS[rate_formula]


def achievable_rate(sinr: ArrayLike, rate_formula: str = "imdd") -> NDArray:
    """The rate that an SINR allows.

        imdd           ½·log₂(1 + SINR·e/2π)   as in Yapıcı and Güvenç (arXiv:1902.09065)
        half_shannon   ½·log₂(1 + SINR)        for a real signal
        shannon        log₂(1 + SINR)

    Parameters
    ----------
    sinr : linear.
    rate_formula : one of the three names.

    Returns
    -------
    The rate in bit/s/Hz.

    >>> achievable_rate([1.0, 15.0], "shannon").round(6)
    array([1., 4.])
    """
    log_base, log_gap = rate_constants(rate_formula)
    return np.log1p(np.multiply(sinr, np.exp(-log_gap))) * (1 / log_base)


def needed_sinr(rate: ArrayLike, rate_formula: str = "imdd") -> NDArray:
    """The SINR that a rate needs, which is the inverse of `achievable_rate`.

    For `imdd` it is ε(R) = (4^R − 1)·2π/e (Yapıcı and Güvenç, arXiv:1902.09065).

    Parameters
    ----------
    rate : R in bit/s/Hz. A user who has the share τ of the time needs R/τ while it is served.
    rate_formula : `imdd`, `half_shannon` or `shannon`.

    Returns
    -------
    ε, linear. It is cut at 1e304, which no user reaches.

    >>> print(needed_sinr(2).round(2))
    34.67
    """
    return np.exp(np.minimum(log_needed_sinr(rate, rate_formula), 700))


def log_needed_sinr(rate: ArrayLike, rate_formula: str) -> NDArray:
    """ln ε(R), which no rate overflows."""
    log_base, log_gap = rate_constants(rate_formula)
    exponent = np.multiply(rate, log_base)
    with np.errstate(divide="ignore"):
        return exponent + np.log(-np.expm1(-exponent)) + log_gap


def running(operation: np.ufunc, values: NDArray) -> NDArray:
    """A running sum, product or minimum along the users, which are the last axis.

    It is `operation.accumulate`, which NumPy runs slowly along a short axis.
    """
    users = values.shape[-1]
    if values.size < 64 * users:
        return operation.accumulate(values, axis=-1)
    found = np.array(values, order="F")
    for user in range(1, users):
        operation(found[..., user - 1], found[..., user], out=found[..., user])
    return found


def interference(shares: ArrayLike, sic_residual: ArrayLike = 0.0) -> NDArray:
    """The power that disturbs each message n: I_n = Σ_{l>n} a_l + ρ·Σ_{l<n} a_l, by […, user]."""
    shares = np.asarray(shares, float)
    found = np.zeros_like(shares)
    found[..., :-1] = running(np.add, shares[..., :0:-1])[..., ::-1]
    if np.any(sic_residual):
        found[..., 1:] += np.asarray(sic_residual)[..., None] * running(np.add, shares[..., :-1])
    return found


def sinr(snr: ArrayLike, shares: ArrayLike, sic_residual: float = 0.0) -> NDArray:
    """The SINR at which each user decodes its own message under SIC.

        SINR_k = a_k·s_k / (1 + s_k·(Σ_{l>k} a_l + ρ·Σ_{l<k} a_l))

    Without ρ, this is the SINR of Yapıcı and Güvenç (arXiv:1902.09065). To find how one user
    decodes every message, pass its s alone, with a last axis of length 1.

    Parameters
    ----------
    snr : s, each user's linear SNR, by […, user] in decoding order.
    shares : a, the power shares, likewise.
    sic_residual : ρ, the share of a cancelled message's power that remains.

    Returns
    -------
    The linear SINR by […, user].

    >>> sinr([10.0, 100.0], [0.8, 0.2]).round(2)
    array([ 2.67, 20.  ])
    """
    snr = np.asarray(snr, float)
    return snr * shares / (1 + snr * interference(shares, sic_residual))


def decodes(
    snr: ArrayLike, shares: ArrayLike, needed_sinr: ArrayLike, sic_residual: float = 0.0
) -> NDArray:
    """Whether each user decodes its own message, and every earlier one that has power.

    By the formula of `sinr`, message n reaches ε_n just where 1/s ≤ a_n/ε_n − I_n, where I_n is the
    power that disturbs it. An SINR within 1e-9 of ε_n, relatively, is enough. A user without light
    or without power never succeeds.

    Parameters
    ----------
    snr : s, each user's linear SNR, by […, user] in decoding order.
    shares : a, the power shares, likewise.
    needed_sinr : ε, the linear SINR that each message's target rate needs.
    sic_residual : ρ, the share of a cancelled message's power that remains.

    Returns
    -------
    True where a user succeeds, by […, user].

    >>> decodes([10.0, 100.0], [0.8, 0.2], [2.0, 30.0])
    array([ True, False])
    """
    snr, shares = np.broadcast_arrays(np.asarray(snr, float), np.asarray(shares, float))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        allowed = shares / np.multiply(needed_sinr, ENOUGH) - interference(shares, sic_residual)
        earlier = running(np.minimum, np.where(shares > 0, allowed, np.inf))
        allowed = np.minimum(allowed, earlier)
        return snr * allowed >= 1


def jain_index(rates: ArrayLike) -> NDArray:
    """Jain's index of fairness: (Σr)²/(K·Σr²) (Jain, Chiu and Hawe 1984).

    Parameters
    ----------
    rates : r, by […, user], in any one unit.

    Returns
    -------
    From 1/K, where one user has everything, to 1, where all have the same. NaN if all have 0.

    >>> print(jain_index([1.0, 3.0]).round(6))
    0.8
    """
    rates = np.asarray(rates, float)
    total = rates.sum(axis=-1, keepdims=True)
    shares = rates / np.where(total > 0, total, np.nan)  # Unlike tiny rates, they can be squared.
    return np.minimum(1 / (rates.shape[-1] * np.einsum("...k,...k->...", shares, shares)), 1)
