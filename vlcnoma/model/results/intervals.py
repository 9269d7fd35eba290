"""Clopper–Pearson intervals, which cover at least at their stated rate for any count."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

MISS = 0.05
_LARGE = 200  # From this many successes and failures on, a closed form is as good.


def interval(hits: NDArray, trials: NDArray | int, parts: int = 1) -> tuple[NDArray, NDArray]:
    """The 95% interval of a proportion, widened so that `parts` of them hold together."""
    hits, misses = np.broadcast_arrays(hits, trials - hits)
    tail = MISS / (2 * parts)
    return _lower(hits, misses, tail), 1 - _lower(misses, hits, tail)


def _lower(hits: NDArray, misses: NDArray, tail: float) -> NDArray:
    """The `tail` quantile of Beta(hits, misses + 1)."""
    a, b = np.maximum(hits, 1), misses + 1.0
    # Abramowitz and Stegun 26.5.22: a closed form, in place of inverting the beta function.
    z = -NormalDist().inv_cdf(tail)
    shift, first, second = (z * z - 3) / 6, 1 / (2 * a - 1), 1 / (2 * b - 1)
    size = 2 / (first + second)
    w = z * np.sqrt(size + shift) / size - (second - first) * (shift + 5 / 6 - 2 / (3 * size))
    lower = np.where(misses == 0, tail ** (1 / a), a / (a + b * np.exp(2 * w)))
    small = (hits > 0) & (misses > 0) & (np.minimum(hits, misses) < _LARGE)
    if small.any():
        from scipy.special import betaincinv

        pairs, index = np.unique(a[small] + 1j * b[small], return_inverse=True)
        lower[small] = betaincinv(pairs.real, pairs.imag, tail)[index]
    return np.where(hits == 0, 0.0, lower)
