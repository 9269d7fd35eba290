"""Turn samples into the continuous distribution that both solvers use."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_PIECES = 64
LATTICE = 2048  # Knots lie at multiples of 1/2048, which the simulation's tables hold exactly.
_BLOCK = 1 << 18


def fit_knots(samples: ArrayLike, overwrite: bool = False) -> list[list[float]]:
    """The (value, probability) corners of a piecewise-linear CDF through the samples.

    Equal samples are first spread over the smallest gap between values, as rounding would have
    gathered them. The quantiles are then thinned, keeping the worst-fitted one each time.
    `overwrite` spares a copy of a large array.
    """
    ordered = np.array(samples, float, copy=None if overwrite else True)
    _sort(ordered)
    least, greatest = ordered[[0, -1]].tolist()
    if least == greatest:
        return [[least, 0.0], [least, 1.0]]
    _spread_ties(ordered)
    _sort(ordered)
    shares = np.arange(LATTICE + 1) / LATTICE
    values = _quantiles(ordered, shares)
    values[[0, -1]] = least, greatest
    kept = [0, LATTICE]
    while len(kept) <= MOST_PIECES:
        # Misses in probability find the peaks; those in value find the gaps and the tails.
        miss = np.abs(np.interp(values, values[kept], shares[kept]) - shares)
        miss += np.abs(np.interp(shares, shares[kept], values[kept]) - values) / np.ptp(values) / 20
        if miss.max() < 1e-9:
            break
        kept = sorted({*kept, int(miss.argmax())})
    return np.column_stack([values[kept], shares[kept]]).tolist()


def check_knots(knots: list[list[float]]) -> None:
    """Raise ValueError unless these corners are like those that `fit_knots` gives."""
    if not 2 <= len(knots) <= MOST_PIECES + 1 or {len(knot) for knot in knots} != {2}:
        raise ValueError(f"cdf needs 2 to {MOST_PIECES + 1} pairs [value, probability]")
    values, shares = np.array(knots).T
    if (np.diff(values) < 0).any() or (np.diff(shares) <= 0).any() or (*shares[[0, -1]],) != (0, 1):
        raise ValueError("in cdf, values must not fall, and probabilities must rise from 0 to 1")
    if (shares * LATTICE % 1).any():
        raise ValueError(f"the probabilities of cdf must be multiples of 1/{LATTICE}")


def _sort(values: NDArray) -> None:
    if (values[1:] < values[:-1]).any():
        values.sort()


def _spread_ties(ordered: NDArray) -> None:
    """Space each run of equal values evenly over one gap around its value, in place."""
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    distinct = ordered[edges[:-1]]
    width = max(np.diff(distinct).min(), 1e-6 * np.ptp(distinct))
    for start in range(0, len(ordered), _BLOCK):
        places = np.arange(start, min(start + _BLOCK, len(ordered)))
        first, last = np.searchsorted(edges, places[[0, -1]], "right") - 1
        own, middle = edges[first : last + 2], distinct[first : last + 1]
        counts, here = np.diff(own), np.diff(own.clip(start, start + len(places)))
        gap = width * (counts > 1)
        low, high = np.clip([middle - gap / 2, middle + gap / 2], distinct[0], distinct[-1])
        within = places - own[:-1].repeat(here) + 0.5
        spacing = ((high - low) / counts).repeat(here)
        ordered[start : start + _BLOCK] = low.repeat(here) + within * spacing


def _quantiles(ordered: NDArray, shares: NDArray) -> NDArray:
    """`numpy.quantile` to the last bit, without its copy and its search of sorted values."""
    place = (len(ordered) - 1) * shares
    below = place.astype(int)
    low, high = ordered[below], ordered[np.minimum(below + 1, len(ordered) - 1)]
    part = place - below
    return np.where(part >= 0.5, high - (high - low) * (1 - part), low + (high - low) * part)
