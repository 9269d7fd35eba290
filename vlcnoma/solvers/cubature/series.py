"""ln, exp, sin and cos as short series, since the library's own stop a loop from vectorising."""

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
    """For x ≤ 0. What is below e^−80 is 0."""
    bounded = x if x > F(-81) else F(-81)
    power = np.int32(bounded * F(1 / math.log(2)) - F(0.5))
    r = bounded - F(power) * _LN2
    tail = F(1 / 6) + r * (F(1 / 24) + r * (F(1 / 120) + r * F(1 / 720)))
    series = F(1) + r * (F(1) + r * (F(0.5) + r * tail))
    return series * np.int32((power + 127) << 23).view(F) if x > F(-80) else F(0)


@inline
def sin_cos(x: F) -> tuple[F, F]:
    """Taylor series within 45° of the nearest quarter turn."""
    quarters = np.floor(x * F(2 / math.pi) + F(0.5))
    r = (x - quarters * F(1.5703125)) - quarters * F(math.pi / 2 - 1.5703125)
    s = r * r
    sin = r + r * s * (F(-1 / 6) + s * (F(1 / 120) + s * (F(-1 / 5040) + s * F(1 / 362880))))
    cos = F(1) + s * (F(-0.5) + s * (F(1 / 24) + s * (F(-1 / 720) + s * F(1 / 40320))))
    turned = np.int32(quarters)
    sin, cos = (cos, -sin) if turned & 1 else (sin, cos)
    return (-sin, -cos) if turned & 2 else (sin, cos)
