"""From the chance of failing at each rank among K users to the outcome of each design.

The number of eligible users is binomial (the paper's Lemma 2). With E(r, n) the chance that
rank r of n fails, n·E(r, n − 1) = (n − r)·E(r, n) + r·E(r + 1, n), so E(·, K) gives every n.
"""

import math
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.model.question import Advance, Answer, users_needed
from vlcnoma.solvers.quadrature.thresholds import GainThresholds

_BATCH = 10**8  # Steps of the recurrence between calls of `advance`.


@cache
def log_choose(size: int) -> NDArray:
    """ln C(size, k) for each k."""
    counts = accumulate(range(size), lambda count, k: count * (size - k) // (k + 1), initial=1)
    return np.array([math.log(count) for count in counts])


def log_binomial(size: int, chance: float) -> NDArray:
    """The log of the binomial PMF; far below any float's log where the PMF is 0."""
    hit = math.log(chance) if chance > 0 else -1e6
    miss = math.log1p(-chance) if chance < 1 else -1e6
    k = np.arange(size + 1)
    return log_choose(size) + k * hit + (size - k) * miss


def ranked_by_gain(share_failing: NDArray, users: int) -> NDArray:
    """E(r, K) by [threshold, r − 1] when the key is the gain: P(at least r of K users fail)."""
    out = np.zeros((len(share_failing), users + 1))
    _binomials(log_choose(users), share_failing, out)
    tails = np.cumsum(out[:, ::-1], axis=1)[:, ::-1]
    return tails[:, 1:] / tails[:, :1]


@kernel
def _binomials(choose: NDArray, chances: NDArray, out: NDArray) -> None:
    """The binomial PMF for each chance, worked outward from its mode. `out` starts as 0."""
    size = len(choose) - 1
    for row in range(len(chances)):
        chance = chances[row]
        if not 0 < chance < 1:
            out[row, size if chance > 0 else 0] = 1.0
            continue
        mode, odds = math.floor(chance * (size + 1) * (1 - 1e-15)), chance / (1 - chance)
        log_peak = choose[mode] + mode * math.log(chance) + (size - mode) * math.log1p(-chance)
        out[row, mode], above, below = math.exp(log_peak), mode, mode
        while above < size and out[row, above] > 1e-290:
            out[row, above + 1] = out[row, above] * (odds * (size - above) / (above + 1))
            above += 1
        while below > 0 and out[row, below] > 1e-290:
            out[row, below - 1] = out[row, below] * (below / (odds * (size - below + 1)))
            below -= 1


def mix(
    fails: NDArray, eligible: float, ranks: NDArray, thresholds: GainThresholds, advance: Advance
) -> Answer:
    """Average E over the number of eligible users, each being so with probability `eligible`.

    `fails` is E(·, K) by [threshold, r − 1], and `ranks` is by [design, role].
    """
    users = fails.shape[1]
    log_pmf = log_binomial(users, eligible)
    log_tail = np.logaddexp.accumulate(log_pmf[::-1])[::-1]
    needed = users_needed(ranks)
    used = np.unique(ranks)
    outage, alone = np.empty((2, len(fails), *ranks.shape))
    scratch = np.empty((2, len(used), users + 2))
    counts = np.exp([log_pmf, log_pmf - log_tail])
    designs = np.searchsorted(used, ranks), needed
    size = max(_BATCH // (users * (users + 8 * len(used)) + 8 * ranks.size), 1)
    for first in range(0, len(fails), size):
        batch = slice(first, first + size)
        _mix(fails[batch].copy(), counts, used, designs, scratch, outage[batch], alone[batch])
        advance(0)
    outage = np.minimum(outage, 1) if eligible > 0 else np.full_like(outage, np.nan)
    roles = np.arange(ranks.shape[1])
    return Answer(
        scheduled=np.minimum(np.exp(log_tail[needed]), 1),
        outage=outage.transpose(1, 2, 0)[:, roles[:, None], thresholds.scheduled],
        alone=alone.transpose(1, 2, 0)[:, roles, thresholds.alone],
    )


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
    """Step down from n = K eligible users by the recurrence, which overwrites `fails`.

    `counts` holds P(N = n) and P(N = n | N ≥ n), which stays exact where the first is 0.
    `designs` holds each role's index in `ranks`, and the fewest users that schedule a slot.
    """
    users, (index_of, needed) = fails.shape[1], designs
    given, succeeds = scratch[0], scratch[1]  # P(fails | N ≥ n) and P(succeeds, N ≥ n)
    for threshold in range(len(fails)):
        row = fails[threshold]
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
                outage[threshold, design, role] = given[index, needed[design]]
                alone[threshold, design, role] = succeeds[index, first] - succeeds[index, last]
                last = first
