"""A distribution as a piecewise polynomial, so that kernels treat all distributions alike.

Row i is the piece that starts at `table[i, LEFT]`; the last row only closes the support. A piece
holds the probability of the nearer tail, T = F or T = F − 1, so both tails keep their digits.
It is a polynomial in s = (z − anchor)·scale, which runs from 0 on the tail's side to 1.
A one-point distribution has no piece. UPPER is 1 where T = F − 1, and the polynomial's coefficients
start at FIRST. Functions with plural names take arrays; the others are for kernels.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel
from vlcnoma.solvers.quadrature.gauss_rules import gauss_rules

LEFT, ANCHOR, SCALE, UPPER, FIRST = range(5)
_MOST_NODES = 7
_NODES, _WEIGHTS = gauss_rules(_MOST_NODES)


def tabulate(
    tail: Callable[[NDArray, NDArray], NDArray], breaks: NDArray, degree: int, rounds: int = 0
) -> NDArray:
    """Fit `tail(z, upper)`, the probability above or below z, between the breaks.

    Pieces that miss by over 1e-10 of their own size are halved, for at most `rounds` rounds.
    """
    nodes = (1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2
    for remaining in range(rounds, -1, -1):
        left, right = breaks[:-1], breaks[1:]
        middle = (left + right) / 2
        upper = (tail(middle, np.zeros(len(middle), bool)) > 0.5)[:, None]
        anchor = np.where(upper, right[:, None], left[:, None])
        width = np.where(upper, -1, 1) * (right - left)[:, None]
        z = anchor + width * np.append(nodes, 0.37)
        values = tail(z.ravel(), np.broadcast_to(upper, z.shape).ravel()).reshape(z.shape)
        values *= np.where(upper, -1, 1)
        rises = values[:, 1:-1] - values[:, :1]
        powers = np.vander(nodes[1:], degree + 1, increasing=True)[:, 1:]
        terms = np.hstack([values[:, :1], np.linalg.solve(powers, rises.T).T])
        miss = np.abs(terms @ 0.37 ** np.arange(degree + 1) - values[:, -1])
        poor = miss > 1e-10 * np.abs(values).max(axis=1) + 1e-32
        if not (remaining and poor.any()):
            break
        breaks = np.union1d(breaks, middle[poor])
    pieces = np.hstack([left[:, None], anchor, 1 / width, upper, terms])
    return np.ascontiguousarray(np.vstack([pieces, np.full(pieces.shape[1], breaks[-1])]))


def point_table(value: float) -> NDArray:
    return np.full((1, FIRST + 1), value)


def split_cdfs(table: NDArray, z: NDArray) -> tuple[NDArray, NDArray]:
    """`split_cdf` for arrays."""
    whole = (z >= table[-1, LEFT]).astype(float)
    if len(table) == 1:
        return whole, np.zeros(z.shape)
    piece, s, inside = _places(table, z)
    part = np.zeros(z.shape)
    for column in table.T[: FIRST - 1 : -1]:
        part = part * s + column[piece]
    return np.where(inside, table[piece, UPPER], whole), part * inside


def cdfs(table: NDArray, z: NDArray) -> NDArray:
    """F(z) = P(Z ≤ z)."""
    return np.add(*split_cdfs(table, z))


def densities(table: NDArray, z: NDArray) -> NDArray:
    """`density` for arrays."""
    piece, s, inside = _places(table, z)
    total = np.zeros(z.shape)
    for column in density_terms(table).T[::-1]:
        total = total * s + column[piece]
    return np.maximum(total, 0.0) * inside


def density_terms(table: NDArray) -> NDArray:
    """The density's coefficients of 1, s, s², … by [piece, power]."""
    powers = np.arange(1, table.shape[1] - FIRST)
    return table[:-1, FIRST + 1 :] * powers * table[:-1, SCALE, None]


