"""The one kind of integral that every scheme but `mean_angle` needs.

At distance r a user succeeds when |θ| is below c(r) = min(Θ, acos(threshold / path gain)). With w
the density of r, the chance of being in the band a < |θ| ≤ b and failing is

    F = ∫ w(r)·P(max(a, c(r)) < |θ| ≤ b | r) dr

Failure is integrated directly, never as 1 − success, so small outages keep their digits. With the
band on |θ| this gives the paper's Theorems 1 and 2, and with the band on |θ̄| its Theorem 3.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.quadrature.piecewise import LEFT, cdfs

EVERYONE = 100.0  # An outer angle that no |θ| reaches.
FEW_USERS = 39  # Among so few, the density of a rank is too wide to hide between a rule's nodes.
_SAMPLES = np.linspace(0, 1, 65)


class Band(NamedTuple):
    """The users with inner < |θ| ≤ outer, or |θ̄| if `on_mean`.

    With `nearer` or `farther` set, they are weighted by the density of the one user of the slot
    who has so many others nearer and farther.
    """

    inner: float
    outer: float
    on_mean: bool = False
    nearer: int = 0
    farther: int = 0

    @property
    def log_scale(self) -> float:
        """ln C in that user's density w(r)·C·F(r)^nearer·(1 − F(r))^farther; F is the CDF of r."""
        a, b = self.nearer + 1, self.farther + 1
        return math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)


class Integrals(NamedTuple):
    """The numbers of a band, and a threshold, by [integral]."""

    inner: NDArray
    outer: NDArray
    nearer: NDArray
    farther: NDArray
    log_scale: NDArray
    threshold: NDArray

    def pick(self, which: Any) -> "Integrals":
        return Integrals(*(column[which] for column in self))


def band_integrals(bands: Sequence[Band], thresholds: NDArray) -> Integrals:
    """One for each threshold and band, with the bands running fastest."""
    rows = np.empty((len(Integrals._fields), len(thresholds), len(bands)))
    numbers = np.array([(b.inner, b.outer, b.nearer, b.farther, b.log_scale) for b in bands])
    rows[:-1], rows[-1] = numbers.T[:, None], thresholds[:, None]
    return Integrals(*rows.reshape(len(rows), -1))


def rough_quantiles(table: NDArray, shares: NDArray) -> NDArray:
    """Values at which a distribution's CDF is near these shares."""
    knots = table[:, LEFT]
    z = (knots[:-1, None] + np.diff(knots)[:, None] * _SAMPLES).ravel()
    return np.interp(shares, cdfs(table, z), z)
