"""ln and exp in float32 as short series, since the library's own stop a loop from vectorising."""

import math

import numpy as np

from vlcnoma.jit import inline

F = np.float32
DARK = F(-1e30)  # Stands for ln 0. Unlike −inf, it can be subtracted from itself.
_LN2 = F(math.log(2))
_ROOT_HALF = 0x3F3504F3  # The bits of √½.


@inline
def log(x: F) -> F:
    """For x = 2^k·m with m near 1: k·ln 2 + 2·atanh((m − 1)/(m + 1)). DARK for 0 or less."""
    bits = F(x).view(np.int32)
    power = np.int32(np.int32(bits - _ROOT_HALF) >> 23)
    near_one = np.int32(bits - (power << 23)).view(F)
    z = (near_one - F(1)) / (near_one + F(1))
    square = z * z
    series = F(2) + square * (F(2 / 3) + square * (F(2 / 5) + square * F(0.2987)))
    return F(power) * _LN2 + z * series if x > F(1e-37) else DARK


@inline
def exp(x: F) -> F:
    """For x ≤ 0. What is below e^−40 is 0, since it is only ever added to 1."""
    bounded = x if x > F(-41) else F(-41)
    power = np.int32(bounded * F(1 / math.log(2)) - F(0.5))
    r = bounded - F(power) * _LN2
    tail = F(1 / 6) + r * (F(1 / 24) + r * (F(1 / 120) + r * F(1 / 720)))
    series = F(1) + r * (F(1) + r * (F(0.5) + r * tail))
    return series * np.int32((power + 127) << 23).view(F) if x > F(-40) else F(0)


@inline
def log_sum(first: F, second: F) -> F:
    """ln(e^first + e^second)."""
    larger = first if first > second else second
    return larger + log(F(1) + exp(-abs(first - second)))
