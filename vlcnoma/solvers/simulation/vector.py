"""Single-precision functions of lanes.

A library's sin, log or atan takes one number at a time, and rounds differently on each platform. So
these are polynomials, fitted when the module loads. Each is accurate to a few float32 roundings.
"""

from typing import Any

import numpy as np
from numpy import float32, int32

from vlcnoma.solvers.engine.lanes import Lanes, fma, greater, lesser, where

# Angles have this many units to 90°. The plane keeps them as int32: floats would be too coarse at
# the edge of a 180° field of view, where the outage at high SNR is decided within a microradian.
QUARTER = 1 << 29
PER_DEGREE = QUARTER / 90


def _fit(function: Any, degree: int, low: float, high: float) -> tuple[float32, ...]:
    """Near-minimax coefficients, highest power first."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(float32))


_SINE = _fit(lambda z: np.sin(np.sqrt(z) * np.pi / 2) / np.sqrt(z), 4, 0, 1)
_COSINE = (*_fit(lambda z: (np.cos(np.sqrt(z) * np.pi / 2) - 1) / z, 4, 0, 1), float32(1))
_ARCTAN = _fit(lambda z: np.arctan(np.sqrt(z)) / np.sqrt(z) * QUARTER * 2 / np.pi, 7, 0, 1)
_LOG = _fit(lambda z: np.log1p(z) / z, 7, np.sqrt(0.5) - 1, np.sqrt(2) - 1)
_POWER_OF_TWO = (*_fit(lambda z: np.expm1(z * np.log(2)) / z, 5, -0.5, 0.5), float32(1))
# Those of `log_add`. Released seeds keep their outages in `cells` only with these very roundings.
_SHORT_POWER_OF_TWO = _fit(lambda z: np.expm1(z * np.log(2)) / z, 4, -0.5, 0.501)
_LOG_ONE_PLUS = _fit(lambda z: np.log1p(z) / z, 8, 0, 1)
_ROOT_HALF = int(float32(np.sqrt(0.5)).view(int32))
_ROUNDER = 1.5 * 2**23  # A float32 of this size has no fraction, so adding it rounds.


def _polynomial(coefficients: tuple[float32, ...], z: Lanes) -> Lanes:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = fma(total, z, coefficient)
    return total


def _in_two_chains(coefficients: tuple[float32, ...], z: Lanes) -> Lanes:
    """A polynomial of even degree, whose even and odd powers are summed side by side."""
    even, odd = (_polynomial(coefficients[first::2], z * z) for first in (0, 1))
    return fma(z, odd, even)


def nearest_whole(x: Lanes) -> Lanes:
    """For |x| below 2²²."""
    return (x + _ROUNDER) - _ROUNDER


def sine(angle: Lanes) -> Lanes:
    """sin of an angle within ±QUARTER, with a small relative error near 0."""
    x = angle * (1 / QUARTER)
    return x * _polynomial(_SINE, x * x)


def sine_and_cosine(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Of any angle up to a million turns. Each half turn changes the sign of both."""
    x = angle * (1 / QUARTER)
    shifted = fma(x, 0.5, _ROUNDER)  # Its low bits are the nearest number of half turns.
    x, sign = fma(shifted - _ROUNDER, -2, x), shifted.view(int32) << 31
    values = x * _polynomial(_SINE, x * x), _polynomial(_COSINE, x * x)
    first, second = ((value.view(int32) ^ sign).view(float32) for value in values)
    return first, second


def arctan(ratio: Lanes) -> Lanes:
    """atan of a ratio ≥ 0, in angle units."""
    small = lesser(ratio, 1 / ratio)
    angle = small * _polynomial(_ARCTAN, small * small)
    return where(ratio > 1, QUARTER - angle, angle)


def log(x: Lanes) -> Lanes:
    """ln x for a normal, positive x."""
    shifted = x.view(int32) - _ROOT_HALF
    z = ((shifted & 0x7FFFFF) + _ROOT_HALF).view(float32) - 1
    return fma((shifted >> 23).astype(float32), np.log(2), z * _polynomial(_LOG, z))


def exp(x: Lanes) -> Lanes:
    """e^x for x from −87 to 87."""
    shifted = fma(x, 1 / np.log(2), _ROUNDER)  # Its low bits are the nearest power of 2.
    rest = fma(x, 1 / np.log(2), _ROUNDER - shifted)
    bits = _polynomial(_POWER_OF_TWO, rest).view(int32) + (shifted.view(int32) << 23)
    return bits.view(float32)


def log_add(a: Lanes, b: Lanes) -> Lanes:
    """ln(e^a + e^b) for finite a and b. It keeps the digits of a tiny term."""
    x, rounder = -abs(a - b), _ROUNDER + 127  # With the bias of a float32's exponent.
    shifted = fma(x, 1 / np.log(2), rounder)
    rest = fma(x, 1 / np.log(2), rounder - shifted)
    power = (shifted.view(int32) << 23).view(float32)
    ratio = where(x > -86, fma(rest, _in_two_chains(_SHORT_POWER_OF_TWO, rest), 1) * power, 0)
    return greater(a, b) + ratio * _in_two_chains(_LOG_ONE_PLUS, ratio)
