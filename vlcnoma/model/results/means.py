"""Intervals for means of bounded values, and for the results that are made of such means.

They assume nothing of the values' law, so they also hold where a mean comes from slots too rare to
have been drawn. The price is a width of 3 standard errors, not 2, and an upper end that is never
below 5/n of the bound.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.intervals import MISS
from vlcnoma.model.results.result import Interval
from vlcnoma.model.results.tally import Sample

_MOST_CORNERS = 6  # Roles for which all 2^L corners are tried.
_ROUNDING = 2e-6  # Of a mean: single precision, and the histogram of gains.


def mean_interval(sample: Sample, parts: int = 1) -> Interval:
    """The 95% interval of a mean, widened so that `parts` of them hold together.

    Each end is the best of several bounds, which share its chance of a miss.
    """
    tail = MISS / (2 * parts)
    size = np.maximum(sample.size, 1.0)
    # Empirical Bernstein (Maurer and Pontil 2009, theorem 4).
    surprise, others = np.log(2 / (0.8 * tail)), np.maximum(size - 1, 1e-9)
    reach = np.sqrt(2 * sample.variance * surprise / others)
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
    spread = cost * np.minimum(sample.variance / mean / mean, 1e30)
    slope = bet - 2 * spread
    square = slope * slope - 4 * (cost + spread) * (room + spread)
    found = (square > 0) & (slope > 0)
    above = 2 * (room + spread) / np.where(found, slope + np.sqrt(np.abs(square)), 1)
    return sample.mean / (1 + above) * found


def sum_over_roles(rates: Sample) -> Sample:
    """The slots' sums along the last axis. Their deviation is at most the sum of the roles'."""
    deviation = np.sqrt(rates.variance).sum(axis=-1)
    return Sample(rates.size[..., 0], rates.mean.sum(axis=-1), deviation**2, rates.bound.sum(-1))


def over_all_slots(scheduled: Sample, alone: Sample) -> Sample:
    """The rate of every slot: by […, access] where scheduled, and by […] that of the fallback."""
    share = scheduled.size / alone.size[..., None]
    mean, variance = np.nan_to_num(scheduled.mean), np.nan_to_num(scheduled.variance)
    both = share * mean + alone.mean[..., None]
    square = share * (variance + mean * mean) + (alone.variance + alone.mean**2)[..., None]
    bound = np.maximum(scheduled.bound, alone.bound[..., None])
    return Sample(alone.size[..., None], both, np.maximum(square - both * both, 0), bound)


def jain(rates: NDArray) -> NDArray:
    """Jain's index (Σr)²/(L·Σr²) along the last axis; NaN if every rate is 0."""
    most = rates.max(axis=-1, keepdims=True)
    scaled = rates / np.where(most > 0, most, np.nan)
    return np.minimum(scaled.sum(axis=-1) ** 2 / (rates.shape[-1] * (scaled**2).sum(axis=-1)), 1)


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
        least = np.maximum(jain(high) * (low.sum(axis=-1) / high.sum(axis=-1)) ** 2, 1 / roles)
    return least * (1 - 1e-9), np.minimum(jain(np.clip(above, low, high)) * (1 + 1e-9), 1)
