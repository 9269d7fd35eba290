"""Single-precision functions made of operations that vectorise on any processor.

A library call to sin, log or atan would keep a loop scalar, so these are polynomials, fitted
when the module loads. Each is accurate to a few float32 roundings.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import float32, int32

from vlcnoma.jit import inline

LANES = 256  # Slots that are simulated side by side.
# Angles are int32 with this many units to 90°. Floats would be too coarse at the edge of a 180°
# field of view, where the outage at high SNR is decided within a microradian.
QUARTER = 1 << 29
PER_DEGREE = QUARTER / 90


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding, on every processor."""
    signature = types.float32(types.float32, types.float32, types.float32)
    return signature, lambda context, builder, _, values: builder.fma(*values)


def _reinterpret(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return intrinsic(lambda _, value: (target(source), emit))


bits_of = _reinterpret(types.float32, types.int32)
float_of = _reinterpret(types.int32, types.float32)


def _extreme(name: str) -> Any:
    """min or max of two floats that are not NaN.

    Written as a comparison, an exchange in place is compiled to masked stores, which are
    several times slower.
    """

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind] * 2))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    return intrinsic(lambda _, a, b: (types.float32(types.float32, types.float32), emit))


lesser, greater = _extreme("llvm.minnum"), _extreme("llvm.maxnum")


def _fit(function: Any, degree: int, low: float, high: float) -> tuple[float32, ...]:
    """Near-minimax coefficients, highest power first."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(float32))


_SINE = _fit(lambda z: np.sin(np.sqrt(z) * np.pi / 2) / np.sqrt(z), 4, 0, 1)
_ARCTAN = _fit(lambda z: np.arctan(np.sqrt(z)) / np.sqrt(z) * QUARTER * 2 / np.pi, 7, 0, 1)
_LOG = _fit(lambda z: np.log1p(z) / z, 7, np.sqrt(0.5) - 1, np.sqrt(2) - 1)
_ROOT_HALF = int(float32(np.sqrt(0.5)).view(int32))
_LN2 = float32(np.log(2))


@inline
def _polynomial(coefficients: Any, z: Any) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = fma(total, z, coefficients[index])
    return total


@inline
def sine(angle: Any) -> Any:
    """sin of an angle between 0 and QUARTER, with a small relative error near 0."""
    x = float32(angle) * float32(1 / QUARTER)
    return x * _polynomial(_SINE, x * x)


@inline
def arctan(ratio: Any) -> Any:
    """atan of a ratio ≥ 0, in angle units."""
    small = min(ratio, float32(1) / ratio)
    angle = small * _polynomial(_ARCTAN, small * small)
    return float32(QUARTER) - angle if ratio > float32(1) else angle


@inline
def log(x: Any) -> Any:
    """ln x for a normal, positive x."""
    shifted = int32(bits_of(x) - _ROOT_HALF)
    z = float_of(int32((shifted & 0x7FFFFF) + _ROOT_HALF)) - float32(1)
    return fma(float32(int32(shifted >> 23)), _LN2, z * _polynomial(_LOG, z))
