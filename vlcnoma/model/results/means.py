"""Intervals for means of bounded values, and for the results that are made of such means.

They assume nothing of the values' distribution, so they also hold where a mean comes from slots too
rare to have been drawn. The price is a width of 3 standard errors, not 2, and an upper end that is
never below 5/n of the bound.
"""

import itertools
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.intervals import MISS
from vlcnoma.model.results.outcomes import ratio
from vlcnoma.model.results.result import Interval
from vlcnoma.model.results.tally import Sample
from vlcnoma.physics import jain_index as jain

_MOST_CORNERS = 6  # Roles for which all 2^L corners are tried.
_ROUNDING = 2e-6  # Of a mean: single precision, and the histogram of gains.


def mean_interval(sample: Sample, parts: int = 1) -> Interval:
    """The 95% interval of a mean, widened so that `parts` of them hold together.

    Where no bound on the values is known, it rests on the normal approximation instead.
    """
    tail, size = MISS / (2 * parts), np.maximum(sample.size, 1.0)
    # The last term allows for values as large as the largest, in slots too rare to have been drawn.
    reach = -NormalDist().inv_cdf(tail) * sample.deviation / np.sqrt(np.maximum(size - 1, 1))
    reach = reach + 3 * sample.largest / size
    with np.errstate(invalid="ignore"):
        low, high = sample.mean - reach, sample.mean + reach
    bounded = sample.bound > 0
    if not bounded.any():
        return low, high
    # In a unit near the mean no square overflows. A bound over 1e99 of it is added as `far`.
    unit = np.where(sample.mean > 0, sample.mean, np.where(bounded, sample.bound, 1))
    with np.errstate(over="ignore"):
        bound = np.where(bounded, np.minimum(sample.bound / unit, 1e99), 1)
    scaled = Sample(size, sample.mean / unit, sample.deviation / unit, bound, bound)
    ends = _bounded_interval(scaled, size, tail)
    far = np.where(sample.bound * 1e-99 > unit, np.minimum(5 / size, 1) * sample.bound, 0)
    return np.where(bounded, ends[0] * unit, low), np.where(bounded, ends[1] * unit + far, high)


def positive_interval(sample: Sample, parts: int = 1) -> Interval:
    """As `mean_interval`, for values that are never negative."""
    low, high = mean_interval(sample, parts)
    return np.maximum(low, 0), high


def _bounded_interval(sample: Sample, size: NDArray, tail: float) -> Interval:
    """Each end is the best of several bounds, which share its chance of a miss."""
    # Empirical Bernstein (Maurer and Pontil 2009, theorem 4).
    surprise, others = np.log(2 / (0.8 * tail)), np.maximum(size - 1, 1e-9)
    reach = sample.deviation * np.sqrt(2 * surprise / others)
    reach += 7 * sample.bound * surprise / (3 * others)
    markov = 0.05 * tail * sample.mean
    low = np.maximum.reduce([sample.mean - reach, _scale_free(sample, size, 0.15 * tail), markov])
    high = np.minimum.reduce(
        [sample.mean + reach, _chernoff(sample, size, 0.2 * tail), sample.bound]
    )
    return low * (1 - _ROUNDING), np.maximum(high, sample.mean) * (1 + _ROUNDING)


def _chernoff(sample: Sample, size: NDArray, tail: float) -> NDArray:
    """The μ above the mean m at which μ − m − m·ln(μ/m) = bound·ln(1/tail)/n.

    Newton's method nears it from above, so every step is a valid upper end.
    """
    mean, room = sample.mean, sample.bound * np.log(1 / tail) / size
    high, log_mean = mean + room + np.sqrt(room * (room + 2 * mean)), np.log(mean + 1e-300)
    for _ in range(3):
        excess = high - mean - mean * (np.log(high) - log_mean) - room
        high = high - excess * high / (high - mean)
    return high


def _scale_free(sample: Sample, size: NDArray, tail: float) -> NDArray:
    """A lower end that needs no bound, for a mean m far below its own.

    As y = x/μ − 1 ≥ −1, exp(λy − ψy²) ≤ 1 + λy with ψ = −λ − ln(1 − λ) (Fan, Grama and Liu 2015).
    So the means of y and y² keep λ·ȳ − ψ·y²‾ below ln(1/tail)/n, but for that chance. This gives
    the μ nearest to m that does not, from a quadratic in m/μ − 1.
    """
    room = np.log(1 / tail) / size
    bet = np.minimum(np.sqrt(room), 0.5)
    cost = -bet - np.log1p(-bet)
    mean = np.maximum(sample.mean, 1e-100)
    spread = cost * np.minimum(np.square(sample.deviation / mean), 1e30)
    slope = bet - 2 * spread
    square = slope * slope - 4 * (cost + spread) * (room + spread)
    found = (square > 0) & (slope > 0)
    above = 2 * (room + spread) / np.where(found, slope + np.sqrt(np.abs(square)), 1)
    return sample.mean / (1 + above) * found


def sum_over_roles(rates: Sample) -> Sample:
    """The slots' sums along the last axis. Their deviation is at most the sum of the roles'."""
    return Sample(rates.size[..., 0], *(each.sum(axis=-1) for each in rates[1:]))


def over_all_slots(scheduled: Sample, alone: Sample) -> Sample:
    """The rate of every slot: by […, access] where scheduled, and by […] that of the fallback."""
    alone = Sample(*(each[..., None] for each in alone))
    share = scheduled.size / alone.size
    mean, deviation = np.nan_to_num(scheduled.mean), np.nan_to_num(scheduled.deviation)
    both = share * mean + alone.mean
    square = share * (deviation**2 + mean**2) + alone.deviation**2 + alone.mean**2
    ends = np.maximum(scheduled.bound, alone.bound), np.maximum(scheduled.largest, alone.largest)
    return Sample(alone.size, both, np.sqrt(np.maximum(square - both * both, 0)), *ends)


def jain_interval(low: NDArray, high: NDArray) -> Interval:
    """The range of Jain's index over all rates between `low` and `high`, by […, role].

    At the highest, each rate is as near as it may be to the level t = Σr²/Σr. The lowest is at a
    corner of the box. For many roles, (Σlow)²/(L·Σhigh²) stands in for it.
    """
    roles = low.shape[-1]
    below, above = low.min(axis=-1, keepdims=True), high.max(axis=-1, keepdims=True)
    for _ in range(40):  # Σ r·(r − t) falls through 0 at the best level.
        level = (below + above) / 2
        rates = np.clip(level, low, high)
        rising = (rates * (rates - level)).sum(axis=-1, keepdims=True) > 0
        below, above = np.where(rising, level, below), np.where(rising, above, level)
    if roles <= _MOST_CORNERS:
        least = jain(low)
        for tops in itertools.product((False, True), repeat=roles):
            least = np.fmin(least, jain(np.where(tops, high, low)))
    else:
        least = np.maximum(jain(high) * ratio(low.sum(axis=-1), high.sum(axis=-1)) ** 2, 1 / roles)
    return least * (1 - 1e-9), np.minimum(jain(np.clip(above, low, high)) * (1 + 1e-9), 1)
