"""Special functions on arrays, fast in single precision and exact in double precision.

Powers and SNRs are kept as natural logarithms, so that no beam or power overflows. `NONE` stands
for ln 0: unlike −inf, it can be subtracted from itself.

A library call would keep a loop scalar, so the float32 functions are polynomials, fitted when the
module loads. They round alike on every processor, and are good to a few roundings.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel

NONE = -1e30
SOME = -1e29  # A logarithm above this is that of something.


def _fit(function: Any, degree: int, low: float, high: float) -> tuple[float32, ...]:
    """Near-minimax coefficients, highest power first."""
    series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(float32))


def _scaled_tail(t: float) -> float:
    """Q(z)·exp(z²/2)/t, where t = 1/(1 + z/4)."""
    z = 4 / t - 4
    return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t


_INLINED = {"forceinline": True, "error_model": "numpy"}
_LAST_Z = 12.5  # Q is 4e-36 here, and counts as 0 beyond.
_EXP = (*_fit(lambda r: math.expm1(r) / r, 5, -0.35, 0.351), float32(1))
_LOG1P = _fit(lambda z: math.log1p(z) / z, 8, 0, 1)
_TAIL = _fit(_scaled_tail, 7, 1 / (1 + _LAST_Z / 4), 1)
_LOG2_E, _LN2_HIGH = float32(1 / math.log(2)), float32(0.693359375)
_LN2_LOW = float32(math.log(2) - 0.693359375)
_ROUNDER = float32(1.5 * 2**23 + 127)  # Adding it leaves a float32's exponent in the last bits.


@intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""
    return a(a, a, a), lambda context, builder, _, values: builder.fma(*values)


@intrinsic
def _as_exponent(_: Any, rounded: Any) -> Any:
    """2^n, from n + _ROUNDER."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], context.get_value_type(types.int32))
        return builder.bitcast(builder.shl(bits, bits.type(23)), values[0].type)

    return types.float32(types.float32), emit


@inline
def _polynomial(coefficients: Any, z: Any) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = _fma(total, z, coefficients[index])
    return total


@inline
def _exp(x: Any) -> Any:
    """e^x for |x| ≤ 86."""
    rounded = _fma(x, _LOG2_E, _ROUNDER)
    power = _ROUNDER - rounded
    rest = _fma(power, _LN2_LOW, _fma(power, _LN2_HIGH, x))
    return _polynomial(_EXP, rest) * _as_exponent(rounded)


def exp_of(x: Any) -> Any:
    """e^x for x ≤ 86, in kernels. In float32 it is 0 below −86."""
    return math.exp(x)


@overload(exp_of, strict=False, jit_options=_INLINED)
def _exp_of(x: Any) -> Any:
    if x == types.float64:
        return lambda x: math.exp(x)
    return lambda x: _exp(max(x, float32(-86))) if x > float32(-86) else float32(0)


def tail_of(z: Any) -> Any:
    """Q(z) = P(a standard Gaussian exceeds z), for z ≥ 0, in kernels."""
    return math.erfc(z / math.sqrt(2)) / 2


@overload(tail_of, strict=False, jit_options=_INLINED)
def _tail_of(z: Any) -> Any:
    if z == types.float64:
        return lambda z: math.erfc(z / math.sqrt(2)) / 2

    def single(z: Any) -> Any:
        near = min(z, float32(_LAST_Z))
        t = float32(4) / (float32(4) + near)
        tail = t * _polynomial(_TAIL, t) * _exp(float32(-0.5) * near * near)
        return tail if z < float32(_LAST_Z) else float32(0)

    return single


def log_add(first: NDArray, second: NDArray) -> NDArray:
    """ln(e^first + e^second). If one of them is `NONE`, it is exactly the other."""
    if first.dtype == np.float64:
        return np.logaddexp(first, second)
    found = np.subtract(first, second, order="C")
    _log1p_exp(found.reshape(-1), int32(0))
    found += np.maximum(first, second)
    return found


def log_one_plus(x: NDArray) -> NDArray:
    """ln(1 + e^x), which keeps its digits where it is small. It overwrites x."""
    if x.dtype == np.float64:
        return np.logaddexp(x, 0)
    x = np.ascontiguousarray(x)
    _log1p_exp(x.reshape(-1), int32(1))
    return x


@kernel
def _log1p_exp(values: NDArray, whole: int32) -> None:
    """Replace each x by ln(1 + e^−|x|), or if `whole` by ln(1 + e^x)."""
    for index in range(len(values)):
        x = values[index]
        small = exp_of(-abs(x))
        values[index] = _fma(small, _polynomial(_LOG1P, small), float32(whole) * max(x, float32(0)))


def log_one_minus(x: NDArray) -> NDArray:
    """ln(1 − e^x), and `NONE` from x = 0 on."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(-np.expm1(np.minimum(x, 0))), NONE)
