"""Special functions on lanes, in single or double precision.

Powers and SNRs are kept as natural logarithms, so that no beam or power overflows. `NONE` stands
for ln 0: unlike −inf, it can be subtracted from itself.

No library has these functions for vectors, so they are polynomials, fitted when first compiled.
They round alike on every processor, and are good to a few roundings.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vlcnoma.solvers.engine.lanes import (
    Lanes,
    Variable,
    fma,
    greater,
    how_many,
    lesser,
    when,
    where,
)

NONE = -1e30
SOME = -1e29  # A logarithm above this is that of something.
_SMALL_Z = 1.5


class _Precision(NamedTuple):
    whole: type  # The integer of the same size.
    mantissa_bits: int
    exponent_bias: int
    least_log: float  # e^x counts as 0 below it.
    last_z: float  # Q(z) counts as 0 from here on.
    exp_degree: int
    log_degree: int
    small_degree: int
    tail_degree: int


_PRECISIONS = {
    np.dtype(np.float32): _Precision(np.int32, 23, 127, -86, 12.5, 4, 8, 5, 6),
    np.dtype(np.float64): _Precision(np.int64, 52, 1023, -700, 37, 10, 18, 10, 15),
}


def _fitted(
    function: Callable[[float], float], degree: int, low: float, high: float, x: Lanes
) -> Lanes:
    """A near-minimax polynomial. Even and odd powers are two chains that run side by side."""
    series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    powers, square = series.convert(kind=np.polynomial.Polynomial).coef, x * x
    even, odd = powers[::2].tolist(), powers[1::2].tolist()
    for chain in (even, odd):
        while len(chain) > 1:
            chain[-2:] = [fma(square, chain[-1], chain[-2])]
    return fma(x, odd[0], even[0])


def _exp(x: Lanes, factor: float = 1) -> Lanes:
    """e^(factor·x) = 2^n·2^r, within the range of its type. It errs as if x were rounded anew."""
    form, factor = _PRECISIONS[x.dtype], factor / math.log(2)
    rounder = 1.5 * 2**form.mantissa_bits + form.exponent_bias  # Leaves 2^n's exponent at the end.
    rounded = fma(x, factor, rounder)
    r = fma(x, factor, rounder - rounded)
    power = (rounded.view(form.whole) << form.mantissa_bits).view(x.dtype)
    slope = _fitted(lambda r: math.expm1(r * math.log(2)) / r, form.exp_degree, -0.5, 0.501, r)
    return fma(r, slope, 1) * power


def exp(x: Lanes) -> Lanes:
    """e^x, for an x at which it does not overflow."""
    least = _PRECISIONS[x.dtype].least_log
    return where(x > least, _exp(greater(x, least)), 0)


def _log1p(x: Lanes) -> Lanes:
    """ln(1 + x) for x in [0, 1]."""
    return x * _fitted(lambda x: math.log1p(x) / x, _PRECISIONS[x.dtype].log_degree, 0, 1, x)


def log(x: Lanes) -> Lanes:
    """ln x for x > 0, to a small absolute error."""
    form = _PRECISIONS[x.dtype]
    bits, shift = x.view(form.whole), form.mantissa_bits
    mantissa = (bits & ((1 << shift) - 1) | (form.exponent_bias << shift)).view(x.dtype)
    power = ((bits >> shift) - form.exponent_bias).astype(x.dtype)
    return fma(power, math.log(2), _log1p(mantissa - 1))


def log_add(first: Lanes, second: Lanes) -> Lanes:
    """ln(e^first + e^second). If one of them is `NONE`, it is exactly the other."""
    return greater(first, second) + _log1p(exp(-abs(first - second)))


def log_one_plus(x: Lanes) -> Lanes:
    """ln(1 + e^x), which keeps its digits where it is small."""
    return greater(x, 0) + _log1p(exp(-abs(x)))


def log_one_minus(x: Lanes) -> Lanes:
    """ln(1 − e^x), and `NONE` from x = 0 on."""
    rest = 1 - exp(lesser(x, 0))
    return where(rest > 0, log(rest), NONE)


def tail(z: Lanes) -> Lanes:
    """Q(z) = P(a standard Gaussian exceeds z), for z ≥ 0. In single precision it ends at 4e-36.

    It has one form for small z and one for large z, and works out only those that a lane needs.
    """
    form, found = _PRECISIONS[z.dtype], Variable(0, z.dtype)
    for _ in when(how_many(z < form.last_z) > 0):
        small = z < _SMALL_Z
        for _ in when(how_many(small) > 0):
            near = lesser(z, _SMALL_Z)
            slope = _fitted(_central_slope, form.small_degree, 0, _SMALL_Z**2, near * near)
            found.set(fma(near, slope, 0.5), only=small)
        large = ~small & (z < form.last_z)
        for _ in when(how_many(large) > 0):
            near = lesser(z, form.last_z)
            t, ends = 4 / (4 + near), (4 / (4 + form.last_z), 4 / (4 + _SMALL_Z))
            factor = t * _fitted(_scaled_tail, form.tail_degree, *ends, t)
            found.set(factor * _exp(near * near, -0.5), only=large)
    return found


def _central_slope(square: float) -> float:
    """(Q(z) − 1/2)/z, from z²."""
    return -math.erf(math.sqrt(square / 2)) / (2 * math.sqrt(square))


def _scaled_tail(t: float) -> float:
    """Q(z)·exp(z²/2)/t, from t = 1/(1 + z/4)."""
    z = 4 / t - 4
    return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t
