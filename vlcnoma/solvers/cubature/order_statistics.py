"""Who holds a rank, given how likely a user is to be eligible.

The number N of eligible users is binomial. The user at rank r > 0 is within the lowest share u
of the keys' distribution if at least r of the N are:

    Φ(u) = Σ_n P(N = n)·P(Binomial(n, u) ≥ r)

A negative rank counts from the top. Users whose keys tie share one stretch of u, so the growth
of Φ over it is theirs equally: ties break at random.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from vlcnoma.jit import kernel
from vlcnoma.model.question import users_needed
from vlcnoma.solvers.cubature.estimate import divided

NEVER = -1e6  # Stands for ln 0. The log of any chance that the points can show is above half of it.


class Window(NamedTuple):
    """A rank, in the slots that have from `fewest` eligible users to less than `beyond`."""

    rank: int
    fewest: int
    beyond: int


def windows(ranks: NDArray, users: int) -> tuple[NDArray, NDArray]:
    """When each role is scheduled and when it is served alone, as a `Window` by [design, role].

    It is alone from when it can be filled until a stronger role can, or the slot is scheduled.
    """
    needed = np.broadcast_to(users_needed(ranks)[:, None], ranks.shape)
    later = np.concatenate([np.abs(ranks[:, 1:]), needed[:, :1]], axis=1)
    beyond = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]
    shared = np.stack([ranks, needed, np.full_like(ranks, users + 1)], axis=-1)
    return shared, np.stack([ranks, np.abs(ranks), beyond], axis=-1)


def log_counts(users: int, eligible: NDArray) -> NDArray:
    """ln P(N = n) by [row, n], for each row's chance that one of the users is eligible."""
    n, chance = np.arange(users + 1), np.clip(eligible, 0, 1)[:, None]
    with np.errstate(divide="ignore"):
        hit, miss = np.maximum(np.log(chance), NEVER), np.maximum(np.log1p(-chance), NEVER)
    factorial = gammaln(n + 1)
    return factorial[-1] - (factorial + factorial[::-1]) + n * hit + (users - n) * miss


def rank_cdf(counts: NDArray, window: Window, shares: NDArray) -> tuple[NDArray, NDArray]:
    """Φ(u) given the window, at `shares` by [row, point]; and ln P(the window) by [row]."""
    (reached,), log_chance = _binomial_tails(counts, window, shares, 1)
    return np.clip(reached if window.rank > 0 else 1 - reached, 0, 1), log_chance


def rank_masses(counts: NDArray, window: Window, shares: NDArray) -> tuple[NDArray, NDArray]:
    """The growth of Φ from each share to the next, and ln P(the window).

    It comes from the nearer of Φ and 1 − Φ, so it keeps its digits far out in both tails. The
    mean SNR of a weak user under a narrow beam can come from slots as rare as 1e-50.
    """
    (reached, short), log_chance = _binomial_tails(counts, window, shares, 2)
    in_low_tail = np.maximum(reached[:, 1:], reached[:, :-1]) < 0.999
    growth = np.where(in_low_tail, np.diff(reached), -np.diff(short))
    return np.maximum(growth * np.sign(window.rank), 0), log_chance


def _binomial_tails(
    counts: NDArray, window: Window, shares: NDArray, tails: int
) -> tuple[NDArray, NDArray]:
    """The chance that enough users are within the share, and with two `tails` that too few are."""
    out, log_chance = np.zeros((tails, *shares.shape)), np.empty(len(shares))
    counted = np.clip(shares if window.rank > 0 else 1 - shares, 0, 1)
    rank, scratch = abs(window.rank), np.empty((2, shares.shape[1]))
    _mix(counts, rank, window.fewest, window.beyond, counted, scratch, out, log_chance)
    return out, np.minimum(log_chance, 0)


def class_factors(
    counts: NDArray, window: Window, shares: NDArray, mass: NDArray
) -> tuple[float, NDArray | None]:
    """P(the window), and then the chance to hold the rank for each unit of a class's weight.

    Arrays are by [cell, class]. `shares` is u at each class's top, and is 0 for the first class.
    """
    growth, log_chance = rank_masses(counts, window, shares)
    if (top := log_chance.max()) < NEVER / 2:
        return 0.0, None
    by_cell, held = np.exp(log_chance - top), np.zeros_like(shares)
    held[:, 1:] = growth
    factor = divided(held, mass) * (by_cell / by_cell.sum())[:, None]
    return float(np.exp(top) * by_cell.mean()), factor


@kernel
def _mix(
    counts: NDArray,
    rank: int,
    fewest: int,
    beyond: int,
    shares: NDArray,
    scratch: NDArray,
    out: NDArray,
    log_chance: NDArray,
) -> None:
    """`reached` is P(Binomial(n, u) ≥ r), and `step` the chance that user n is the r-th below u.

    The other tail is a sum of positive terms too: P(Binomial(n, u) < r) is its value at the last
    n, plus the steps after n.
    """
    reached, step, both = scratch[0], scratch[1], len(out) > 1
    for row in range(len(shares)):
        u, enough, short, top, last = (
            shares[row],
            out[0, row],
            out[-1, row],
            -math.inf,
            fewest,
        )
        for n in range(fewest, beyond):
            top = max(top, counts[row, n])
            if counts[row, n] > top - 40:
                last = n
        for i in range(len(u)):
            step[i], reached[i] = 1.0, 0.0
        for _ in range(rank):
            for i in range(len(u)):
                step[i] *= u[i]
        total = 0.0
        for n in range(rank, last + 1):
            for i in range(len(u) if both else 0):
                short[i] += total * step[i]
            weight = math.exp(counts[row, n] - top) if n >= fewest else 0.0
            total += weight
            growth = n / (n - rank + 1)
            for i in range(len(u)):
                reached[i] += step[i]
                enough[i] += weight * reached[i]
                step[i] *= growth * (1 - u[i])
        for i in range(len(u) if both else 0):
            reached[i] = 1 / max(u[i], 1e-300)
            step[i] *= reached[i]  # Now P(Binomial(last, u) = r − 1), and then = r − 2, …
        for below in range(rank - 1 if both else -1, -1, -1):
            ratio = below / (last - below + 1)
            for i in range(len(u)):
                short[i] += total * step[i]
                step[i] *= ratio * (1 - u[i]) * reached[i]
        for i in range(len(u)):
            # Where the first tail is small, powers of u may have underflowed in the second.
            few = short[i] / total if enough[i] > 0.5 * total else 1 - enough[i] / total
            first = enough[i] / total
            short[i] = few
            enough[i] = first
        log_chance[row] = top + math.log(total)
