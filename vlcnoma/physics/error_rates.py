"""Bit and symbol error rates of superposed, Gray-coded PAM under SIC, as sums of Q functions.

A symbol of b bits has the M = 2^b levels (2i − M + 1)·d, where d = √(3/(M² − 1)) gives a mean
square of 1. The LED sends Σ √a_k·x_k, and a user adds Gaussian noise of variance 1/s. It decides
each message by the nearest level, from the weakest user's up to its own, and subtracts what it
decided, right or wrong.

So its decisions cut the line into regions. For each point that may be sent, the errors in its own
message are a step function of the noise, and a step of height Δ at z standard deviations adds
Δ·Q(z) to their mean.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Steps(NamedTuple):
    """The edges between one user's decisions. Lengths are in multiples of each √(a_k·s)·d_k."""

    points: NDArray  # By [point, message]: what may be sent.
    edges: NDArray  # By [edge, message]: where a decision changes, before it is cut to its region.
    limits: NDArray  # By [edge, 2]: the earlier edges below and above its region, or −1 for none.
    first: NDArray  # By [point]: the errors far to the left of all edges.
    rises: NDArray  # By [point, edge]: how the errors change from left to right.
    per_error: float  # Turns the sum over all points into a rate.


def half_spacing(bits: int) -> float:
    """d = √(3/(M² − 1)), for M = 2^bits levels."""
    return math.sqrt(3 / (4**bits - 1))


def bit_error_rate(snr: ArrayLike, shares: ArrayLike, bits: int | Sequence[int] = 1) -> NDArray:
    """Each user's uncoded bit error rate, with errors that propagate through SIC.

    One bit is on-off keying, and one user alone then has BER = Q(√s). For one user with more bits,
    this is the formula of Cho and Yoon (2002). 1, 2 and 3 bits also give the BER of 4-, 16- and
    64-QAM at the same s.

    Parameters
    ----------
    snr : s, each user's linear SNR, by […, user] in decoding order.
    shares : a, the power shares, likewise.
    bits : in each user's PAM symbol, as one number or one for each user.

    Returns
    -------
    The BER by […, user]. No light or no power gives 1/2.

    >>> bit_error_rate([10.0, 100.0], [0.8, 0.2]).round(6)
    array([3.933e-02, 6.000e-06])
    """
    return error_rates(snr, shares, bits, symbols=False)


def symbol_error_rate(snr: ArrayLike, shares: ArrayLike, bits: int | Sequence[int] = 1) -> NDArray:
    """The chance P that each user decides on a wrong PAM symbol, as in `bit_error_rate`.

    One user alone has P = 2·(1 − 1/M)·Q(d·√s). Square QAM of twice the bits has 1 − (1 − P)².

    Parameters
    ----------
    snr : s, each user's linear SNR, by […, user] in decoding order.
    shares : a, the power shares, likewise.
    bits : in each user's PAM symbol, as one number or one for each user.

    Returns
    -------
    P by […, user]. No light or no power gives 1 − 1/M.

    >>> symbol_error_rate([20.0], [1.0], bits=2).round(4)
    array([0.0341])
    """
    return error_rates(snr, shares, bits, symbols=True)


def sum_steps(steps: Steps, amplitudes: NDArray) -> NDArray:
    """The error rate by [slot], from the amplitudes √(a_k·s)·d_k by [message, slot].

    Errors without noise are summed apart, so a small rate stays exact.
    """
    from scipy.special import ndtr

    certain, chance = np.zeros((2, amplitudes.shape[1]))
    for point, first, rises in zip(steps.points, steps.first, steps.rises, strict=True):
        distances: list[NDArray] = []
        certain += first
        for edge, (below, above), rise in zip(steps.edges, steps.limits, rises, strict=True):
            z: Any = sum(times * each for times, each in zip(edge - point, amplitudes, strict=True))
            z = np.maximum(z, distances[below]) if below >= 0 else z
            z = np.minimum(z, distances[above]) if above >= 0 else z
            distances.append(z)
            certain += rise * (z < 0)
            chance += rise * np.where(z < 0, -1, 1) * ndtr(-np.abs(z))
    return (certain + chance) * steps.per_error


