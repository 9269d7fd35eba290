"""Totals of real values as whole numbers, which add up exactly however the slots are cut.

A *tally* is the last axis of an int64 array. For values between 0 and a bound below 2^top, it has

    the bound    log₂ of it, in steps of 1/BOUND_STEPS, times the number of slots
    Σ x²         a long integer in SQUARE_LIMBS limbs, the least significant first
    Σ x          a long integer in the remaining limbs

A limb counts LIMB_BITS bits, and has room for the carries of eight million parts. Each value
enters with the 24 bits of a float32, if it is above 2^(top − depth).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LIMB_BITS = 40
BOUND_STEPS = 16
SQUARE_LIMBS = 4
LIMBS = 4  # Of a rate or a BER, which keeps its digits down to 1e-30 of its bound.
SNR_LIMBS = 36  # An SNR keeps them for 4,100 dB.
SPARE_BITS = 36  # Below the depth: 24 of a value, and 12 of a share of a slot.


def depth(limbs: int) -> int:
    """The powers of two that a sum spans. The last limb also has room for 2⁴⁰ slots."""
    return LIMB_BITS * limbs - SPARE_BITS - 20


def top_of(bound: NDArray) -> NDArray:
    """From log₂ of a bound, in steps. It leaves a margin for rounding."""
    return bound // BOUND_STEPS + 2


class Sample(NamedTuple):
    """Values between 0 and `bound`, in units of exp(`log_unit`). Means are NaN for no values."""

    size: NDArray
    mean: NDArray
    variance: NDArray  # About the sample's mean, divided by `size`; never too small.
    bound: NDArray
    log_unit: NDArray | float = 0.0


def sample_of(tally: NDArray, size: NDArray | int, trials: int, scaled: bool = False) -> Sample:
    """`size` values were tallied in `trials` slots. If `scaled`, the unit is near their mean."""
    bound = tally[..., 0] // trials
    top, count = top_of(bound), np.where(np.greater(size, 0), size, np.nan)
    squares, square_place = _float_of(tally[..., 1 : 1 + SQUARE_LIMBS])
    total, place = _float_of(tally[..., 1 + SQUARE_LIMBS :])
    unit = np.where(total > 0, top + place, top) * scaled
    mean = np.ldexp(total, top + place - unit) / count
    # Values that far below their bound have no useful upper limit, so the caps do no harm.
    square = np.ldexp(squares, np.minimum(2 * (top - unit) + square_place, 800)) / count
    most = np.exp2(np.minimum(bound / BOUND_STEPS - unit, 400))
    variance = np.maximum(square - mean * mean, 0)
    return Sample(np.broadcast_to(size, mean.shape), mean, variance, most, unit * np.log(2))


def _float_of(limbs: NDArray) -> tuple[NDArray, NDArray]:
    """A long integer as x·2^place, relative to its top. Equal integers give equal bits."""
    count = limbs.shape[-1]
    value, place = np.zeros(limbs.shape[:-1]), np.zeros(limbs.shape[:-1], int)
    carry = np.zeros_like(place)
    for index in range(count):
        limb = limbs[..., index] + carry
        if not limb.any():
            continue
        if index < count - 1:
            carry, limb = limb >> LIMB_BITS, limb & ((1 << LIMB_BITS) - 1)
        here = LIMB_BITS * index
        value = np.where(limb > 0, limb + np.ldexp(value, np.maximum(place - here, -200)), value)
        place = np.where(limb > 0, here, place)
    return value, place - depth(count) - SPARE_BITS


def times(tally: NDArray, count: int) -> NDArray:
    """The tally of `count` copies of its slots, up to 2⁴⁰ in all."""
    half = LIMB_BITS // 2
    found = np.zeros_like(tally)
    found[..., 0] = tally[..., 0] * count
    for part in (np.s_[..., 1 : 1 + SQUARE_LIMBS], np.s_[..., 1 + SQUARE_LIMBS :]):
        limbs, product = tally[part], found[part]
        upper = limbs * (count >> half)
        product += limbs * (count % (1 << half))
        product[..., -1] += upper[..., -1] << half
        product[..., :-1] += upper[..., :-1] % (1 << half) << half
        product[..., 1:] += upper[..., :-1] >> half
        for index in range(limbs.shape[-1] - 1):
            product[..., index + 1] += product[..., index] >> LIMB_BITS
            product[..., index] %= 1 << LIMB_BITS
    return found
