"""Receivers with a heading by SciPy's adaptive cubature, sharing no code with the package.

It takes the arccosine as it is written, in φ, and is told of no kink in the distance but the two
at which the needed angle leaves the edge of the view and reaches 0. Angles are in radians.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats

_X, _W = np.polynomial.legendre.leggauss(40)
# A rule on [0, 1] whose nodes crowd at both ends, where the integrand has square roots.
NODES, WEIGHTS = (1 + np.sin(np.pi / 2 * _X)) / 2, _W * np.pi / 4 * np.cos(np.pi / 2 * _X)


def trapezoid(low, high, deviation):
    """The density of a uniform mean angle plus a uniform deviation, and its corners."""
    corners = np.radians(np.sort(np.add.outer([low, high], [-deviation, deviation]).ravel()))
    top = 1 / np.radians(max(high - low, 2 * deviation))
    return lambda angle: np.interp(angle, corners, [0, top, top, 0]), corners


def peaked(law, mean, std, deviation):
    """The same for one mean angle and a truncated `stats.norm` or `stats.laplace`."""
    law = law(np.radians(mean), np.radians(std) / law.std())
    corners = np.radians([mean - deviation, mean, mean + deviation])
    mass = law.cdf(corners[2]) - law.cdf(corners[0])
    return lambda angle: law.pdf(angle) / mass, corners


@dataclass
class TurnedOracle:
    density: Callable | None  # Of φ; None if it is always `corners[0]`.
    corners: np.ndarray
    heading_spread_deg: float
    fov_deg: float = 100
    led_half_angle_deg: float = 60
    distance_min_m: float = 0
    distance_max_m: float = 10
    users: int = 20

    def __post_init__(self):
        self.half, self.spread = np.radians([self.fov_deg / 2, self.heading_spread_deg])
        self.m = -1 / np.log2(np.cos(np.radians(self.led_half_angle_deg)))

    def within(self, d, cone):
        """P(θ ≤ cone) at each distance, where cos θ = up·sin φ − across·cos φ·cos ω."""
        up, across = (np.array([2 + 0 * d, d]) / np.hypot(2, d))[..., None]
        cone = (cone + 0 * d)[:, None]

        def share(angle):
            lean = -across * np.cos(angle)
            turn = np.arccos(np.clip((np.cos(cone) - up * np.sin(angle)) / lean, -1, 1))
            first = np.minimum(turn / self.spread, 1)
            return np.where(lean > 0, first, 1 - first)

        if self.density is None:
            return share(self.corners[0])[:, 0]
        cuts = [self.corners + 0 * cone, np.pi / 2 + 0 * cone]
        for heading in (0, np.pi, self.spread):
            toward = across * np.cos(heading)
            half = np.arccos(np.minimum(np.cos(cone) / np.hypot(up, toward), 1))
            cuts += [np.pi / 2 + np.arctan2(toward, up) + sign * half for sign in (-1, 1)]
        cuts = np.sort(np.clip(np.hstack(cuts), self.corners[0], self.corners[-1]))
        widths = np.diff(cuts)[..., None]
        angles = (cuts[:, :-1, None] + widths * NODES).reshape(len(d), -1)
        weights = (widths * WEIGHTS).reshape(len(d), -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nansum(weights * self.density(angles) * share(angles), axis=1)

    def cone(self, d, needed):
        """The θ below which h exceeds `needed`."""
        peak = (self.m + 1) * 1e-4 * 2**self.m / (2 * np.pi * (4 + d * d) ** (self.m / 2 + 1))
        return np.minimum(np.arccos(np.minimum(needed / peak, 1)), self.half)

    def mean(self, function, needed, start=0.0):
        """The mean of `function(d, share of the range)`, counting only shares above `start`."""
        low, width = self.distance_min_m, self.distance_max_m - self.distance_min_m
        peaks = needed / np.array([1, np.cos(self.half)])
        squares = ((self.m + 1) * 1e-4 * 2**self.m / (2 * np.pi * peaks)) ** (2 / (self.m + 2)) - 4
        kinks = (np.sqrt(np.maximum(squares, 0)) - low) / width
        cuts = np.unique(np.clip([*kinks, *np.linspace(0, 1, 9)], start, 1))

        def all_stretches(s):
            shares = cuts[:-1] + np.diff(cuts) * np.sin(s) ** 2
            values = function(low + width * shares.ravel(), shares.ravel()).reshape(shares.shape)
            return (values * np.diff(cuts) * np.sin(2 * s)).sum(axis=1)

        return integrate.cubature(all_stretches, [0], [np.pi / 2], rtol=3e-8).estimate

    def failing(self, needed, inner, start=0.0):
        """P(inner < θ ≤ Θ, beyond `start`, and h ≤ needed)."""

        def chance(d, _):
            cone = np.maximum(self.cone(d, needed), inner)
            return self.within(d, self.half) - self.within(d, cone)

        return self.mean(chance, needed, start)

    def weak_outages(self, needed):
        """For `full_csi`, `distance`, `two_bit` and `one_bit`, with an angle threshold of 0.5."""
        seen, counts = self.failing(1.0, 0), np.arange(10, self.users + 1)
        log_pmf = stats.binom.logpmf(counts, self.users, seen)
        fails = -np.expm1(counts * np.log1p(-self.failing(needed, 0) / seen))

        def lost(d, _):
            return 1 - self.within(d, self.cone(d, needed))

        def farthest(d, share):
            return lost(d, share) * self.users * share ** (self.users - 1)

        return [
            np.average(fails, weights=np.exp(log_pmf - log_pmf.max())),
            self.mean(farthest, needed),
            self.failing(needed, self.half / 2, 0.1) / self.failing(1.0, self.half / 2, 0.1),
            self.mean(lost, needed, 0.1) / 0.9,
        ]
