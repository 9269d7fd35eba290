"""Elementary functions as polynomials, good to about 1e-13.

Numba calls a library for its own sin, log and exp, one number at a time. A loop over these
vectorises instead.
"""

import math
from typing import Any

import numpy as np

from vlcnoma.jit import inline

# Taylor's coefficients, highest power first.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(11)))
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(11)))
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(8)))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))  # Its bits.
_ROUNDER = 1.5 * 2**52  # Adding it leaves the nearest whole number in a float's low bits.


@inline
def polynomial(coefficients: Any, x: Any) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inline
def sine_and_cosine(angle_deg: Any) -> Any:
    half_turns = np.rint(angle_deg * (1 / 180))
    x = (angle_deg - 180 * half_turns) * (math.pi / 180)
    sign = 1 - 2 * (half_turns - 2 * np.floor(half_turns / 2))
    return sign * x * polynomial(_SINE, x * x), sign * polynomial(_COSINE, x * x)


@inline
def exp(x: Any) -> Any:
    """For x up to 700. Below −700 it stays at e^−700."""
    x = max(x, -700.0)
    shifted = x * (1 / math.log(2)) + _ROUNDER
    power_of_two = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return polynomial(_EXP, x - (shifted - _ROUNDER) * math.log(2)) * power_of_two


@inline
def log_plus(whole: Any, small: Any) -> Any:
    """ln(whole + small), for a sum above 0. With `whole` 1, a tiny `small` keeps its digits."""
    power = (np.float64(whole + small).view(np.int64) - _ROOT_HALF) >> 52
    scale = np.int64((1023 - power) << 52).view(np.float64)
    rest = (whole * scale - 1) + small * scale  # From √½ − 1 to √2 − 1.
    ratio = rest / (2 + rest)
    return np.int32(power) * math.log(2) + ratio * polynomial(_ATANH, ratio * ratio)
