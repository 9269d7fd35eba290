"""The squared gain that each role needs. Roles run along the last axis, weakest first."""

import numpy as np
from numpy.typing import NDArray


def log_sinr(rate: NDArray) -> NDArray:
    """ln ε(R), where ε(R) = (4^R − 1)·2π/e is the linear SINR that R bit/s/Hz needs."""
    exponent = rate * np.log(4)
    return exponent + np.log(-np.expm1(-exponent)) + np.log(2 * np.pi / np.e)


def margin(rates: NDArray, shares: NDArray, residual: NDArray) -> NDArray:
    """a_n − ε(R_n)·(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l). Message n is decodable only if it is > 0."""
    interference = np.zeros_like(shares)
    interference[..., :-1] += np.cumsum(shares[..., :0:-1], axis=-1)[..., ::-1]
    interference[..., 1:] += residual[..., None] * np.cumsum(shares[..., :-1], axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        return shares - np.exp(log_sinr(rates) + np.log(interference))


def log_needed(access: str, rates: NDArray, shares: NDArray, residual: NDArray) -> NDArray:
    """ln(γ·h²) above which a role succeeds under `noma`, `oma` or `alone`; +inf if none does."""
    if access == "alone":
        return log_sinr(rates)
    if access == "oma":
        return log_sinr(rates.shape[-1] * rates)
    with np.errstate(divide="ignore"):
        own = log_sinr(rates) - np.log(np.maximum(margin(rates, shares, residual), 0))
    return np.maximum.accumulate(own, axis=-1)
