"""Estimate how seldom one user's score is below a threshold, by multilevel splitting.

Many users are drawn, and those with a score up to a bound b₁ are kept. Each is copied, and the
copies, called particles, are moved at random while they stay below b₁. They are then a sample of
the users below it. Each later stage keeps the lowest quarter, which gives bounds b₁ > b₂ > …, and

    P(score ≤ x) = P(≤ b₁)·P(≤ b₂ | ≤ b₁)·…·P(≤ x | ≤ the last bound above x)

where no factor is small. The bounds do not depend on the thresholds, which only say where to stop.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.simulation.rare.users import Draw

FIRST_USERS = 160_000  # Drawn plainly, before the first stage.
PARTICLES = 3_200  # In each stage.
LEAST_PROBABILITY = 1e-13  # The stages end at this probability.
MOST_STAGES = 24
_KEPT = PARTICLES // 4
_BATCH = 20_000  # Users that fit the processor's cache.
_EDGE = 2.0**-53  # Uniform numbers keep this far from 0 and 1.
_WINDOW = 4  # A window is this many times the last moves, in a region that may since have shrunk.
_MOST_TRIES = 10

# From the quantities by [quantity, user] to each user's score; +inf for those who do not count.
Score = Callable[[NDArray], NDArray]


class Replicate(NamedTuple):
    """One independent estimate."""

    counted: float  # P(a user counts).
    below: NDArray  # P(score ≤ threshold | the user counts), by threshold.
    step: NDArray  # What one more user below the threshold would have added to that.


class _Particles(NamedTuple):
    shares: NDArray  # The uniform numbers behind each pose, by [quantity, user].
    values: NDArray  # The quantities that they give.
    scores: NDArray

    def taken(self, which: NDArray) -> "_Particles":
        return _Particles(*(each.take(which, axis=-1) for each in self))


def estimate_by_splitting(
    draws: Sequence[Draw],
    score: Score,
    thresholds: NDArray,
    random: np.random.Generator,
    floor: float,
) -> Replicate:
    """No score is below `floor`. `below` is NaN if no user that was drawn counts."""
    lowest = thresholds.min(initial=np.inf, where=thresholds >= floor)
    users = _first_users(draws, score, random)
    size = len(users.scores)
    counted = size / FIRST_USERS
    below, step = np.full(len(thresholds), np.nan), np.zeros(len(thresholds))
    chance, bound, kept, windows = 1.0, np.inf, PARTICLES, np.ones(len(draws))
    for _ in range(MOST_STAGES if size else 0):
        ordered, open_ = np.sort(users.scores), thresholds <= bound
        below[open_] = chance * ordered.searchsorted(thresholds[open_], side="right") / size
        step[open_] = chance / size
        bound = ordered[min(kept, size) - 1]
        survivors = np.flatnonzero(users.scores <= bound)
        chance *= len(survivors) / size
        if chance < LEAST_PROBABILITY:  # Below this may lie a part that no particle found.
            step[thresholds <= bound] = chance
        if chance < LEAST_PROBABILITY or lowest > bound or bound == ordered[0] == ordered[-1]:
            break
        # Equally many copies of each, and the rest to a random run of them.
        users = users.taken(survivors[_cycle(len(survivors), random)])
        size, kept = PARTICLES, _KEPT
        for quantity, draw in enumerate(draws):
            went = _move(users, quantity, draw, windows[quantity], score, bound, random)
            windows[quantity] = min(_WINDOW * went, 1.0)
    step[thresholds < floor] = LEAST_PROBABILITY
    return Replicate(counted, below, step)


def _first_users(draws: Sequence[Draw], score: Score, random: np.random.Generator) -> _Particles:
    """Those who count, of FIRST_USERS drawn plainly."""
    batches = []
    for _ in range(FIRST_USERS // _BATCH):
        shares = np.maximum(random.random((len(draws), _BATCH)), _EDGE)
        values = np.array([draw(row) for draw, row in zip(draws, shares, strict=True)])
        batch = _Particles(shares, values, score(values))
        batches.append(batch.taken(np.flatnonzero(batch.scores < np.inf)))
    return _Particles(*(np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)))


def _cycle(survivors: int, random: np.random.Generator) -> NDArray:
    if survivors > PARTICLES:  # Many scores tie.
        return random.choice(survivors, PARTICLES, replace=False)
    return (np.arange(PARTICLES) + random.integers(survivors)) % survivors


def _move(
    users: _Particles,
    quantity: int,
    draw: Draw,
    window: float,
    score: Score,
    bound: float,
    random: np.random.Generator,
) -> float:
    """Draw one quantity anew for every user, in place. Returns the mean length of the moves.

    This is Neal's slice sampling. A uniform number is tried in a window around the user's own, and
    the window shrinks toward that until a try stays below the bound. So the users keep the scene's
    distribution, cut off at the bound, and all move, however thin the region is around them.
    """
    start, waiting = users.shares[quantity].copy(), np.arange(PARTICLES)
    low = start - window * random.random(PARTICLES)
    low, high = np.maximum(low, _EDGE), np.minimum(low + window, 1 - _EDGE)
    for _ in range(_MOST_TRIES):
        tried = low + (high - low) * random.random(len(waiting))
        values = users.values.take(waiting, axis=1)
        values[quantity] = draw(tried)
        scores = score(values)
        stays = scores <= bound
        good, bad = np.flatnonzero(stays), np.flatnonzero(~stays)
        moved, waiting = waiting[good], waiting[bad]
        users.shares[quantity, moved], users.scores[moved] = tried[good], scores[good]
        users.values[quantity, moved] = values[quantity, good]
        if not len(waiting):
            break
        tried = tried[bad]
        left = tried < start[waiting]
        low, high = np.where(left, tried, low[bad]), np.where(left, high[bad], tried)
    return float(np.abs(users.shares[quantity] - start).mean())
