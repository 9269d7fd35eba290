"""The exact forms by `scipy.integrate`, at the default parameters, in plain scalar Python.

Each function returns the outage by [access, role] and does the integrals that throughput needs
too. Whatever no level changes is computed once. QUADPACK is told of the square-root end.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, special

SPREAD = math.radians(25)
LOW, HIGH = SPREAD, math.pi - SPREAD
PEAK = 2e-4 / math.pi
COUNTS = np.arange(10, 21)
TIGHT = {"epsabs": 1e-12, "epsrel": 1e-10, "limit": 400}


def levels(snr_db: float) -> NDArray:
    """The h needed, by [noma, oma or alone, role]."""
    sinr = (4.0 ** np.array([[2, 10], [4, 20], [2, 10]]) - 1) * 2 * math.pi / math.e
    sinr[0] *= 64 / np.array([63 - sinr[0, 0], 1])
    return np.sqrt(sinr / 10 ** (snr_db / 10))


def _facing(d: float) -> float:
    return math.pi - math.atan2(2, d)


def _cone(d: float, level: float) -> float:
    return math.acos(min(level * (4 + d * d) ** 1.5 / PEAK, 1))


def _cdf(angle: float) -> float:
    """Lemma 1."""
    if angle > math.pi / 2:
        return 1 - _cdf(math.pi - angle)
    if angle < 2 * SPREAD:
        return max(angle, 0) ** 2 / (4 * SPREAD * (HIGH - LOW))
    return (angle - LOW) / (HIGH - LOW)


def _edge(level: float) -> float:
    return math.sqrt(max((PEAK / level) ** (2 / 3) - 4, 0)) if level else math.inf


@cache
def _succeeds(level: float, inner: float, outer: float, start: float, stop: float) -> float:
    def integrand(d: float) -> float:
        facing, cone = _facing(d), max(min(_cone(d, level), outer), inner)
        return (
            _cdf(facing + cone) - _cdf(facing + inner) + _cdf(facing - inner) - _cdf(facing - cone)
        )

    stop = min(stop, _edge(level))
    return integrate.quad(integrand, start, stop, **TIGHT)[0] / 10 if start < stop else 0.0


def _weights(seen: float) -> NDArray:
    pmf = special.comb(20, COUNTS) * seen**COUNTS * (1 - seen) ** (20 - COUNTS)
    return pmf / pmf.sum()


def full_csi(snr_db: float, half_fov: float) -> NDArray:
    seen, outage = _succeeds(0, 0, half_fov, 0, 10), np.empty((3, 2))
    for (way, role), level in np.ndenumerate(levels(snr_db)):
        share, rank = max(1 - _succeeds(level, 0, half_fov, 0, 10) / seen, 0), (1, 10)[role]
        outage[way, role] = _weights(seen) @ special.betainc(rank, COUNTS - rank + 1, share)
    return outage[:2]


def _mean_succeeds(level: float, band: tuple, weight: object, half_fov: float, eps: float) -> float:
    """The double integral over d and θ̄, on either side of θ̄ = 0."""
    inner, outer, start, stop = band

    def integrand(t: float, d: float) -> float:
        cone = min(_cone(d, level), half_fov)
        chance = (
            max(min(t + cone, SPREAD) - max(t - cone, -SPREAD), 0) / (2 * SPREAD) if level else 1
        )
        return chance * weight(d, t) if callable(weight) and chance else chance

    stop, total = min(stop, _edge(level)), 0.0
    for low, high in ((inner, outer), (-outer, -inner)) if start < stop else ():
        ends = [
            lambda d, t=t: min(max(t, _facing(d) - HIGH), _facing(d) - LOW) for t in (low, high)
        ]
        total += integrate.dblquad(integrand, start, stop, *ends, epsabs=eps, epsrel=eps)[0]
    return total / (10 * (HIGH - LOW))


def group(distance: float, angle: float, on_mean: bool) -> NDArray:
    half_fov, outage = math.radians(50), np.empty((3, 2))
    bands = (angle * half_fov, half_fov, 10 * distance, 10), (0, angle * half_fov, 0, 10 * distance)
    for role, band in enumerate(bands):
        member, *succeeds = (
            _mean_succeeds(level, band, None, half_fov, 1e-10)
            if on_mean
            else _succeeds(level, *band)
            for level in (0, *levels(200)[:, role])
        )
        outage[:, role] = 1 - np.array(succeeds) / member
    return outage[:2]


@cache
def rank_weights(half_fov: float) -> list:
    """For each role, the weight of a report (d, θ̄), from a table over ln h̄."""

    def above(level: float) -> float:
        def integrand(d: float) -> float:
            facing, cone = _facing(d), min(_cone(d, level), half_fov)
            return max(min(facing + cone, HIGH) - max(facing - cone, LOW), 0)

        return integrate.quad(integrand, 0, min(_edge(level), 10), epsabs=1e-7)[0]

    keys = np.linspace(math.log(PEAK * math.cos(half_fov) / 104**1.5), math.log(PEAK / 8), 4001)
    shares = np.clip(1 - np.array([above(math.exp(key)) for key in keys]) / above(0), 0, 1)[:, None]
    seen, found = above(0) / (10 * (HIGH - LOW)), []
    for rank in (1, 10):
        betas = shares ** (rank - 1) * (1 - shares) ** (COUNTS - rank)
        table = ((betas / special.beta(rank, COUNTS - rank + 1)) @ _weights(seen) / seen).tolist()

        def weight(
            d: float, t: float, table: list = table, step: float = float(keys[1] - keys[0])
        ) -> float:
            place = math.log(math.cos(t) / math.cos(half_fov) * (104 / (4 + d * d)) ** 1.5) / step
            index = min(int(place), len(table) - 2)
            return table[index] + (place - index) * (table[index + 1] - table[index])

        found.append(weight)
    return found


def mean_angle(snr_db: float, half_fov: float) -> NDArray:
    outage, band = np.empty((3, 2)), (0, half_fov, 0, 10)
    for (way, role), level in np.ndenumerate(levels(snr_db)):
        weight = rank_weights(half_fov)[role]
        outage[way, role] = 1 - _mean_succeeds(level, band, weight, half_fov, 1e-5)
    return outage[:2]


def forget() -> None:
    _succeeds.cache_clear()
