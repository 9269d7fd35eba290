"""One LED's relative gain in a room, and how the gains of several add up.

With v = (Δx/ℓ, Δy/ℓ, 1) pointing to the LED and n the receiver's normal, g = n·v·|v|^−(m + 3).
Gains stay linear, which is fastest, unless a narrow beam would make them underflow.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from vlcnoma.solvers.engine.lanes import Lanes, fma, greater, lesser, where
from vlcnoma.solvers.simulation.vector import exp, log

_TINY = 1e-37


class Linear(NamedTuple):
    """Gains as they are."""

    @property
    def dark(self) -> float:
        return 0.0

    def plus(self, a: Lanes, b: Lanes) -> Lanes:
        return a + b

    def squared(self, gain: Lanes) -> Lanes:
        return gain * gain

    def from_linear(self, gain: Lanes) -> Lanes:
        return gain

    def is_lit(self, gain: Lanes) -> Lanes:
        return gain > _TINY

    def to_log(self, gain: Lanes) -> Lanes:
        return where(self.is_lit(gain), log(gain), -np.inf)


class Logarithmic(NamedTuple):
    """Gains as ln g."""

    @property
    def dark(self) -> float:
        return -1e30  # Unlike −inf, it can be subtracted from itself.

    def plus(self, a: Lanes, b: Lanes) -> Lanes:
        high = greater(a, b)
        return high + log(1 + exp(greater(lesser(a, b) - high, -80)))

    def squared(self, gain: Lanes) -> Lanes:
        return gain + gain

    def from_linear(self, gain: Lanes) -> Lanes:
        return where(gain > _TINY, log(gain), self.dark)

    def is_lit(self, gain: Lanes) -> Lanes:
        return gain > self.dark / 2

    def to_log(self, gain: Lanes) -> Lanes:
        return where(self.is_lit(gain), gain, -np.inf)


Scale = Linear | Logarithmic


class Beam(NamedTuple):
    scale: Scale
    exponent: float32 | None  # −(m + 3)/2; None for m = 1, which needs no power.

    def gain(self, dot: Lanes, squared: Lanes) -> Lanes:
        """From n·v > 0 and |v|²."""
        if isinstance(self.scale, Logarithmic):
            return fma(self.exponent, log(squared), log(dot))
        if self.exponent is None:
            return dot / (squared * squared)
        return dot * exp(self.exponent * log(squared))


def build_beam(order: float, narrow: bool) -> Beam:
    """For the Lambertian order m."""
    exponent = float32(-(order + 3) / 2)
    if narrow:
        return Beam(Logarithmic(), exponent)
    return Beam(Linear(), None if exponent == -2 else exponent)