def _places(table: NDArray, z: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each z's piece, its s there, and whether it is inside the distribution's range."""
    low, high = table[0, LEFT], table[-1, LEFT]
    piece = np.searchsorted(table[1:-1, LEFT], z, "right")
    s = (np.clip(z, low, high) - table[:, ANCHOR][piece]) * table[:, SCALE][piece]
    return piece, s, (low < z) & (z < high)


@inline
def piece_at(table: NDArray, z: float) -> int:
    low, size = 0, len(table) - 1
    while size > 1:
        half = size >> 1
        low += half * (table[low + half, LEFT] <= z)
        size -= half
    return low


@inline
def _value(table: NDArray, piece: int, z: float) -> float:
    s, total = (z - table[piece, ANCHOR]) * table[piece, SCALE], 0.0
    for column in range(table.shape[1] - 1, FIRST - 1, -1):
        total = total * s + table[piece, column]
    return total


@inline
def _slope(table: NDArray, piece: int, z: float) -> float:
    s, total = (z - table[piece, ANCHOR]) * table[piece, SCALE], 0.0
    for column in range(table.shape[1] - 1, FIRST, -1):
        total = total * s + (column - FIRST) * table[piece, column]
    return max(total * table[piece, SCALE], 0.0)


@device
def split_cdf(table: NDArray, z: float) -> tuple[float, float]:
    """F(z) as the sum of a whole part, 0 or 1, and a precise remainder."""
    if z >= table[-1, LEFT]:
        return 1.0, 0.0
    if z <= table[0, LEFT]:
        return 0.0, 0.0
    piece = piece_at(table, z)
    return table[piece, UPPER], _value(table, piece, z)


@device
def mass(table: NDArray, low: float, high: float) -> float:
    """P(low < Z ≤ high)."""
    if high <= low:
        return 0.0
    below, above = split_cdf(table, low), split_cdf(table, high)
    return max(above[0] - below[0] + (above[1] - below[1]), 0.0)


@device
def density(table: NDArray, z: float) -> float:
    if table[0, LEFT] < z < table[-1, LEFT]:
        return _slope(table, piece_at(table, z), z)
    return 0.0


@device
def joint_tail(
    mean: NDArray, deviation: NDArray, low: float, high: float, edge: float, sign: float
) -> float:
    """P(low < mean ≤ high, and mean + deviation is below `edge`), or above if `sign` is −1."""
    upper = (1 - sign) / 2
    if len(mean) == 1:
        whole, part = split_cdf(deviation, edge - mean[0, LEFT])
        return upper + sign * whole + sign * part if low < mean[0, LEFT] <= high else 0.0
    # The deviation decides only for means between these two.
    start, stop = edge - deviation[-1, LEFT], edge - deviation[0, LEFT]
    total = mass(mean, max(low, stop) if upper else low, high if upper else min(high, start))
    start, stop = max(max(start, low), mean[0, LEFT]), min(min(stop, high), mean[-1, LEFT])
    if start >= stop:
        return total
    degree = mean.shape[1] + deviation.shape[1] - 2 * FIRST - 3  # Of density times tail.
    size = degree // 2 + 1 if degree < 2 * _MOST_NODES else _MOST_NODES
    own, other = piece_at(mean, start), piece_at(deviation, edge - start)
    while start < stop:
        own_end, other_end = mean[own + 1, LEFT], edge - deviation[other, LEFT]
        end = max(min(min(own_end, other_end), stop), start)
        whole = upper + sign * deviation[other, UPPER]
        for node in range(size):
            z = start + (end - start) * _NODES[size, node]
            chance = whole + sign * _value(deviation, other, edge - z)
            total += (end - start) * _WEIGHTS[size, node] * _slope(mean, own, z) * chance
        own += own_end <= end
        other -= other_end <= end
        start = end
    return max(total, 0.0)


@kernel
def sum_tails(mean: NDArray, deviation: NDArray, z: NDArray, signs: NDArray, out: NDArray) -> None:
    """The tail of mean + deviation at each z: the lower one where the sign is 1."""
    for index in range(len(z)):
        out[index] = joint_tail(mean, deviation, -np.inf, np.inf, z[index], signs[index])