def error_rates(
    snr: ArrayLike,
    shares: ArrayLike,
    bits: int | Sequence[int],
    symbols: bool,
) -> NDArray:
    """`symbol_error_rate` if `symbols`, or else `bit_error_rate`."""
    snr, shares = np.broadcast_arrays(np.asarray(snr, float), np.asarray(shares, float))
    users = snr.shape[-1]
    sizes = tuple(np.broadcast_to(bits, users).tolist())
    rows = np.moveaxis(shares, -1, 0).reshape(users, -1)
    found = [
        user_error_rate(snr[..., user].ravel(), rows, sizes, user, symbols) for user in range(users)
    ]
    return np.moveaxis(np.reshape(found, (users, *snr.shape[:-1])), 0, -1)


def user_error_rate(
    snr: NDArray,
    shares: NDArray,
    bits: tuple[int, ...],
    user: int,
    symbols: bool,
) -> NDArray:
    """That of one user, from its s by [slot] and all the shares by [user, slot]."""
    spacings = np.array([half_spacing(each) for each in bits])[:, None]
    amplitudes = np.sqrt(shares * snr) * spacings
    found = np.clip(sum_steps(decision_steps(bits, user, symbols), amplitudes), 0, 1)
    guessing = 1 - 0.5 ** bits[user] if symbols else 0.5
    return np.where(amplitudes[user] > 0, found, guessing)


@lru_cache(maxsize=64)
def decision_steps(bits: tuple[int, ...], user: int, symbols: bool) -> Steps:
    """The steps in the wrong symbols, or the wrong bits, of one user's message."""
    if len(bits) == 1:
        return _steps_alone(bits[0], symbols)
    levels = [np.arange(1 << each) for each in bits]
    sent = np.array(list(itertools.product(*levels)))
    sent = sent[: len(sent) // 2]  # The other half mirrors these.
    edges: list[list[int]] = []
    limits: list[tuple[int, int]] = []
    crossings = []  # The user's own decision to the left and to the right of each edge.
    last = len(levels[user]) - 1

    def decide(subtracted: list[int], below: int, above: int) -> None:
        """Add the edges of the next message, within the region of the decisions so far."""
        message, count, start = len(subtracted), len(levels[len(subtracted)]), len(edges)
        for level in range(count - 1):
            edges.append([*subtracted, 2 * level + 2 - count] + [0] * (len(bits) - message - 1))
            limits.append((below, above))
            crossings.append((level, level + 1) if message == user else (last, 0))
        ends = itertools.pairwise([below, *range(start, len(edges)), above])
        for level, region in enumerate(ends if message < user else ()):
            decide([*subtracted, 2 * level + 1 - count], *region)

    decide([], -1, -1)
    differing = levels[user][:, None] ^ levels[user]
    errors = (differing > 0) if symbols else np.bitwise_count(differing ^ (differing >> 1))
    errors, (left, right) = errors[sent[:, user]].astype(float), np.array(crossings).T
    return Steps(
        points=2.0 * sent + 1 - [len(each) for each in levels],
        edges=np.array(edges, float),
        limits=np.array(limits),
        first=errors[:, 0].copy(),
        rises=np.ascontiguousarray(errors[:, right] - errors[:, left]),
        per_error=1 / len(sent) / (1 if symbols else bits[user]),
    )


def _steps_alone(bits: int, symbols: bool) -> Steps:
    """For one user, all points' steps at one distance are merged (Cho and Yoon 2002)."""
    count = 1 << bits
    if symbols:
        rises = np.array([count - 1.0])
    else:
        i, rises = np.arange(count - 1), np.zeros(count - 1)
        for bit in range(bits):
            turns = (i << bit) / count
            rises += (-1) ** np.floor(turns) * ((1 << bit) - np.floor(turns + 0.5)) / bits
    edges = 2.0 * np.arange(len(rises))[:, None] + 1
    limits = np.full((len(rises), 2), -1)
    return Steps(np.zeros((1, 1)), edges, limits, np.zeros(1), rises[None], 2 / count)
