"""Estimate how seldom one user's score is below a level, by multilevel splitting.

Many users are drawn, and the lowest scores kept. Each kept user is copied, and the copies are moved
at random while they stay below that rung. They are then a sample of the users below it. Keeping the
lowest quarter again and again descends a ladder, and

    P(score ≤ x) = P(below rung 1)·P(below rung 2 | below rung 1)·…·P(≤ x | below the last above x)

where no factor is small. The ladder does not depend on the levels, which only say where to stop.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.simulation.rare.users import Draw

FIRST_USERS = 160_000  # Drawn plainly, before the first rung.
CLIMBERS = 3_200  # Kept at each rung.
DEEPEST = 1e-13  # The ladder ends at this probability.
MOST_RUNGS = 24
_KEPT = CLIMBERS // 4
_BATCH = 20_000  # Users that fit the processor's cache.
_EDGE = 2.0**-53  # Uniform numbers keep this far from 0 and 1.
_WINDOW = 4  # A window is this many times the last moves, in a region that may since have shrunk.
_MOST_TRIES = 10

# From the quantities by [quantity, user] to each user's score; +inf for those who do not count.
Score = Callable[[NDArray], NDArray]


class Descent(NamedTuple):
    """One independent estimate."""

    counted: float  # P(a user counts).
    below: NDArray  # P(score ≤ level | the user counts), by level.
    step: NDArray  # What one more user below the level would have added to that.


class _Climbers(NamedTuple):
    shares: NDArray  # The uniform numbers behind each pose, by [quantity, user].
    values: NDArray  # The quantities that they give.
    scores: NDArray

    def taken(self, which: NDArray) -> "_Climbers":
        return _Climbers(*(each.take(which, axis=-1) for each in self))


def descend(
    draws: Sequence[Draw], score: Score, levels: NDArray, random: np.random.Generator, floor: float
) -> Descent:
    """No score is below `floor`. `below` is NaN if no user that was drawn counts."""
    lowest = levels.min(initial=np.inf, where=levels >= floor)
    users = _first_users(draws, score, random)
    size = len(users.scores)
    counted, below, step = size / FIRST_USERS, np.full(len(levels), np.nan), np.zeros(len(levels))
    chance, rung, kept, windows = 1.0, np.inf, CLIMBERS, np.ones(len(draws))
    for _ in range(MOST_RUNGS if size else 0):
        ordered, open_ = np.sort(users.scores), levels <= rung
        below[open_] = chance * ordered.searchsorted(levels[open_], side="right") / size
        step[open_] = chance / size
        rung = ordered[min(kept, size) - 1]
        survivors = np.flatnonzero(users.scores <= rung)
        chance *= len(survivors) / size
        if chance < DEEPEST:
            step[levels <= rung] = chance  # What lies deeper may be a part that no climber found.
        if chance < DEEPEST or lowest > rung or rung == ordered[0] == ordered[-1]:
            break
        # Equally many copies of each, and the rest to a random run of them.
        users = users.taken(survivors[_cycle(len(survivors), random)])
        size, kept = CLIMBERS, _KEPT
        for quantity, draw in enumerate(draws):
            went = _move(users, quantity, draw, windows[quantity], score, rung, random)
            windows[quantity] = min(_WINDOW * went, 1.0)
    step[levels < floor] = DEEPEST
    return Descent(counted, below, step)


def _first_users(draws: Sequence[Draw], score: Score, random: np.random.Generator) -> _Climbers:
    """Those who count, of FIRST_USERS drawn plainly."""
    batches = []
    for _ in range(FIRST_USERS // _BATCH):
        shares = np.maximum(random.random((len(draws), _BATCH)), _EDGE)
        values = np.array([draw(row) for draw, row in zip(draws, shares, strict=True)])
        batch = _Climbers(shares, values, score(values))
        batches.append(batch.taken(np.flatnonzero(batch.scores < np.inf)))
    return _Climbers(*(np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)))


def _cycle(survivors: int, random: np.random.Generator) -> NDArray:
    if survivors > CLIMBERS:  # Many scores tie.
        return random.choice(survivors, CLIMBERS, replace=False)
    return (np.arange(CLIMBERS) + random.integers(survivors)) % survivors


def _move(
    users: _Climbers,
    quantity: int,
    draw: Draw,
    window: float,
    score: Score,
    rung: float,
    random: np.random.Generator,
) -> float:
    """Draw one quantity anew for every user, in place. Returns the mean length of the moves.

    This is Neal's slice sampling. A uniform number is tried in a window around the user's own, and
    the window shrinks toward that until a try stays below the rung. So the users keep the scene's
    law, cut off at the rung, and all move, however thin the region is around some of them.
    """
    start, waiting = users.shares[quantity].copy(), np.arange(CLIMBERS)
    low = start - window * random.random(CLIMBERS)
    low, high = np.maximum(low, _EDGE), np.minimum(low + window, 1 - _EDGE)
    for _ in range(_MOST_TRIES):
        tried = low + (high - low) * random.random(len(waiting))
        values = users.values.take(waiting, axis=1)
        values[quantity] = draw(tried)
        scores = score(values)
        stays = scores <= rung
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
