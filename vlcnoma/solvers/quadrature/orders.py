"""From the chance of failing at each rank among K users to the outcome of each design.

The number of eligible users is binomial (the paper's Lemma 2). With E(r, n) the chance that
rank r of n fails, n·E(r, n − 1) = (n − r)·E(r, n) + r·E(r + 1, n), so E(·, K) gives every n.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, kernel
from vlcnoma.model.question import Answer, users_needed


@cache
def log_choose(size: int) -> NDArray:
    """ln C(size, k) for each k."""
    return np.array([math.log(math.comb(size, k)) for k in range(size + 1)])


def log_binomial(size: int, chance: float) -> NDArray:
    """The log of the binomial PMF; far below any float's log where the PMF is 0."""
    hit = math.log(chance) if chance > 0 else -1e6
    miss = math.log1p(-chance) if chance < 1 else -1e6
    k = np.arange(size + 1)
    return log_choose(size) + k * hit + (size - k) * miss


@device
def add_binomial(choose: NDArray, chance: float, weight: float, out: NDArray) -> None:
    """Add `weight` times the binomial PMF to `out`, working outward from the mode."""
    size = len(choose) - 1
    if not 0 < chance < 1:
        out[size if chance > 0 else 0] += weight
        return
    mode, odds = min(int(chance * (size + 1)), size), chance / (1 - chance)
    peak = choose[mode] + mode * math.log(chance) + (size - mode) * math.log1p(-chance)
    term = peak = weight * math.exp(peak)
    out[mode] += peak
    for k in range(mode, size):
        term *= odds * (size - k) / (k + 1)
        if term < 1e-290:
            break
        out[k + 1] += term
    term = peak
    for k in range(mode, 0, -1):
        term *= k / (odds * (size - k + 1))
        if term < 1e-290:
            break
        out[k - 1] += term


def ranked_by_gain(share_failing: NDArray, users: int) -> NDArray:
    """E(r, K) by [level, r − 1] when the key is the gain: P(at least r of K users fail)."""
    out = np.zeros((len(share_failing), users + 1))
    _binomials(log_choose(users), share_failing, out)
    tails = np.cumsum(out[:, ::-1], axis=1)[:, ::-1]
    return tails[:, 1:] / tails[:, :1]


@kernel
def _binomials(choose: NDArray, chances: NDArray, out: NDArray) -> None:
    for index in range(len(chances)):
        add_binomial(choose, chances[index], 1.0, out[index])


def mix(fails: NDArray, eligible: float, ranks: NDArray, shared: NDArray, own: NDArray) -> Answer:
    """Average E over the number of eligible users, each being so with probability `eligible`.

    `fails` is E(·, K) by level, and `shared` and `own` index its levels as the question's
    `levels` and `alone_levels` do.
    """
    users = fails.shape[1]
    log_pmf = log_binomial(users, eligible)
    log_tail = np.logaddexp.accumulate(log_pmf[::-1])[::-1]
    needed = users_needed(ranks)
    used = np.unique(ranks)
    outage, alone = np.empty((2, len(ranks), ranks.shape[1], len(fails)))
    scratch = np.empty((2, len(used), users + 2))
    counts = np.exp([log_pmf, log_pmf - log_tail])
    designs = np.searchsorted(used, ranks), needed
    _mix(fails.copy(), counts, used, designs, scratch, outage, alone)
    outage = np.minimum(outage, 1) if eligible > 0 else np.full_like(outage, np.nan)
    roles = np.arange(ranks.shape[1])
    scheduled = np.minimum(np.exp(log_tail[needed]), 1)
    return Answer(scheduled, outage[:, roles[:, None], shared], alone[:, roles, own])


@kernel
def _mix(
    fails: NDArray,
    counts: NDArray,
    ranks: NDArray,
    designs: tuple[NDArray, NDArray],
    scratch: NDArray,
    outage: NDArray,
    alone: NDArray,
) -> None:
    """`counts` holds P(N = n) and P(N = n | N ≥ n), which stays exact where the first is 0."""
    users, (index_of, needed) = fails.shape[1], designs
    given, succeeds = scratch[0], scratch[1]  # P(fails | N ≥ n) and P(succeeds, N ≥ n)
    for level in range(len(fails)):
        row = fails[level]
        for index in range(len(ranks)):
            given[index, users + 1] = succeeds[index, users + 1] = 0.0
        for n in range(users, 0, -1):
            for index in range(len(ranks)):
                rank = ranks[index]
                chance = row[rank - 1 if rank > 0 else n + rank] if abs(rank) <= n else 1.0
                later = given[index, n + 1]
                given[index, n] = later + counts[1, n] * (chance - later)
                succeeds[index, n] = succeeds[index, n + 1] + counts[0, n] * (1 - chance)
            for r in range(1, n):
                row[r - 1] += r / n * (row[r] - row[r - 1])
        for design in range(len(needed)):
            last = needed[design]  # From here on, a stronger role or the whole slot takes over.
            for role in range(index_of.shape[1] - 1, -1, -1):
                index = index_of[design, role]
                first = min(abs(ranks[index]), last)
                outage[design, role, level] = given[index, needed[design]]
                alone[design, role, level] = succeeds[index, first] - succeeds[index, last]
                last = first
