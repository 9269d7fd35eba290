"""Special functions for kernels, fast in single precision and exact in double precision.

Powers and SNRs are kept as natural logarithms, so that no beam or power overflows. `NONE` stands
for ln 0: unlike −inf, it can be subtracted from itself.

A library call would keep a loop scalar, so the float32 functions are polynomials, fitted when the
module loads. They round alike on every processor, and are good to a few roundings.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel

NONE = float32(-1e30)
SOME = float32(-1e29)  # A logarithm above this is that of something.


def _fit(function: Any, degree: int, low: float, high: float) -> tuple[float32, ...]:
    """Near-minimax coefficients, highest power first."""
    series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(float32))


def _scaled_tail(t: float) -> float:
    """Q(z)·exp(z²/2)/t, where t = 1/(1 + z/4)."""
    z = 4 / t - 4
    return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t


_LAST_Z = 12.5  # In float32, Q counts as 0 from here on, where it is 4e-36.
_EXP = (*_fit(lambda r: math.expm1(r) / r, 5, -0.35, 0.351), float32(1))
_LOG1P = _fit(lambda z: math.log1p(z) / z, 8, 0, 1)
_TAIL = _fit(_scaled_tail, 7, 1 / (1 + _LAST_Z / 4), 1)
_LOG2_E, _LN2_HIGH = float32(1 / math.log(2)), float32(0.693359375)
_LN2, _LN2_LOW = float32(math.log(2)), float32(math.log(2) - 0.693359375)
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


def _by_precision(single: Callable[[Any], Any], double: Callable[[Any], Any]) -> Any:
    """A function for kernels, which takes the form that suits its argument."""

    def function(x: Any) -> Any:
        raise NotImplementedError("Only kernels can call this.")

    choose = overload(
        function, strict=False, jit_options={"forceinline": True, "error_model": "numpy"}
    )
    choose(lambda x: single if x == types.float32 else double)
    return function


def _single_exp(x: Any) -> Any:
    return _exp(max(x, float32(-86))) if x > float32(-86) else float32(0)


def _single_log(x: Any) -> Any:
    pattern = float32(x).view(int32)
    z = int32(pattern & 0x7FFFFF | 0x3F800000).view(float32) - float32(1)
    return _fma(float32(int32((pattern >> 23) - 127)), _LN2, z * _polynomial(_LOG1P, z))


def _single_tail(z: Any) -> Any:
    near = min(z, float32(_LAST_Z))
    t = float32(4) / (float32(4) + near)
    tail = t * _polynomial(_TAIL, t) * _exp(float32(-0.5) * near * near)
    return tail if z < float32(_LAST_Z) else float32(0)


# e^x for x ≤ 86. In float32 it is 0 below −86.
exp_of = _by_precision(_single_exp, lambda x: math.exp(x))
# Q(z) = P(a standard Gaussian exceeds z) for z ≥ 0, and whether that is above 0 in its precision.
tail_of = _by_precision(_single_tail, lambda z: math.erfc(z / math.sqrt(2)) / 2)
has_tail = _by_precision(lambda z: z < float32(_LAST_Z), lambda z: z < 39)
# ln x, to a small absolute error.
log_of = _by_precision(_single_log, lambda x: math.log(x))
_log1p = _by_precision(lambda x: x * _polynomial(_LOG1P, x), lambda x: math.log1p(x))


@inline
def log_add(first: Any, second: Any) -> Any:
    """ln(e^first + e^second). If one of them is `NONE`, it is exactly the other."""
    return max(first, second) + _log1p(exp_of(-abs(first - second)))


@inline
def log_one_plus(x: Any) -> Any:
    """ln(1 + e^x), which keeps its digits where it is small."""
    return max(x, float32(0)) + _log1p(exp_of(-abs(x)))


@inline
def log_one_minus(x: Any) -> Any:
    """ln(1 − e^x), and `NONE` from x = 0 on."""
    rest = float32(1) - exp_of(min(x, float32(0)))
    return log_of(rest) if rest > 0 else NONE


def float_kernel(function: Callable[..., None]) -> Callable[..., None]:
    """A kernel in the precision of its first argument. Each is compiled when it is first used."""
    kernels = {np.dtype(kind): kernel(function) for kind in (np.float32, np.float64)}

    @functools.wraps(function)
    def call(first: NDArray, *others: Any) -> None:
        kernels[first.dtype](first, *others)

    return call
