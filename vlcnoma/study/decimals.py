"""Turn whole arrays of floats into the decimals that a person would type."""

import numpy as np
from numpy.typing import NDArray

_TENS = np.array([float(10**power) for power in range(23)])  # All that a float holds exactly.
_BLOCK = 1 << 16


def rounded(values: NDArray, digits: int) -> NDArray:
    """float(f"{x:.{digits}g}") for each finite x, with at most 12 digits, but far faster."""
    found = np.empty(len(values))
    for start in range(0, len(values), _BLOCK):
        found[start : start + _BLOCK] = _rounded(values[start : start + _BLOCK], digits)
    return found


def _rounded(values: NDArray, digits: int) -> NDArray:
    shift = digits - 1 - np.floor(np.log10(np.abs(np.where(values == 0, 1, values)))).astype(int)
    up, down = _TENS[np.clip(shift, 0, 22)], _TENS[np.clip(-shift, 0, 22)]
    scaled = values * up / down
    found = np.rint(scaled) / up * down
    unsure = (np.abs(shift) > 22) | (np.abs(scaled - np.rint(scaled)) > 0.499)
    found[unsure] = [float(f"{value:.{digits}g}") for value in values[unsure].tolist()]
    return found


def as_typed(values: NDArray) -> NDArray:
    """0.3 for the 0.30000000000000004 of `numpy.linspace` and for the 0.30000001 of a float32.

    Any longer decimal is left alone. The values are finite, and along one axis.
    """
    wide = values.astype(float)
    if values.dtype.itemsize >= 8:
        short = rounded(wide, 10)
        return np.where(np.abs(short - wide) <= 4 * np.spacing(np.abs(wide)), short, wide)
    with np.errstate(over="ignore"):
        # `numpy.arange` misses a short decimal by a step or two.
        found = rounded(wide, np.finfo(values.dtype).precision - 1)
        left = np.flatnonzero(np.abs(found - wide) > 2 * np.spacing(np.abs(values)))
        for digits in range(np.finfo(values.dtype).precision, 10):
            found[left] = rounded(wide[left], digits)
            left = left[found[left].astype(values.dtype) != values[left]]
    return found
